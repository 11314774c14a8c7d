"""Whether two tracks may be parts of one body: in line, twins, or a limb, and not in two lanes."""

from __future__ import annotations

import math

from pivot_ros.core.inference.belief import extent_along, position_of, rate_of, velocity_of
from pivot_ros.core.motion.modes import STEADY
from pivot_ros.core.planar import EDGE_SIGMAS, TINY, cross, dot, norm, ramp, unit, variance_along
from pivot_ros.core.sensor.model import noise_along, total_noise
from pivot_ros.core.table.selection import is_established
from pivot_ros.core.table.track import Track, speed_of
from pivot_ros.settings.moving import BodySettings

VELOCITY_SIGMAS = 3.5
SPEED_TOLERANCE = 0.03  # of the speed
TWIN_SIGMAS = 2.0  # of the radar's noise; the points of two tracks this near form a single peak
HINGE = 0.5  # sine of the largest angle between a tractor and its trailer,
TURNING_SPEED = 7.5  # which they reach up to this speed, m/s
# Standard deviations of a part's points, in body widths, that make it a long one
LONG_FROM, LONG_BY = 0.6, 0.9
SURELY_STEADY, MAY_TURN = 0.95, 0.7  # probabilities of the steady mode; only in a turn do parts differ
LORRY = 3.0  # body widths; a body once known to be longer counts as having a long part
LONGEST_PART = 1.25  # the standard deviation that it is then taken to have, in body widths
HIDDEN_MIDDLE = 1.8  # such standard deviations of a long body that its near end may hide,
LONGEST_HIDDEN = 3.0  # body widths that a near face may hide
END_ON = 0.9  # where the cosine between it and the line of sight is this large
TOGETHER_GAP, TOGETHER_WIDTH = 1.5, 1.25  # parts that were one body may be so much further apart
TOGETHER_TURNING = 0.5  # and may be turning half as much as a long one
ABREAST_WIDTH = 1.5  # body widths, beyond which two parts side by side are in two lanes
ABREAST_SINE = 0.6  # of the angle from their heading, beyond which they count as side by side
STRANGERS_GAP = 0.4  # share of the gap, for two that have each been a mover of their own,
PEER_FACTOR = 2.0  # with numbers of points within this factor


def is_under_way(track: Track, settings: BodySettings) -> bool:
    return track.motion > 0.5 and speed_of(track) > settings.speed


def were_together(first: Track, second: Track) -> bool:
    return first.body.shared and second.body.shared and first.body.id == second.body.id


def gap_between(first: Track, second: Track, settings: BodySettings) -> float:
    """The gap between two parts over the largest allowed; infinite unless in line, twins or a limb."""
    together = were_together(first, second)
    if not (together or (is_under_way(first, settings) and is_under_way(second, settings))):
        return math.inf
    apart = position_of(first.belief) - position_of(second.belief)
    one = velocity_of(first.belief)
    other = velocity_of(second.belief)
    line = unit(apart)
    strangers = not together and _are_peers(first, second)
    if strangers and settings.limb_speed > 0:  # two people, however close they pass
        return math.inf
    if norm(apart) < settings.width and norm(one - other) < settings.limb_speed and dot(one, other) > 0:
        return 0.0

    # A hinge keeps its distance, and lets the parts swing. A long part's own velocity is poor while it turns.
    speed = (norm(one) + norm(other)) / 2
    swing = HINGE * min(speed, TURNING_SPEED**2 / max(speed, TINY))
    length = max(_length(first, line), _length(second, line))
    turning = swing * max(_longness(length, settings), TOGETHER_TURNING * together)
    steadiness = min(first.modes.probability[STEADY], second.modes.probability[STEADY])
    turning *= ramp(steadiness, SURELY_STEADY, MAY_TURN)
    if abs(dot(one - other, line)) > turning + _velocity_tolerance(first, second, line, speed):
        return math.inf
    heading = unit(one + other)
    if abs(norm(one) - norm(other)) > turning + _velocity_tolerance(first, second, heading, speed):
        return math.inf  # one is overtaking the other
    swinging = abs(cross(line, one - other)) - _velocity_tolerance(first, second, 1j * line, speed)
    noise = min(total_noise(first.noise), total_noise(second.noise))
    if swinging <= 0 and dot(apart, apart) < TWIN_SIGMAS**2 * noise:
        return 0.0
    if swinging > turning + HINGE * min(speed, TURNING_SPEED):
        return math.inf

    if speed >= settings.speed:  # a body that has slowed down stays whole, though its heading is lost
        widest = settings.width * (TOGETHER_WIDTH if together else 1.0)
        if _aside(first, second) > widest + min(
            turning / max(speed, TINY) * abs(dot(heading, apart)), settings.width
        ):
            return math.inf
    ends = math.sqrt(extent_along(first.belief, line)) + math.sqrt(extent_along(second.belief, line))
    allowed = (settings.gap + settings.headway * speed) * (TOGETHER_GAP if together else 1.0)
    allowed *= STRANGERS_GAP if strangers else 1.0
    gap = norm(apart) - EDGE_SIGMAS * ends - _behind_near_face(first, second, line, settings)
    return gap / max(allowed, _hidden_middle(first, second, line, length, settings))


