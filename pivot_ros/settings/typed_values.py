"""Turns a value, or the text that a person typed for it, into the type its setting declares."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Any, get_args, get_origin

from pivot_ros.core.errors import InputError

TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)
THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def coerce(name: str, kind: Any, value: Any) -> Any:
    """`value` as a `kind`, which is bool, int, float, str or a tuple of one of them."""
    if get_origin(kind) is tuple:
        return tuple(coerce(name, get_args(kind)[0], item) for item in _items(value))
    if value is None and kind is not str:
        raise InputError(f"{name} has no value; give it one, or leave it out")
    return CONVERTERS[kind](name, value.strip() if isinstance(value, str) else value)


def _items(value: Any) -> list[Any]:
    """The items of a list, or of text such as `[1, 2]`, `1 2` or `1,5; 2,5`."""
    if isinstance(value, str):
        text = value.strip().strip("[]()")
        items = text.split(";") if ";" in text else re.split(r"[,\s]+", text)
        value = [item.strip().strip("'\"") for item in items]
    elif not hasattr(value, "__iter__"):
        value = [] if value is None else [value]
    # A ROS parameter file cannot hold an empty list, so people write [""].
    return [item for item in value if item != ""]


def _flag(name: str, value: Any) -> bool:
    word = str(value).lower()
    if word not in TRUTH:
        raise InputError(f"{name} is {value!r}; use true or false")
    return TRUTH[word]


def _number(name: str, value: Any) -> float:
    if isinstance(value, str) and THOUSANDS_OR_DECIMAL.fullmatch(value):
        whole, fraction = value.replace(",", ""), value.replace(",", ".")
        raise InputError(f"{name} is {value!r}, which reads two ways; write {whole} or {fraction}")
    number = math.nan
    if isinstance(value, str | Real) and not isinstance(value, bool):
        with suppress(ValueError):
            number = float(str(value).replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    if not math.isfinite(number):
        raise InputError(f"{name} is {value!r}; use a finite number, without a unit")
    return number


def _whole_number(name: str, value: Any) -> int:
    number = _number(name, value)
    if not number.is_integer():
        raise InputError(f"{name} is {value!r}; use a whole number")
    return int(number)


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str | Real | None):
        raise InputError(f"{name} is {value!r}; give one piece of text")
    return "" if value is None else str(value)


CONVERTERS: dict[type, Callable[[str, Any], Any]] = {
    bool: _flag,
    float: _number,
    int: _whole_number,
    str: _text,
}
