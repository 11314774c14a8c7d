"""The points that a step works on: sorted, thinned, and without those of known walls."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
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


def gather(points: PointColumns, origin: Floats, coded: Coded, kept: Ints, weight: Floats) -> Sample:
    """Of the `kept` rows of `coded`. The last three columns are left to `set_clutter`."""
    rows, code = coded.row[kept], coded.code[kept]
    band = band_of(code)
    return Sample(
        position=points.position.take(rows, axis=0) - origin,
        offset=points.offset[rows],
        doppler=np.where(band == NO_DOPPLER, np.nan, points.doppler[rows]),
        sight=points.sight.take(rows, axis=0),
        keys=key_from(code, coded.corner[0]),
        band=band,
        radar=points.radar[rows],
        weight=weight,
        occupancy=coded.occupancy[kept],
        in_free_space=coded.in_free_space[kept],
        clutter=np.empty(len(kept)),
        kind=np.empty((len(kept), CLUTTER_KINDS)),
        false_alarms=np.empty(len(kept)),
    )


def place_of(sample: Sample, j: int) -> complex:
    return complex(sample.position[j, 0], sample.position[j, 1])
