"""Finds a walker with next to no Doppler: a small knot of points that stir in what was free space."""

from __future__ import annotations

from typing import Any

import numpy as np

from pivot_ros.core.arrays import planar
from pivot_ros.core.grid import in_boxes, key_of, next_in_box, row_end
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import dot
from pivot_ros.core.sampling.sample import Sample, place_of
from pivot_ros.core.sampling.sorting import FIRST_FAST_BAND
from pivot_ros.core.sensor.model import Radar, still_doppler_variance
from pivot_ros.core.table.records import Table

KNOT = 0.16  # tiles: the radius that holds a walker's points,
SURROUNDINGS = 0.33  # and that within which they must be most of all points,
MOST = 0.7  # or they are a part of something larger
LEAST_POINTS = 3.0
LARGEST_SQUARE = 7.0  # of a point's Doppler in standard deviations, so that no outlier decides alone
# The squares of a still knot add up to about one a point. One that stirs exceeds that by a wide margin.
SQUARE_PER_POINT, SQUARE_MARGIN = 2.0, 6.0


def _stirs(points: Any, squares: Any, around: Any) -> Any:
    """For one knot or for arrays."""
    return (
        (points >= LEAST_POINTS)
        & (points >= MOST * around)
        & (squares >= SQUARE_PER_POINT * points + SQUARE_MARGIN)
    )


def _find_newcomers(sample: Sample, radars: Table[Radar], tile: float) -> None:
    for j in range(len(sample.band)):
        if sample.in_free_space[j] and sample.band[j] < FIRST_FAST_BAND:
            radar, sight = radars[sample.radar[j]], complex(sample.sight[j, 0], sample.sight[j, 1])
            variance = still_doppler_variance(radar.still_variance.value, radar.velocity, sight)
            sample.newcomer[j] = _is_in_knot(sample, place_of(sample, j), 1 / variance, tile)


def _is_in_knot(sample: Sample, place: complex, precision: float, tile: float) -> bool:
    keys, reach = sample.keys, complex(SURROUNDINGS * tile, SURROUNDINGS * tile)
    low, high = key_of(place - reach, tile), key_of(place + reach, tile)
    points = squares = around = 0.0
    j = next_in_box(keys, 0, low, high)
    while j < len(keys):
        last = row_end(keys[j], high)
        while j < len(keys) and keys[j] <= last:
            apart = place_of(sample, j) - place
            around += sample.weight[j] * (dot(apart, apart) < reach.real**2)
            is_slow = sample.in_free_space[j] & (sample.band[j] < FIRST_FAST_BAND)
            if is_slow & (dot(apart, apart) < (KNOT * tile) ** 2):
                points += sample.weight[j]
                squares += sample.weight[j] * min(sample.doppler[j] ** 2 * precision, LARGEST_SQUARE)
            j += 1
        j = next_in_box(keys, j, low, high)
    return _stirs(points, squares, around)


@compiled_as(_find_newcomers)
def find_newcomers(sample: Sample, radars: Table[Radar], tile: float) -> None:
    slow = sample.in_free_space & (sample.band < FIRST_FAST_BAND)
    rows, reach = np.flatnonzero(slow), SURROUNDINGS * tile
    radar, centre = sample.radar[rows], sample.position[rows, :2]
    still = radars["still_variance"]["value"][radar]
    variance = still_doppler_variance(still, radars["velocity"][radar], planar(sample.sight[rows]))
    knot, other = in_boxes(sample.keys, tile, centre - reach, centre + reach)
    apart = planar(sample.position)[other] - planar(centre)[knot]
    weight = sample.weight[other]
    around = np.bincount(knot, weight * (dot(apart, apart) < reach**2), len(rows))
    weight *= slow[other] & (dot(apart, apart) < (KNOT * tile) ** 2)
    squares = np.bincount(
        knot, weight * np.fmin(sample.doppler[other] ** 2 / variance[knot], LARGEST_SQUARE), len(rows)
    )
    sample.newcomer[rows] = _stirs(np.bincount(knot, weight, len(rows)), squares, around)
