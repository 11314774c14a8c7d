"""Messages as plain descriptions, in which one message may stand for many that are held as columns."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

import numpy as np


class MessageFactory(Protocol):
    """Makes a message of a type such as "geometry_msgs/msg/Point". Fields left out take their defaults.

    Numbers are passed as Python numbers, arrays of numbers as NumPy arrays, and messages in lists.
    """

    def __call__(self, type_name: str, /, **fields: Any) -> Any: ...


class Draft(NamedTuple):
    type_name: str
    fields: dict[str, Any]


class Columns(NamedTuple):
    """A list of messages of a fixed size. Each array in the draft has a row for each of them."""

    rows: Draft
    size: int


def draft(type_name: str, /, **fields: Any) -> Draft:
    """The `MessageFactory` whose messages are written as bytes."""
    return Draft(type_name, fields)


def many(make: MessageFactory, rows: Draft, size: int) -> Any:
    """The list of messages that a draft of columns stands for."""
    return Columns(rows, size) if make is draft else [_row(make, rows, row) for row in range(size)]


def _row(make: MessageFactory, value: Any, row: int) -> Any:
    if isinstance(value, Draft):
        return make(value.type_name, **{name: _row(make, each, row) for name, each in value.fields.items()})
    if isinstance(value, np.ndarray):
        return value[row].item() if value.ndim == 1 else value[row].copy()
    return value
