"""The points that a step works on: sorted, thinned, and without those of known walls."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.sampling.sorting import NO_DOPPLER, Coded, band_of, key_from
from pivot_ros.core.sampling.survey import PointColumns

CLUTTER_KINDS = 3


class Sample(NamedTuple):
    """A row per point, in the tracker's own coordinates."""

    position: Floats
    offset: Floats
    doppler: Floats
    sight: Floats
    keys: Ints  # of its tile
    band: Ints  # of Doppler
    radar: Ints
    weight: Floats  # how many of the caller's points it stands for
    occupancy: Floats  # points per step that stood in its cell before
    in_free_space: Bools
    clutter: Floats  # Lambda_0 l_0(Y_j)
    kind: Floats  # (M, CLUTTER_KINDS): its probability of being each kind of clutter, if it is any
    false_alarms: Floats  # shifted points per square metre and step around it, that no real mover explained


def new_sample(weight: Floats, d: int) -> Sample:
    count = len(weight)
    return Sample(
        position=np.empty((count, d)),
        offset=np.empty(count),
        doppler=np.empty(count),
        sight=np.empty((count, d)),
        keys=np.empty(count, np.int64),
        band=np.empty(count, np.int64),
        radar=np.empty(count, np.int64),
        weight=weight,
        occupancy=np.empty(count),
        in_free_space=np.empty(count, bool),
        clutter=np.empty(count),
        kind=np.empty((count, CLUTTER_KINDS)),
        false_alarms=np.empty(count),
    )


def place_of(sample: Sample, j: int) -> complex:
    return complex(sample.position[j, 0], sample.position[j, 1])


def _gather(
    sample: Sample, points: PointColumns, origin: Floats, coded: Coded, kept: Ints
) -> tuple[float, float]:
    early, late = math.inf, -math.inf
    for j in range(len(sample.offset)):
        row, code = coded.row[kept[j]], coded.code[kept[j]]
        for a in range(len(origin)):
            sample.position[j, a] = points.position[row, a] - origin[a]
            sample.sight[j, a] = points.sight[row, a]
        sample.offset[j] = points.offset[row]
        sample.keys[j] = key_from(code, coded.corner[0])
        sample.band[j] = band_of(code)
        sample.doppler[j] = math.nan if sample.band[j] == NO_DOPPLER else points.doppler[row]
        sample.radar[j] = points.radar[row]
        sample.occupancy[j] = coded.occupancy[kept[j]]
        sample.in_free_space[j] = coded.in_free_space[kept[j]]
        early, late = min(early, sample.offset[j]), max(late, sample.offset[j])
    return early, late


@compiled_as(_gather)
def gather(
    sample: Sample, points: PointColumns, origin: Floats, coded: Coded, kept: Ints
) -> tuple[float, float]:
    """Copy the kept points, of which there must be some. Returns their earliest and latest offset."""
    kept = kept[: len(sample.offset)]
    rows, code = coded.row[kept], coded.code[kept]
    sample.position[:] = points.position.take(rows, axis=0) - origin
    sample.sight[:] = points.sight.take(rows, axis=0)
    sample.offset[:] = points.offset[rows]
    sample.keys[:] = key_from(code, coded.corner[0])
    sample.band[:] = band_of(code)
    sample.doppler[:] = np.where(sample.band == NO_DOPPLER, np.nan, points.doppler[rows])
    sample.radar[:] = points.radar[rows]
    sample.occupancy[:] = coded.occupancy[kept]
    sample.in_free_space[:] = coded.in_free_space[kept]
    return float(sample.offset.min()), float(sample.offset.max())
