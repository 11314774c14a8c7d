"""The statistics of each track that the checks read, in the horizontal plane."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Rows
from pivot_ros.core.tracker import Step
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.selection.outline import inside
from pivot_ros.pipeline.selection.walls import still_along_rays

LARGEST_MISFIT = 0.3  # m/s; a wheel or a limb counts for no more


@dataclass(frozen=True)
class Candidates(Rows):
    """Tracks that seem to move, and have points in this window."""

    offset: Floats  # (K, 2), from the sensor
    velocity: Floats  # (K, 2)
    extent: Floats  # (K, 2, 2)
    age: Floats
    drift: Floats  # its speed that its velocity does not explain, m/s
    count: Floats  # of its points
    dominance: Floats  # their share of the points in its outline
    power: Floats  # their summed cross-section in dBsm, taking 1 m² where there is none
    doppler: Floats  # their mean absolute Doppler over ground
    misfit: Floats  # their mean distance from the Doppler of the track's velocity
    range_rate: Floats  # their mean Doppler as the sensor measured it
    ray_ranges: Floats  # (K, samples), along the ray to it
    ray_still: Floats  # the still points met at each of those

    @property
    def range(self) -> Floats:
        return np.maximum(np.hypot(*self.offset.T), 1e-9)

    @property
    def sight(self) -> Floats:
        return self.offset / self.range[:, None]

    @property
    def speed(self) -> Floats:
        return np.maximum(np.hypot(*self.velocity.T), 1e-9)

    @property
    def heading(self) -> Floats:
        return self.velocity / self.speed[:, None]

    def spread(self, direction: Floats) -> Floats:
        """Standard deviation of each one's points along a unit vector."""
        return np.sqrt(np.maximum(np.einsum("ka,kab,kb->k", direction, self.extent, direction), 1e-18))


def mean_per_track(step: Step, values: Floats) -> Floats:
    """Over each track's points, leaving out NaN; NaN where none is left."""
    known = ~np.isnan(values)
    if not known.any():
        return np.full(len(step.tracks), np.nan)
    owner, size = (step.owner + 1) * known, len(step.tracks) + 1
    count = np.bincount(owner, minlength=size)[1:]
    return np.bincount(owner, np.where(known, values, 0.0), size)[1:] / np.where(count > 0, count, np.nan)


def candidates(
    window: Window, step: Step, rows: Ints, doppler: Floats, drift: Floats, still_speed: float
) -> Candidates:
    """`doppler` and `drift` are given for every track."""
    belief, points, d = step.tracks.belief, window.points, step.tracks.belief.dimensions
    count = np.bincount(step.owner + 1, minlength=len(belief) + 1)[1:].astype(float)
    expected = np.einsum("ja,ja->j", points.sight, belief.velocity.take(step.owner, axis=0))
    cross_section = 10 ** (np.clip(np.nan_to_num(window.rcs), -100, 100) / 10)
    row, point = inside(points, belief[rows])
    own = np.bincount(row, step.owner[point] == rows[row], len(rows))
    offset = belief.position[rows, :2] - window.sensor_position[:2]
    return Candidates(
        offset,
        belief.velocity[rows, :2],
        belief.extent[rows, :2, :2],
        window.time - step.tracks.born[rows],
        drift[rows],
        count[rows],
        (own + 1) / (np.bincount(row, minlength=len(rows)) + 1),
        10 * np.log10((count * mean_per_track(step, cross_section))[rows]),
        doppler[rows],
        mean_per_track(step, np.minimum(np.abs(points.doppler - expected), LARGEST_MISFIT))[rows],
        mean_per_track(step, points.doppler - points.sight @ window.sensor_velocity[:d])[rows],
        *still_along_rays(offset, window, still_speed),
    )
