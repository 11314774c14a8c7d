"""All that is known of one object. The tracker keeps one table of these, in the order of their births."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats
from pivot_ros.core.planar import norm, unit
from pivot_ros.core.table.belief import BeliefRow, velocity_of, velocity_variance
from pivot_ros.core.table.classes import ClassBelief
from pivot_ros.core.table.modes import MODES, STILL, Modes
from pivot_ros.core.table.records import AXES, Record, array
from pivot_ros.core.table.selection import Body, Evidence

UNNAMED = -1


class NoiseAtTrack(Record):
    """How an object at some place appears to its radar."""

    ray: Floats = array(AXES)  # from the radar; zero where its place is unknown
    range: float  # in the plane
    sight: complex
    radar_velocity: complex
    range_variance: float
    cross_variance: float  # across the line of sight
    doppler_variance: float
    usual_rate: float  # points per step from an object at this range, after thinning


class Support(Record):
    """Sums over the points that a track owns in one step. A residual is a point less the track's position."""

    count: float  # after thinning
    all_points: float  # that those stand for
    offset: float
    offset_square: float
    residual: complex
    sight: complex  # shorter than one a point where they lie above or below the radar
    xx: float  # of the residuals
    xy: float
    yy: float
    doppler_count: float  # of those whose Doppler is measured and has not folded
    doppler_squares: float  # of their clipped residuals
    doppler: float
    doppler_square: float
    doppler_fitted: float  # the Doppler that the track's velocity gives them
    doppler_misfit: float  # the squares of the differences, unclipped
    occupancy: float  # points per step that stood in their cells before
    false_alarms: float  # per square metre and step around them
    radar: int  # of one of them


class Sighting(Record):
    """The centre of a track's points in one step."""

    time: float
    centre: complex
    count: float


class Track(Record):
    belief: BeliefRow
    classes: ClassBelief
    born: float  # s

    # Identity
    id: int  # UNNAMED until first reported
    existence: float  # p_e
    reported: bool
    waiting: bool  # a lost mover, which takes no points and lends its id to one that fits it
    overdue: float  # share of its waiting time that has passed
    pair_log_odds: float  # from its counts, that it is two objects of one plot each

    # Motion
    modes: Modes
    switching_scale: Floats = array(MODES)
    wander: Floats = array(AXES, AXES)  # of the centre of its points, over the step
    acceleration: complex
    steady_time: float  # s for which it has moved steadily
    steps_under_way: float  # each counted by its `weight_under_way`
    usual_speed: float  # a fading mean over its steps under way
    top_speed: float  # the highest that it has surely had
    heading: complex  # its last velocity that showed one, or zero

    # Its radar
    radar: int  # that saw it last
    noise: NoiseAtTrack
    detectability: float  # p_d
    detection: float  # q_2(D = 1) in the last step
    misses: float  # steps since it was last detected
    earlier_misses: float  # `misses`, a step before
    sightings: float  # steps in which it was detected
    thinning: float  # its points over those that the tracker works on

    # Its points
    support: Support
    latest: Sighting  # in the last step with any
    previous: Sighting  # in the step with any before that
    usual_place: complex  # a fading mean of the centres of its points
    first_seen: float  # s, when its first points came
    doppler_freedom: float  # fading sums of its Doppler residuals
    doppler_squares: float

    # What the selection of movers makes of it
    motion: float  # probability that it is faster than the least speed
    first_part: int  # the row of the first part of its body
    next_part: int  # the row of the next part of its body, or -1
    evidence: Evidence
    body: Body


STEPS_TO_HAVE_MOVED = 3.9  # steps under way: four, allowing for a trace of doubt
DOUBT_POWER = 8.0  # successive steps share their errors, so doubtful ones must not add up to certainty


def stillness(track: Track) -> float:
    """The probability of the still mode."""
    return track.modes.probability[STILL]


def stands(track: Track) -> bool:
    """The one answer to whether it is still now."""
    return stillness(track) > 0.5


def weight_under_way(track: Track) -> float:
    """What this step counts for, in all that is learned from objects that move."""
    return (track.detection * (1 - stillness(track))) ** DOUBT_POWER


def has_moved(track: Track) -> bool:
    """The one answer to whether it has ever been under way."""
    return track.steps_under_way >= STEPS_TO_HAVE_MOVED


def is_scenery(track: Track) -> bool:
    return stands(track) and not has_moved(track)


def sure_speed(track: Track) -> float:
    """Its speed less one standard deviation, but no less than half of it."""
    velocity = velocity_of(track.belief)
    variance = velocity_variance(track.belief, unit(velocity))
    return max(norm(velocity) - math.sqrt(variance), norm(velocity) / 2)


def speed_of(track: Track) -> float:
    """In the horizontal plane."""
    return norm(velocity_of(track.belief))
