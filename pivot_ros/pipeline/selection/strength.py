"""Cross-sections over each radar's own background, so that no calibration matters.

The background is a line over the logarithm of range, since far off only strong things show.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import TINY, clamp
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import Track
from pivot_ros.core.world.radar import Radar
from pivot_ros.pipeline.thinning import SCRAMBLE, sampling_mask

BACKGROUND_SAMPLE, TRACK_SAMPLE = 1024, 8192  # points of a step, roughly, that suffice for a mean
MEMORY = 12.0  # s, over which the background fades
LIMIT = 100.0  # dBsm; more is a fill value
LARGEST_EXCESS = 40.0  # dB over or under the background, that one point counts for
LEAST_SPREAD = 0.01  # of the logarithm of range, which keeps a line through one range level


class CrossSections(NamedTuple):
    """A row per point."""

    rcs: Floats
    distance: Floats
    radar: Ints
    owner: Ints


def note_strength(
    tracks: Table[Track], points: CrossSections, radars: Table[Radar], sums: Floats, elapsed: float
) -> None:
    """`sums` is scratch that comes in blank, with two columns and a row per track."""
    kept = math.exp(-elapsed / MEMORY)
    for radar in radars:
        for term in range(len(radar.background)):
            radar.background[term] *= kept
    _add_background(points, radars)
    for radar in radars:
        count = radar.background[0] + TINY
        x, y = radar.background[1] / count, radar.background[2] / count
        variance = radar.background[3] / count - x * x + LEAST_SPREAD
        radar.background_slope = (radar.background[4] / count - x * y) / variance
        radar.background_level = y - radar.background_slope * x
    _sum_excess(points, radars, sums)
    for k in range(len(tracks)):
        tracks[k].evidence.strength = sums[k, 1] / sums[k, 0] if sums[k, 0] > 0 else math.nan


def _add_background_loop(points: CrossSections, radars: Table[Radar]) -> None:
    mask = sampling_mask(len(points.rcs), BACKGROUND_SAMPLE)
    for j in range(len(points.rcs)):
        if int(SCRAMBLE * points.distance[j]) & mask == 0 and abs(points.rcs[j]) < LIMIT:
            x = math.log(1 + points.distance[j])
            y = points.rcs[j]
            sums = radars[points.radar[j]].background
            sums[0] += 1
            sums[1] += x
            sums[2] += y
            sums[3] += x * x
            sums[4] += x * y


@compiled_as(_add_background_loop)
def _add_background(points: CrossSections, radars: Table[Radar]) -> None:
    rows = _measured(points, BACKGROUND_SAMPLE)
    x, y = np.log(1 + points.distance[rows]), points.rcs[rows]
    for term, values in enumerate((None, x, y, x * x, x * y)):
        radars["background"][:, term] += np.bincount(points.radar[rows], values, len(radars))


def _sum_excess_loop(points: CrossSections, radars: Table[Radar], sums: Floats) -> None:
    mask = sampling_mask(len(points.rcs), TRACK_SAMPLE)
    for j in range(len(points.rcs)):
        is_sampled = int(SCRAMBLE * points.distance[j]) & mask == 0
        if points.owner[j] >= 0 and is_sampled and abs(points.rcs[j]) < LIMIT:
            radar = radars[points.radar[j]]
            usual = radar.background_level + radar.background_slope * math.log(1 + points.distance[j])
            sums[points.owner[j], 0] += 1
            sums[points.owner[j], 1] += clamp(points.rcs[j] - usual, -LARGEST_EXCESS, LARGEST_EXCESS)


@compiled_as(_sum_excess_loop)
def _sum_excess(points: CrossSections, radars: Table[Radar], sums: Floats) -> None:
    """For each track, the number of its measured points and their dB over the background."""
    rows = _measured(points, TRACK_SAMPLE)
    rows = rows[points.owner[rows] >= 0]
    radar, owner = points.radar[rows], points.owner[rows]
    log_range = np.log(1 + points.distance[rows])
    usual = radars["background_level"][radar] + radars["background_slope"][radar] * log_range
    sums[:, 0] = np.bincount(owner, minlength=len(sums))
    sums[:, 1] = np.bincount(
        owner, np.clip(points.rcs[rows] - usual, -LARGEST_EXCESS, LARGEST_EXCESS), len(sums)
    )


def _measured(points: CrossSections, most: int) -> Ints:
    chosen = (SCRAMBLE * points.distance).astype(np.int64) & sampling_mask(len(points.rcs), most) == 0
    return np.flatnonzero(chosen & (np.abs(points.rcs) < LIMIT))
