"""A table in memory, which is read by the rules for a CSV file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError
from pivot_ros.formats.tables.cells import NumberParser
from pivot_ros.formats.tables.header import Header, header_of
from pivot_ros.formats.tables.table import Block, Table

UNIX_TIME = 1e9  # s, from which a time is taken for a date


class Arrays:
    """A DataFrame, a dict of arrays or a structured array. It stands where a file's path would."""

    def __init__(self, columns: Any) -> None:
        keys = getattr(getattr(columns, "dtype", None), "names", None)
        if hasattr(columns, "keys"):
            keys = columns.keys()
        if keys is None:
            raise InputError(
                f"points of type {type(columns).__name__} have no named columns; "
                "give a DataFrame, or a dict such as {'time': t, 'x': x, 'y': y}"
            )
        self._columns = columns
        self._keys = list(keys)
        self.header = header_of([str(key) for key in self._keys] or [""])

    def __str__(self) -> str:
        return "the table"

    def column(self, place: int) -> NDArray[Any]:
        key = self._keys[place]
        with suppress(ValueError):  # rows of several lengths
            column = np.asanyarray(self._columns[key])
            if column.ndim <= 1 and not any(map(np.ndim, column.flat[:1])):  # a cell may hold a list
                return column
        raise InputError(f"{self} has several values a row in {key}; give each its own column or row")


class ArrayTable(Table):
    """A single value stands for its whole column."""

    def __init__(
        self, arrays: Arrays, required: Sequence[str], optional: Sequence[str], header: Header
    ) -> None:
        super().__init__(str(arrays), required, optional, header=header)
        self._arrays = arrays

    def blocks(self) -> Iterator[Block]:
        columns = {name: self._arrays.column(self.header.names.index(name)) for name in self.names}
        lengths = {name: len(column) for name, column in columns.items() if column.ndim}
        if len(set(lengths.values())) > 1:
            held = ", ".join(f"{length} in {name}" for name, length in lengths.items())
            raise InputError(f"{self._path} has columns of unequal length ({held}); give each point a row")
        rows = range(max([1, *lengths.values()]))
        numbers = {name: self._numbers(name, np.atleast_1d(column), rows) for name, column in columns.items()}
        if 0 in lengths.values():
            if "time" in lengths or "frame" in lengths:
                return
            numbers |= dict.fromkeys(lengths, np.array([np.nan]))  # a blank row makes an empty scan
        block = {name: np.broadcast_to(values, len(rows)) for name, values in numbers.items()}
        yield self._in_si_units(block, block.get("time"), rows)

    def _numbers(self, name: str, column: NDArray[Any], rows: range) -> Floats:
        is_coarse = name == "time" and column.dtype == np.float32 and self.header.unit_of(name) in ("", "s")
        if is_coarse and (column[:1] > UNIX_TIME).any():
            raise InputError(
                f"{self._path} has Unix times as float32, which rounds them to minutes; keep them as float64"
            )
        if column.dtype.kind in "biuf":
            return np.ma.filled(column.astype(float), np.nan)
        if column.dtype.kind == "m":
            return column / np.timedelta64(1, "s")
        cells, parser = list(map(str, column)), NumberParser(",")
        parser.learn(cells)
        return self._parse_slowly(name, cells, rows, parser)

    def _fault(self, line: int, cause_and_cure: str) -> InputError:
        return InputError(f"{self._path}, row {line}: {cause_and_cure}")
