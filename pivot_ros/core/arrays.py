"""Array aliases, and the base of every struct of arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Vectors = NDArray[np.complex128]  # in the plane: x + iy

LEFT_OUT: Any = None  # the default of a column that its table fills in

Table = TypeVar("Table", bound="Rows")


@dataclass(frozen=True)
class Rows:
    """A table whose fields are arrays, or other tables, of one length."""

    def __len__(self) -> int:
        for column in self.__dict__.values():
            return len(column)
        return 0

    def __getitem__(self: Table, rows: Any) -> Table:
        if isinstance(rows, np.ndarray) and rows.dtype.kind == "i":
            return self.take(rows)
        return type(self)(*[column[rows] for column in vars(self).values()])

    def take(self: Table, rows: Ints, axis: int = 0) -> Table:
        """As NumPy's, which is several times faster than indexing."""
        return type(self)(*[column.take(rows, axis) for column in vars(self).values()])

    def join(self: Table, *others: Table) -> Table:
        """This table followed by the rows of the others."""
        tables = [table for table in (self, *others) if len(table)] or [self]
        if len(tables) == 1:
            return tables[0].copy()
        columns = zip(*(vars(table).values() for table in tables), strict=True)
        return type(self)(
            *[c[0].join(*c[1:]) if isinstance(c[0], Rows) else np.concatenate(c) for c in columns]
        )

    def put(self: Table, rows: Any, values: Table) -> None:
        """Overwrite some rows in place."""
        for column, new in zip(vars(self).values(), vars(values).values(), strict=True):
            if isinstance(column, Rows):
                column.put(rows, new)
            else:
                column[rows] = new

    def copy(self: Table) -> Table:
        return type(self)(*[column.copy() for column in vars(self).values()])


def planar(vectors: Floats) -> Vectors:
    return vectors[..., 0] + 1j * vectors[..., 1]
