"""What follows from a track's modes: whether it moves, and how fast it turns."""

from __future__ import annotations

import math

from pivot_ros.core.learning.object_lists import travel_chance
from pivot_ros.core.planar import LOGISTIC_SLOPE, dot, logistic, variance_along, vector
from pivot_ros.core.table.modes import AGILE, MODES, STEADY, TURNING
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import Track
from pivot_ros.core.world.radar import Radar, is_object_list

LEAST_MOTION = 0.1  # probability, under which a track is still without further ado


def note_motion_probability(
    tracks: Table[Track], radars: Table[Radar], heading_known: bool, min_speed: float
) -> None:
    for track in tracks:
        if track.reported:
            track.motion = motion_probability(track, min_speed)
            if is_object_list(radars[track.radar]):
                track.motion *= travel_chance(track, radars[track.radar], heading_known)


def motion_probability(track: Track, min_speed: float) -> float:
    """That it is faster than the least speed."""
    d = len(track.wander)
    probability = 0.0
    for mode in range(STEADY, MODES):
        if track.modes.probability[mode] == 0:
            continue
        square = variance = 0.0
        for axis in range(d, 2 * d):
            square += track.modes.mean[mode, axis] ** 2
            variance += track.modes.covariance[mode, axis, axis] / d
        sigmas = (math.sqrt(square) - min_speed) / math.sqrt(variance)
        probability += track.modes.probability[mode] * logistic(LOGISTIC_SLOPE * sigmas)
    return probability


def turn_rate(track: Track, min_speed: float) -> tuple[float, float]:
    """In the turning mode, the acceleration across the path over the speed. Returns its mean and variance."""
    modes, d = track.modes, len(track.wander)
    velocity = vector(modes.mean[TURNING], d)
    side = 1j * velocity / max(dot(velocity, velocity), min_speed**2)
    rate = dot(side, vector(modes.mean[TURNING], 2 * d))
    turning = modes.probability[TURNING] + modes.probability[AGILE]  # which follows turns too, unknowingly
    variance = (1 - modes.probability[STEADY]) * variance_along(modes.covariance[TURNING], 2 * d, side)
    return turning * rate, variance + turning * (1 - turning) * rate**2
