"""A first look at a step's points: whether they are usable, and where their radars were."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import vector
from pivot_ros.core.points import Points
from pivot_ros.core.table.records import Table
from pivot_ros.core.world.radar import Radar

FASTEST = 1e5  # m/s; a larger Doppler is a fill value, and counts as not measured


class PointColumns(NamedTuple):
    """`Points` in a form that Numba accepts."""

    position: Floats
    offset: Floats
    doppler: Floats
    sight: Floats
    distance: Floats
    radar: Ints
    bearing_noise: Floats

    @staticmethod
    def of(points: Points) -> PointColumns:
        return PointColumns(
            position=np.ascontiguousarray(points.position, float),
            offset=np.ascontiguousarray(points.offset, float),
            doppler=np.ascontiguousarray(points.doppler, float),
            sight=np.ascontiguousarray(points.sight, float),
            distance=np.ascontiguousarray(points.distance, float),
            radar=np.ascontiguousarray(points.radar, np.int64),
            bearing_noise=np.ascontiguousarray(points.bearing_noise, float),
        )


def count_radars(points: PointColumns) -> int:
    """At least one, or zero if a number is not finite. Only a Doppler may be NaN."""
    columns = (points.position, points.offset, points.sight, points.distance)
    if not all(np.isfinite(column).all() for column in columns) or np.isinf(points.doppler).any():
        return 0
    return int(points.radar.max(initial=0)) + 1


def _find_newest_loop(points: PointColumns, newest: Ints) -> None:
    for number in range(len(newest)):
        newest[number] = -1
    for j in range(len(points.offset)):
        best = newest[points.radar[j]]
        if points.distance[j] > 0 and (best < 0 or points.offset[j] > points.offset[best]):
            newest[points.radar[j]] = j


@compiled_as(_find_newest_loop)
def _find_newest(points: PointColumns, newest: Ints) -> None:
    """For each radar, the row of its newest point that says where it was, or -1."""
    for number in range(len(newest)):
        rows = np.flatnonzero((points.radar == number) & (points.distance > 0))
        newest[number] = rows[points.offset[rows].argmax()] if len(rows) else -1


def locate_radars(
    radars: Table[Radar], points: PointColumns, newest: Ints, origin: Floats, time: float
) -> None:
    """`newest` is scratch, with room for every radar."""
    _find_newest(points, newest)
    for number in range(len(radars)):
        radar, j = radars[number], newest[number]
        radar.present = j >= 0
        if j < 0:
            continue
        before, seen_at = vector(radar.place, 0), time + points.offset[j]
        for a in range(len(origin)):
            radar.place[a] = points.position[j, a] - origin[a] - points.distance[j] * points.sight[j, a]
        if radar.placed and seen_at > radar.placed_at + 1e-6:
            radar.velocity = (vector(radar.place, 0) - before) / (seen_at - radar.placed_at)
        radar.placed = True
        radar.placed_at = seen_at
        radar.beam = points.bearing_noise[j]
