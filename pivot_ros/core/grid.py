"""A spatial index that is only a sorted array: one integer key per point, row by row of cells."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats, Ints

CELL_BITS = 25  # per axis; cells further out fall onto the border, which costs time but not correctness
HALF_SPAN = 1 << (CELL_BITS - 1)
COLUMN_MASK = (1 << CELL_BITS) - 1


def cells_of(position: Floats, cell: float) -> Ints:
    """Column and row, both positive, in the horizontal plane."""
    index = np.floor(position[:, :2] / cell)
    return (np.minimum(np.maximum(index, 1 - HALF_SPAN), HALF_SPAN - 2) + HALF_SPAN).astype(np.int64)


def keys_of(position: Floats, cell: float) -> Ints:
    cells = cells_of(position, cell)
    return (cells[:, 1] << CELL_BITS) + cells[:, 0]


def spans(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Every integer of the ranges [first, last), and the number of the range it is in."""
    lengths = last - first
    which = np.arange(len(first)).repeat(lengths)
    return which, np.arange(len(which)) + (last - lengths.cumsum())[which]


def in_boxes(keys: Ints, cell: float, low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """Pairs (box, place in the sorted `keys`), ascending, for the points in every cell a box touches."""
    first, last = cells_of(low, cell), cells_of(high, cell)
    rows = np.unique(keys >> CELL_BITS)
    box, row = spans(rows.searchsorted(first[:, 1]), rows.searchsorted(last[:, 1], "right"))
    base = rows[row] << CELL_BITS
    strip, place = spans(
        keys.searchsorted(base + first[box, 0]), keys.searchsorted(base + last[box, 0], "right")
    )
    return box[strip], place