def are_abreast(first: Track, second: Track, distance: float, settings: BodySettings) -> bool:
    """Side by side, and further apart than one body is wide."""
    if not (is_under_way(first, settings) and is_under_way(second, settings)):
        return False
    noise = min(total_noise(first.noise), total_noise(second.noise))
    widest = max(ABREAST_WIDTH * settings.width, TWIN_SIGMAS * math.sqrt(noise))
    return _aside(first, second) > max(widest, ABREAST_SINE * distance)


def _behind_near_face(first: Track, second: Track, line: complex, settings: BodySettings) -> float:
    """Seen end-on, the nearer part shows its face, and its body goes on behind its points."""
    nearer = first if first.noise.range < second.noise.range else second
    if abs(dot(line, nearer.noise.sight)) <= END_ON or nearer.body.length == 0:
        return 0.0
    seen = 2 * EDGE_SIGMAS * math.sqrt(extent_along(nearer.belief, line))
    return max(min(nearer.body.length, LONGEST_HIDDEN * settings.width) - seen, 0.0)


def _are_peers(first: Track, second: Track) -> bool:
    """Each has been a mover of its own, and neither is as faint beside the other as a limb is."""
    rates = rate_of(first.belief) / rate_of(second.belief)
    are_established = is_established(first.body) and is_established(second.body)
    return are_established and 1 / PEER_FACTOR < rates < PEER_FACTOR


def _length(track: Track, line: complex) -> float:
    """The standard deviation of its points that way, without the noise."""
    return math.sqrt(max(extent_along(track.belief, line) - noise_along(track.noise, line), 0.0))


def _longness(length: float, settings: BodySettings) -> float:
    return ramp(length, LONG_FROM * settings.width, LONG_BY * settings.width)


def _hidden_middle(
    first: Track, second: Track, line: complex, length: float, settings: BodySettings
) -> float:
    if abs(dot(line, first.noise.sight)) <= END_ON:
        return 0.0
    known = max(first.body.length, second.body.length)
    if known > LORRY * settings.width:
        length = max(length, min(known / 4, LONGEST_PART * settings.width))
    return HIDDEN_MIDDLE * _longness(length, settings) * length


def _velocity_tolerance(first: Track, second: Track, direction: complex, speed: float) -> float:
    d = len(first.wander)
    variance = variance_along(first.belief.covariance, d, direction)
    variance += variance_along(second.belief.covariance, d, direction)
    return VELOCITY_SIGMAS * math.sqrt(variance + (SPEED_TOLERANCE * speed) ** 2)


def _aside(first: Track, second: Track) -> float:
    """How far apart they are across the heading of either, or of both: whichever is least."""
    apart = position_of(first.belief) - position_of(second.belief)
    one, other = velocity_of(first.belief), velocity_of(second.belief)
    of_either = min(abs(cross(unit(one), apart)), abs(cross(unit(other), apart)))
    return min(of_either, abs(cross(unit(one + other), apart)))
