"""Views of tables, whose rows Python reads and writes in under half the time that NumPy's own take.

NumPy builds an array at each access to a row's field. A view finds each column once, and then indexes it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any, cast, get_type_hints

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.table.records import Record

WHOLE_ROWS = ""  # the name of a column that holds each row as bytes
INTEGERS = (int, np.integer)


def viewed(argument: Any) -> Any:
    """The view of a table or a row. Anything else stays as it is."""
    if isinstance(argument, Record):
        return TableView(np.asarray(argument)[None])[0]
    if isinstance(argument, np.ndarray) and argument.dtype.names:
        return TableView(argument)
    return argument


class TableView:
    """A `Table` that shares the memory of another."""

    def __init__(self, table: NDArray[Any]) -> None:
        self._table = table
        self._rows = _Rows(table)

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[RowView]:
        return map(self._rows.__getitem__, range(len(self._table)))

    def __getitem__(self, where: Any) -> Any:
        if isinstance(where, INTEGERS):
            return self._rows[where]
        return TableView(self._table[where]) if isinstance(where, slice) else self._table[where]

    def __setitem__(self, where: Any, value: Any) -> None:
        self._table[where] = value


class RowView:
    """Each kind of `Record` has a subclass, with a property for each field."""

    __slots__ = ("_columns", "_row")

    def __init__(self, columns: _Columns, row: int) -> None:
        self._columns = columns
        self._row = row

    def assign(self, source: RowView) -> None:
        self._columns[WHOLE_ROWS][self._row] = source._columns[WHOLE_ROWS][source._row]


class _Columns(dict[str, Any]):
    """Those that have been asked for. A field that is itself a `Record` has rows for a column."""

    def __init__(self, table: NDArray[Any]) -> None:
        self._table = table

    def __missing__(self, name: str) -> Any:
        table = self._table
        column = table.view(f"V{table.itemsize}") if name == WHOLE_ROWS else table[name]
        self[name] = _Rows(column) if column.dtype.names else column
        return self[name]


class _Rows(dict[Any, RowView]):
    """Those that have been asked for."""

    def __init__(self, table: NDArray[Any]) -> None:
        self._columns = _Columns(table)
        self._kind = _view_of(cast(type, table.dtype.type))

    def __missing__(self, row: int) -> RowView:
        view = self[row] = self._kind(self._columns, row)
        return view


@cache
def _view_of(kind: type[Record]) -> type[RowView]:
    fields = {name: _field(name, hint) for name, hint in get_type_hints(kind).items() if name in kind.shapes}
    return type(f"{kind.__name__}View", (RowView,), {"__slots__": (), **fields})


def _field(name: str, hint: Any) -> property:
    def read(view: RowView) -> Any:
        return view._columns[name][view._row]

    def read_as_python(view: RowView) -> Any:
        return view._columns[name].item(view._row)

    def write(view: RowView, value: Any) -> None:
        view._columns[name][view._row] = value

    if isinstance(hint, type) and issubclass(hint, Record):
        return property(read)  # `copy_row` writes these
    # A float stays NumPy's, which divides by zero as compiled code does. Python's other numbers are faster.
    return property(read_as_python if hint in (complex, int, bool) else read, write)
