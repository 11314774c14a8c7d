"""Whether two tracks may be parts of one body: in line, twins, or a limb, and not in two lanes."""

from __future__ import annotations

import math

from pivot_ros.core.planar import EDGE_SIGMAS, cross, dot, norm, unit
from pivot_ros.core.table.belief import extent_along, position_of, rate_of, velocity_of, velocity_variance
from pivot_ros.core.table.track import Track, speed_of
from pivot_ros.core.world.radar import total_noise
from pivot_ros.settings.moving import BodySettings

VELOCITY_SIGMAS = 3.5  # by which the velocities of two parts may differ
SPEED_TOLERANCE = 0.03  # share of their speed that two parts may differ by, as one more deviation
TWIN_SIGMAS = 2.0  # of the radar's noise; the points of two tracks this near form a single peak
SWING = 0.5  # sine of the largest angle between the velocities of two parts
SWINGING_SPEED = 7.5  # m/s, beyond which parts swing no faster
TOGETHER_GAP = 1.5  # the factor on the gap of parts that were one body
TOGETHER_WIDTH = 1.25  # the factor on how far parts that were one body may lie to the side
ABREAST_WIDTH = 1.2  # body widths, beyond which two parts side by side are in two lanes
ABREAST_SINE = 0.6  # of the angle from their heading, beyond which they count as side by side
ON_FOOT = 0.9  # the probability from which a track is taken for a person, or a limb of one
ARM_REACH = 0.9  # m, between the tracks of a person and a limb
CLOSEST_PEOPLE = 0.5  # m, between the tracks of two people
PEER_FACTOR = 1.8  # within which the numbers of points of two people lie; a limb gives fewer
WALKED = 2.0  # the log ratio of its travel, from which a track has gone somewhere on its own


def is_under_way(track: Track, settings: BodySettings) -> bool:
    return track.motion > 0.5 and speed_of(track) > settings.speed


def were_together(first: Track, second: Track) -> bool:
    return first.body.shared and second.body.shared and first.body.id == second.body.id


def is_on_foot(track: Track) -> bool:
    return track.classes.on_foot > ON_FOOT


def gap_between(first: Track, second: Track, settings: BodySettings) -> float:
    """The gap between two parts over the largest allowed; infinite where they cannot be one body."""
    apart = position_of(first.belief) - position_of(second.belief)
    together = were_together(first, second)
    if is_on_foot(first) and is_on_foot(second):
        swing = norm(velocity_of(first.belief) - velocity_of(second.belief))
        reach = ARM_REACH * (TOGETHER_GAP if together else 1.0)
        return norm(apart) / reach if swing < settings.limb_speed else math.inf
    if not (together or (is_under_way(first, settings) and is_under_way(second, settings))):
        return math.inf
    line = unit(apart)
    speed = (speed_of(first) + speed_of(second)) / 2
    if not _keep_their_distance(first, second, line, speed):
        return math.inf
    if dot(apart, apart) < TWIN_SIGMAS**2 * min(total_noise(first.noise), total_noise(second.noise)):
        return 0.0
    widest = _width(first, second, settings) * (TOGETHER_WIDTH if together else 1.0)
    has_heading = speed >= settings.speed  # a body that has slowed down stays whole
    if has_heading and _lateral_gap(first, second) > widest:
        return math.inf
    ends = math.sqrt(extent_along(first.belief, line)) + math.sqrt(extent_along(second.belief, line))
    gap = norm(apart) - EDGE_SIGMAS * ends
    allowed = settings.gap + settings.headway * speed
    return gap / (allowed * (TOGETHER_GAP if together else 1.0))


def are_two_bodies(first: Track, second: Track, settings: BodySettings) -> bool:
    """Whether no chain of parts between them can make them one."""
    distance = norm(position_of(first.belief) - position_of(second.belief))
    if distance >= settings.length:
        return True
    if is_on_foot(first) and is_on_foot(second):
        rates = rate_of(first.belief) / rate_of(second.belief)
        have_walked = min(first.evidence.most_travel, second.evidence.most_travel) > WALKED
        return have_walked and distance > CLOSEST_PEOPLE and 1 / PEER_FACTOR < rates < PEER_FACTOR
    if not (is_under_way(first, settings) and is_under_way(second, settings)):
        return False
    noise = min(total_noise(first.noise), total_noise(second.noise))
    widest = max(ABREAST_WIDTH * _width(first, second, settings), TWIN_SIGMAS * math.sqrt(noise))
    return _lateral_gap(first, second) > max(widest, ABREAST_SINE * distance)


def _width(first: Track, second: Track, settings: BodySettings) -> float:
    """Of a body of the wider of their classes."""
    return settings.width * max(first.classes.across, second.classes.across)


def _keep_their_distance(first: Track, second: Track, line: complex, speed: float) -> bool:
    one, other = velocity_of(first.belief), velocity_of(second.belief)
    if abs(dot(one - other, line)) > _velocity_tolerance(first, second, line, speed):
        return False
    if abs(norm(one) - norm(other)) > _velocity_tolerance(first, second, unit(one + other), speed):
        return False  # one is overtaking the other
    swing = SWING * min(speed, SWINGING_SPEED)
    return abs(cross(line, one - other)) <= swing + _velocity_tolerance(first, second, 1j * line, speed)


def _velocity_tolerance(first: Track, second: Track, direction: complex, speed: float) -> float:
    variance = velocity_variance(first.belief, direction) + velocity_variance(second.belief, direction)
    return VELOCITY_SIGMAS * math.sqrt(variance + (SPEED_TOLERANCE * speed) ** 2)


def _lateral_gap(first: Track, second: Track) -> float:
    """How far apart they are across the heading of either, or of both: whichever is least."""
    apart = position_of(first.belief) - position_of(second.belief)
    one, other = velocity_of(first.belief), velocity_of(second.belief)
    of_either = min(abs(cross(unit(one), apart)), abs(cross(unit(other), apart)))
    return min(of_either, abs(cross(unit(one + other), apart)))
