"""Where the radars are going: an arc through their latest places."""

from __future__ import annotations

import math
from typing import Any

from pivot_ros.core.planar import cross, dot, norm, unit, vector
from pivot_ros.core.sensor.model import Radar
from pivot_ros.core.table.records import Record, Table

LEAST_TRAVEL = 1 / 4  # tiles; less shows no direction
CURVATURE_TRAVEL = 2.0  # tiles, over which the curvature is smoothed
HALF_LANE = 3 / 8  # tiles


class OwnPath(Record):
    placed: bool
    place: complex  # amid the radars
    velocity: complex
    course: complex  # the unit vector of their latest travel; zero before any
    curvature: float  # 1/m, positive to the left
    half_lane: float  # m
    travel: complex  # since the course was last taken
    last_travel: complex  # the travel before that


def follow_radars(path: OwnPath, radars: Table[Radar], time: float, elapsed: float, tile: float) -> None:
    """Only those that gave points in this step count, so any of them may stop."""
    count, place, velocity = 0, 0j, 0j
    for radar in radars:
        if radar.present:
            count += 1
            place += vector(radar.place, 0) + (time - radar.placed_at) * radar.velocity
            velocity += radar.velocity
    if count == 0:
        return
    path.placed = True
    path.half_lane = HALF_LANE * tile
    path.place = place / count
    path.velocity = velocity / count
    path.travel += elapsed * path.velocity
    distance = norm(path.travel)
    if distance > LEAST_TRAVEL * tile:
        if dot(path.travel, path.last_travel) > 0:
            turn = math.atan2(cross(path.last_travel, path.travel), dot(path.last_travel, path.travel))
            curvature = 2 * turn / (distance + norm(path.last_travel))
            gain = -math.expm1(-distance / (CURVATURE_TRAVEL * tile))
            path.curvature += gain * (curvature - path.curvature)
        else:
            path.curvature = 0.0
        to_chords_end = unit(complex(1.0, path.curvature * distance / 2))
        path.course = unit(path.travel) * to_chords_end
        path.last_travel = path.travel
        path.travel = 0j


def in_own_lane(path: OwnPath, place: Any) -> Any:
    """Whether a place, or each of an array, lies on the arc ahead."""
    ahead = ((place - path.place) * path.course.conjugate()).real > 0
    return ahead & (abs(beside_path(path, place)) < path.half_lane)


def beside_path(path: OwnPath, place: Any) -> Any:
    """The distance to the left of the arc, which is exact where it is small."""
    local = (place - path.place) * path.course.conjugate()
    return local.imag - path.curvature * (local.real**2 + local.imag**2) / 2
