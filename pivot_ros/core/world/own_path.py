"""Where the radars are going: an arc through their latest places."""

from __future__ import annotations

import math

from pivot_ros.core.planar import cross, dot, norm, unit, vector
from pivot_ros.core.table.records import Record, Table
from pivot_ros.core.world.radar import Radar

LEAST_TRAVEL = 1 / 8  # of `motion.own_bend`; less shows no direction


class OwnPath(Record):
    placed: bool
    place: complex  # amid the radars
    velocity: complex
    course: complex  # the unit vector of their latest travel; zero before any
    curvature: float  # 1/m, positive to the left
    weight: float  # of that fading mean, which rises to 1
    travel: complex  # since the course was last taken
    last_travel: complex  # the travel before that


def follow_radars(path: OwnPath, radars: Table[Radar], time: float, elapsed: float, bend: float) -> None:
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
    path.place = place / count
    path.velocity = velocity / count
    path.travel += elapsed * path.velocity
    distance = norm(path.travel)
    if distance > LEAST_TRAVEL * bend:
        if dot(path.travel, path.last_travel) > 0:
            turn = math.atan2(cross(path.last_travel, path.travel), dot(path.last_travel, path.travel))
            curvature = 2 * turn / (distance + norm(path.last_travel))
            gain = -math.expm1(-distance / bend)
            path.weight += gain * (1 - path.weight)
            path.curvature += gain / path.weight * (curvature - path.curvature)
        else:
            path.curvature = path.weight = 0.0
        to_chords_end = unit(complex(1.0, path.curvature * distance / 2))
        path.course = unit(path.travel) * to_chords_end
        path.last_travel = path.travel
        path.travel = 0j
