"""A spatial index that is only a sorted array: one integer key per point, row by row of cells."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.loops import compiled_as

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
    rows = keys >> CELL_BITS
    rows = np.concatenate([rows[:1], rows[1:][rows[1:] != rows[:-1]]])
    box, row = spans(rows.searchsorted(first[:, 1]), rows.searchsorted(last[:, 1], "right"))
    base = rows[row] << CELL_BITS
    strip, place = spans(
        keys.searchsorted(base + first[box, 0]), keys.searchsorted(base + last[box, 0], "right")
    )
    return box[strip], place


def key_of(place: complex, cell: float) -> int:
    """As `keys_of`, for one place."""
    return (cell_of(place.imag, cell) << CELL_BITS) + cell_of(place.real, cell)


def next_in_box(keys: Ints, first: int, low: int, high: int) -> int:
    """The first of the sorted keys, from `first` on, in the box with these corners; else their number."""
    left, right = low & COLUMN_MASK, high & COLUMN_MASK
    while first < len(keys) and keys[first] <= high:
        key = int(keys[first])
        row, column = key >> CELL_BITS, key & COLUMN_MASK
        if key < low:
            first = first_at_least(keys, low, first, len(keys))
        elif column < left or column > right:
            first = first_at_least(keys, ((row + (column > right)) << CELL_BITS) + left, first, len(keys))
        else:
            return first
    return len(keys)


def row_starts(keys: Ints) -> Ints:
    """Where each row of cells begins among the sorted keys, from the lowest, and where the highest ends."""
    if not len(keys):
        return np.zeros(1, np.int64)
    first, last = int(keys[0]) & ~COLUMN_MASK, int(keys[-1]) + (1 << CELL_BITS)
    return keys.searchsorted(np.arange(first, last + 1, 1 << CELL_BITS))


def cell_of(coordinate: float, cell: float) -> int:
    return math.floor(min(max(coordinate / cell, 1.0 - HALF_SPAN), HALF_SPAN - 2.0)) + HALF_SPAN


def _search(keys: Ints, key: int, first: int, end: int) -> int:
    """Binary search, with no branch to mispredict."""
    length = end - first
    while length > 1:
        half = length >> 1
        first += half * (keys[first + half - 1] < key)
        length -= half
    return first + 1 if length == 1 and keys[first] < key else first


@compiled_as(_search)
def first_at_least(keys: Ints, key: int, first: int, end: int) -> int:
    """From `first` up to `end`."""
    return min(max(int(keys.searchsorted(key)), first), end)
