"""Reads a clutter map: a CSV with one row per square cell."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.errors import InputError
from pivot_ros.formats.tables.table import read_table, refuse_rows

MAX_CELLS = 25_000_000


def read_clutter_map(path: Path) -> ClutterMap:
    """Columns `x`, `y` (a cell's centre) and `intensity` (points per square metre and step).

    Cells that are left out get the lowest intensity given.
    """
    table = read_table(path, ("x", "y", "intensity"), ())
    centres, intensity = np.column_stack([table["x"], table["y"]]), table["intensity"]
    usable = np.isfinite(centres).all(axis=1) & np.isfinite(intensity) & (intensity >= 0)
    refuse_rows(path, ~usable, "has an empty or negative value")
    cell = _cell_size(path, centres)
    steps = (centres - centres.min(axis=0)) / cell
    if np.abs(steps - steps.round()).max() > 0.05 or (steps.max(axis=0) + 1).prod() > MAX_CELLS:
        raise InputError(
            f"{path} is not a grid; space x and y evenly and alike, in {MAX_CELLS} cells at most"
        )
    column, row = steps.round().astype(int).T
    grid = np.full((row.max() + 1, column.max() + 1), intensity.min())
    grid[row, column] = intensity
    refuse_rows(path, grid[row, column] != intensity, "is for a cell that has another intensity elsewhere")
    return ClutterMap(centres.min(axis=0) - cell / 2, cell, grid)


def _cell_size(path: Path, centres: Floats) -> float:
    steps = np.concatenate([np.diff(np.unique(axis)) for axis in centres.T])
    if not len(steps):
        raise InputError(f"{path} has fewer than two cells, so their size is unknown; add a neighbour")
    return float(steps[steps < 1.5 * steps.min()].mean())
