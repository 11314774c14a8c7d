"""The clutter intensity at each point: counted in the window, learned over time, or given as a map."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.errors import InputError
from pivot_ros.core.grid import CELL_BITS, keys_of
from pivot_ros.core.points import Points
from pivot_ros.core.settings import ClutterSettings, TrackerSettings

# A cell's density is a weighted mean over it and its eight neighbours
NEIGHBOURS = np.array([(row << CELL_BITS) + column for row in (-1, 0, 1) for column in (-1, 0, 1)])
SMOOTHING = np.outer([1, 2, 1], [1, 2, 1]).ravel() / 16
NEGLIGIBLE_COUNT = 1e-3
SLOW_FACTOR = 5.0  # how much wider in Doppler than still clutter its tails are
KIND_SHARES = np.array([0.8, 0.1, 0.1])  # still, slow, other: sorts points into kinds, and splits a map


@dataclass(frozen=True)
class ClutterMap:
    """Clutter points per square metre and window, on a grid in the fixed frame."""

    origin: Floats  # x, y of the corner of cell [0, 0]
    cell: float
    intensity: Floats  # rows along y, columns along x

    def __post_init__(self) -> None:
        values = np.asarray(self.intensity)
        if values.ndim != 2 or not self.cell > 0 or not (np.isfinite(values) & (values >= 0)).all():
            raise InputError(
                "a clutter map needs a positive cell size and a grid of finite values, none negative"
            )

    def at(self, position: Floats) -> Floats:
        """NaN outside the map."""
        column, row = np.floor((position[:, :2] - self.origin) / self.cell).T
        rows, columns = self.intensity.shape
        inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        values = np.full(len(position), np.nan)
        values[inside] = self.intensity[row[inside].astype(int), column[inside].astype(int)]
        return values


def doppler_kinds(doppler: Floats, still_noise: Floats | float, span: float) -> Floats:
    """Each point's Doppler density as still, slow and other clutter, (3, M); 1 without Doppler."""
    unmeasured = np.isnan(doppler)
    if unmeasured.all():
        return np.ones((3, len(doppler)))
    noise = still_noise * np.array([[1.0], [SLOW_FACTOR]])
    density = np.full((3, len(doppler)), 1 / span)
    density[:2] = np.exp(-0.5 * np.minimum((doppler / noise) ** 2, 200.0)) / (math.sqrt(2 * math.pi) * noise)
    density[:, unmeasured] = 1.0
    return density


class ClutterEstimate:
    """Call `intensity` for a window, then `learn` with each point's probability of being clutter."""

    def __init__(self, given: ClutterMap | None = None) -> None:
        self.area = 0.0  # in which points have been seen, m²
        self._given = given
        self._cells: Ints = np.zeros(0, np.int64)
        self._counts = np.zeros((3, 0))  # of unexplained points per kind and cell, fading
        self._windows = 0.0  # faded alike
        self._low, self._high = np.full(2, np.inf), np.full(2, -np.inf)
        self._cell_of_point: Ints = np.zeros(0, np.int64)
        self.kind_of_point = np.zeros((3, 0))

    def intensity(
        self, points: Points, origin: Floats, still_noise: Floats, settings: TrackerSettings
    ) -> Floats:
        """Lambda_0 l_0(Y_j). Positions are relative to `origin`."""
        clutter = settings.clutter
        density = doppler_kinds(points.doppler, still_noise, clutter.doppler_span)
        mixture = KIND_SHARES @ density
        self.kind_of_point = KIND_SHARES[:, None] * density / mixture
        self._enter(points.position, clutter.cell)
        if not len(points):
            return np.zeros(0)
        counts = self._count(self.kind_of_point)
        present = clutter.present_share if self._windows > 0 else 1.0
        counts = present * counts + (1 - present) * self._counts / max(self._windows, 1e-9)
        self.area = len(self._cells) * clutter.cell**2 or self._box_area(points, settings)
        per_area = self._smooth(counts) / clutter.cell**2 if clutter.cell else counts / self.area
        per_area = per_area.take(self._cell_of_point, axis=1)
        if clutter.cell:  # a point is no evidence of clutter at its own place
            per_area -= present * SMOOTHING.max() / clutter.cell**2 * self.kind_of_point
        intensity = ((np.maximum(per_area, 0.0) + clutter.floor) * density).sum(axis=0)
        if self._given is not None:
            mapped = self._given.at(points.position + origin)
            intensity = np.where(np.isnan(mapped), intensity, np.maximum(mapped, clutter.floor) * mixture)
        return intensity / clutter.height if settings.dimensions == 3 else intensity

    def learn(self, unexplained: Floats, elapsed: float, settings: ClutterSettings) -> None:
        kept = math.exp(-elapsed / settings.memory)
        counts = kept * self._counts + self._count(self.kind_of_point * unexplained)
        worth_keeping = counts.sum(axis=0) > NEGLIGIBLE_COUNT
        self._cells, self._counts = self._cells[worth_keeping], counts[:, worth_keeping]
        self._windows = kept * self._windows + 1

    def _enter(self, position: Floats, cell: float) -> None:
        """Add the cells that these points are in. Uniform clutter has one cell."""
        if not cell:
            self._cells, self._counts = np.zeros(1, np.int64), self._counts.sum(axis=1, keepdims=True)
            self._cell_of_point = np.zeros(len(position), np.int64)
            return
        known = len(self._cells)
        self._cells, place = np.unique(
            np.concatenate([self._cells, keys_of(position, cell)]), return_inverse=True
        )
        counts = np.zeros((3, len(self._cells)))
        counts[:, place[:known]] = self._counts
        self._counts, self._cell_of_point = counts, place[known:]

    def _count(self, weights: Floats) -> Floats:
        if len(self._cells) == 1:
            return weights.sum(axis=1, keepdims=True)
        return np.array([np.bincount(self._cell_of_point, kind, len(self._cells)) for kind in weights], float)

    def _smooth(self, counts: Floats) -> Floats:
        wanted = NEIGHBOURS[:, None] + self._cells
        place = np.minimum(self._cells.searchsorted(wanted), len(self._cells) - 1)
        return (counts[:, place] * ((self._cells[place] == wanted) * SMOOTHING[:, None])).sum(axis=1)

    def _box_area(self, points: Points, settings: TrackerSettings) -> float:
        """Of the box around every point so far."""
        plane = points.position[:, :2].T.copy()
        self._low, self._high = (
            np.minimum(self._low, plane.min(axis=1)),
            np.maximum(self._high, plane.max(axis=1)),
        )
        return float(np.maximum(self._high - self._low, 3 * settings.birth.tile).prod())
