"""Groups the tracks that are parts of one body, for output.

A lorry or a ship returns clumps, and several Gaussians always fit clumps better than one, so the ELBO
keeps them apart. Separate objects do not follow each other at a fixed distance with next to no gap.
"""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.grid import key_of, next_in_box
from pivot_ros.core.inference.belief import extent_along, position_of, rate_of, velocity_of
from pivot_ros.core.motion.modes import STEADY
from pivot_ros.core.planar import EDGE_SIGMAS, TINY, cross, dot, norm, ramp, unit, variance_along
from pivot_ros.core.sensor.model import Radar, noise_along, total_noise
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.selection import is_established
from pivot_ros.core.table.track import Track, speed_of
from pivot_ros.pipeline.selection.situation import SEA, Situation
from pivot_ros.settings.moving import BodySettings, MovingSettings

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
STRANGERS_GAP = 0.4  # share of the gap, for two that have each been a mover of their own,
PEER_FACTOR = 2.0  # with numbers of points within this factor
MOSTLY_SINGLE = 0.65  # share of single plots above which a track of one point is a whole vessel
SEVERAL_POINTS = 1.5
PAIR_REACH = 0.6  # of the longest body, between the centres of two neighbouring parts
NO_PART = (1 << 63) - 1  # a key that sorts last


def index_parts(
    tracks: Table[Track], radars: Table[Radar], keys: Ints, situation: Situation, settings: MovingSettings
) -> int:
    """Make each track a body of its own. Possible parts get the key of their cell, and are counted."""
    count = 0
    for k in range(len(tracks)):
        track = tracks[k]
        track.first_part, track.next_part, keys[k] = k, -1, NO_PART
        plots = situation.world == SEA and radars[track.radar].single_plots.value > MOSTLY_SINGLE
        divisible = settings.body.gap > 0 and (not plots or rate_of(track.belief) > SEVERAL_POINTS)
        if track.reported and divisible and (_is_under_way(track, settings.body) or track.body.shared):
            keys[k] = key_of(position_of(track.belief), settings.body.length)
            count += 1
    return count


def find_links(
    tracks: Table[Track], keys: Ints, order: Ints, links: Ints, gaps: Floats, settings: MovingSettings
) -> int:
    """Pairs of rows that may be one body. Returns their number, which may be more than there is room for."""
    reach = PAIR_REACH * settings.body.length
    count = 0
    for first in range(len(keys)):
        track = tracks[order[first]]
        place = position_of(track.belief)
        low = key_of(place - complex(reach, reach), settings.body.length)
        high = key_of(place + complex(reach, reach), settings.body.length)
        second = next_in_box(keys, first + 1, low, high)
        while second < len(keys):
            other = tracks[order[second]]
            is_near = norm(position_of(other.belief) - place) < reach
            gap = _gap(track, other, settings.body) if is_near else math.inf
            if gap < 1:
                if count < len(gaps):
                    links[count, 0] = order[first]
                    links[count, 1] = order[second]
                    gaps[count] = gap
                count += 1
            second = next_in_box(keys, second + 1, low, high)
    return count


def join_parts(tracks: Table[Track], links: Ints, order: Ints, settings: MovingSettings) -> None:
    """Chain the parts of each body from its first row, taking the tightest links first."""
    for link in order:
        first, second = tracks[links[link, 0]].first_part, tracks[links[link, 1]].first_part
        first, second = min(first, second), max(first, second)
        if first != second and _span(tracks, first, second) < settings.body.length:
            last = first
            while tracks[last].next_part >= 0:
                last = tracks[last].next_part
            tracks[last].next_part = part = second
            while part >= 0:
                tracks[part].first_part = first
                part = tracks[part].next_part


def _is_under_way(track: Track, settings: BodySettings) -> bool:
    return track.motion > 0.5 and speed_of(track) > settings.speed


def _gap(first: Track, second: Track, settings: BodySettings) -> float:
    """The gap between two parts over the largest allowed; infinite unless in line, twins or a limb."""
    together = first.body.shared and second.body.shared and first.body.id == second.body.id
    if not (together or (_is_under_way(first, settings) and _is_under_way(second, settings))):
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
        aside = min(abs(cross(unit(one), apart)), abs(cross(unit(other), apart)), abs(cross(heading, apart)))
        widest = settings.width * (TOGETHER_WIDTH if together else 1.0)
        if aside > widest + min(turning / max(speed, TINY) * abs(dot(heading, apart)), settings.width):
            return math.inf
    ends = math.sqrt(extent_along(first.belief, line)) + math.sqrt(extent_along(second.belief, line))
    allowed = (settings.gap + settings.headway * speed) * (TOGETHER_GAP if together else 1.0)
    allowed *= STRANGERS_GAP if strangers else 1.0
    gap = norm(apart) - EDGE_SIGMAS * ends - _behind_near_face(first, second, line, settings)
    return gap / max(allowed, _hidden_middle(first, second, line, length, settings))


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


def _span(tracks: Table[Track], first: int, second: int) -> float:
    """The longest distance from a part of one body to a part of the other."""
    span = 0.0
    while first >= 0:
        part = second
        while part >= 0:
            span = max(span, norm(position_of(tracks[first].belief) - position_of(tracks[part].belief)))
            part = tracks[part].next_part
        first = tracks[first].next_part
    return span
