"""A map of what stands still in the fixed frame: points per step in each cell, fading with time."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats, Ints

CELLS = 1 << 20  # places a thousand cells apart share one, so the map travels with the radar for free
ROW = 1031
MEMORIES = 2.0  # of the clutter's


class StillWorld:
    def __init__(self, cell: float) -> None:
        self.cell = cell
        self._counts = np.zeros(CELLS, np.float32)
        self._weight = 1.0  # of a new point. It grows, which fades all others without touching them.
        self._steps = 0.0

    def add(self, position: Floats, elapsed: float, memory: float) -> None:
        self._weight *= math.exp(min(elapsed / (MEMORIES * memory), 20.0))
        if self._weight > 1e12:
            self._counts[self._counts < 1e-6 * self._weight] = 0.0
            self._counts /= self._weight
            self._steps, self._weight = self._steps / self._weight, 1.0
        self._steps += self._weight
        cells, counts = np.unique(self._cells(position[:, 0], position[:, 1]), return_counts=True)
        self._counts[cells] += self._weight * counts

    def at(self, x: Floats, y: Floats) -> Floats:
        """Points per step in the cells of these places."""
        return self._counts[self._cells(x, y)] / np.float64(self._steps or 1.0)

    def _cells(self, x: Floats, y: Floats) -> Ints:
        column, row = np.floor(x / self.cell).astype(np.int64), np.floor(y / self.cell).astype(np.int64)
        return (column + ROW * row) & (CELLS - 1)
