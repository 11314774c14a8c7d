"""Cross-sections over each radar's own background, so that no calibration matters.

The background is a line over the logarithm of range, since far off only strong things show.
"""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.planar import TINY
from pivot_ros.core.table.records import Table
from pivot_ros.core.tracker import Progress
from pivot_ros.core.world.radar import Radar
from pivot_ros.pipeline.thinning import SCRAMBLE, sampling_mask

BACKGROUND_SAMPLE, TRACK_SAMPLE = 1024, 8192  # points of a step, roughly, that suffice for a mean
MEMORY = 12.0  # s, over which the background fades
LIMIT = 100.0  # dBsm; more is a fill value
LARGEST_EXCESS = 40.0  # dB over or under the background, that one point counts for
LEAST_SPREAD = 0.01  # of the logarithm of range, which keeps a line through one range level


def note_strength(progress: Progress, rcs: Floats, radars: Table[Radar]) -> None:
    """Give each track the mean dB of its points over the background, or NaN."""
    tracks, points = progress.tracks, progress.points
    rows = _measured(rcs, points.distance, BACKGROUND_SAMPLE)
    radars["background"] *= math.exp(-progress.elapsed / MEMORY)
    level, slope = _fit_background(radars, points.radar[rows], np.log(1 + points.distance[rows]), rcs[rows])

    rows = _measured(rcs, points.distance, TRACK_SAMPLE)
    rows = rows[progress.owner[rows] >= 0]
    radar, owner = points.radar[rows], progress.owner[rows]
    usual = level[radar] + slope[radar] * np.log(1 + points.distance[rows])
    excess = (rcs[rows] - usual).clip(-LARGEST_EXCESS, LARGEST_EXCESS)
    count = np.bincount(owner, minlength=len(tracks))
    tracks["evidence"]["strength"] = np.bincount(owner, excess, len(tracks)) / np.where(count, count, np.nan)


def _fit_background(radars: Table[Radar], radar: Ints, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Add the points to their radars' least-squares sums. Returns the level and slope of each one's line."""
    sums = radars["background"].T
    for term, values in enumerate((None, x, y, x * x, x * y)):
        sums[term] += np.bincount(radar, values, len(radars))
    mean_x, mean_y, mean_xx, mean_xy = sums[1:] / (sums[0] + TINY)
    slope = (mean_xy - mean_x * mean_y) / (mean_xx - mean_x * mean_x + LEAST_SPREAD)
    return mean_y - slope * mean_x, slope


def _measured(rcs: Floats, distance: Floats, most: int) -> Ints:
    """Roughly so many rows that have a cross-section, or fewer."""
    is_chosen = np.abs(rcs) < LIMIT
    if mask := sampling_mask(len(rcs), most):
        is_chosen &= (SCRAMBLE * distance).astype(np.int64) & mask == 0
    return is_chosen.nonzero()[0]
