"""Tables as NumPy structured arrays, whose rows read like objects with and without Numba.

A function of one row, such as `track.existence *= survival`, runs as it is or is compiled: see `Backend.run`.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    _Row = object
else:
    _Row = np.void

# Lengths that depend on the number of dimensions d
AXES = -1  # d
STATE = -2  # 2d: position and velocity
MODE_STATE = -3  # 3d: position, velocity and acceleration


class Record(_Row):
    """One row. A field is annotated as a number, as another `Record`, or as an `array`."""

    shapes: Any = None

    def __init_subclass__(cls) -> None:
        cls.shapes = {name: vars(cls).get(name) for name in cls.__annotations__}
        for name, kind in cls.__annotations__.items():
            setattr(cls, name, _field(name, kind in (complex, "complex")))

    def assign(self, source: Record) -> None:
        np.asarray(self)[()] = source

    @property
    def data(self) -> Any:
        """Numba asks for this at every call. NumPy's own is slow, as it describes each field."""
        return np.frombuffer(self, np.uint8)  # type: ignore[call-overload]


Row = TypeVar("Row", bound=Record)


class Table(Protocol[Row]):
    """A structured array. A number selects a row, and a name a column; both are views."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Row]: ...

    @overload
    def __getitem__(self, row: int, /) -> Row: ...

    @overload
    def __getitem__(self, column: str, /) -> Any: ...

    @overload
    def __getitem__(self, rows: slice | NDArray[Any], /) -> Table[Row]: ...

    def __setitem__(self, where: Any, value: Any, /) -> None: ...

    def take(self, rows: NDArray[Any], /) -> Table[Row]: ...

    def copy(self) -> Table[Row]: ...


class GrowingTable(Generic[Row]):
    """Preallocated rows, of which the first are in use."""

    def __init__(self, kind: type[Row], d: int) -> None:
        self._layout = _dtype(cast(type, kind), d)
        self._room = new_table(kind, 0, d)
        self._bytes = np.zeros((0, self._layout.itemsize), np.uint8)  # NumPy copies these far faster
        self.rows = self._room

    def resize(self, count: int) -> Table[Row]:
        """Keep the first rows, add blank ones as needed, and return all. Earlier views may go stale."""
        used = len(self.rows)
        if count > len(self._room):
            kept = self._bytes[:used]
            self._bytes = np.zeros((2 * count, self._layout.itemsize), np.uint8)
            self._bytes[:used] = kept
            self._room = cast(Table[Row], np.frombuffer(self._bytes, self._layout))
        elif count > used:
            self._bytes[used:count] = 0
        self.rows = self._room[:count]
        return self.rows


def copy_row(target: Row, source: Row) -> None:
    """As an assignment, which Numba would compile into a move for each byte."""
    target.assign(source)


def array(*shape: int) -> Any:
    """Declares a field that is an array of floats."""
    return shape


def new_table(kind: type[Row], count: int, d: int = 2) -> Table[Row]:
    """Rows of zeros. They are made as bytes, since NumPy would first walk through all their fields."""
    layout = _dtype(kind, d)  # type: ignore[arg-type]
    table: Any = np.frombuffer(bytearray(count * layout.itemsize), layout)
    return table


def empty_table(kind: type[Row], count: int, d: int) -> Table[Row]:
    """Rows of anything, for room of which little may be used."""
    layout = _dtype(kind, d)  # type: ignore[arg-type]
    table: Any = np.frombuffer(np.empty(count * layout.itemsize, np.uint8), layout)
    return table


def join_rows(parts: list[Table[Row]]) -> Table[Row]:
    """A copy of them all. It is made of their bytes, as NumPy would first compare all their fields."""
    joined = bytearray().join(np.asarray(part).tobytes() for part in parts)
    table: Any = np.frombuffer(joined, np.asarray(parts[0]).dtype)
    return table


@cache
def _dtype(kind: Any, d: int) -> np.dtype[Any]:
    fields: list[Any] = []
    hints = get_type_hints(kind)
    for name, shape in kind.shapes.items():
        if shape is not None:
            fields.append((name, float, tuple(-size * d if size < 0 else size for size in shape)))
        elif issubclass(hints[name], Record):
            fields.append((name, _dtype(hints[name], d)))
        else:
            fields.append((name, np.int64 if hints[name] is int else hints[name]))
    # Flags go last, and are padded, so that all numbers are aligned
    fields.sort(key=lambda field: field[1] is bool)
    flags = sum(field[1] is bool for field in fields)
    fields += [(f"padding_{number}", bool) for number in range(-flags % np.dtype(float).itemsize)]
    return np.dtype((kind, fields))


def _field(name: str, is_complex: bool) -> property:
    def read_complex(row: Any) -> complex:
        return complex(row[name])  # several times faster to work with than NumPy's

    def write(row: Any, value: Any) -> None:
        row[name] = value

    return property(read_complex if is_complex else itemgetter(name), write)
