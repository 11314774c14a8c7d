"""The columns of the track table that the selection of movers fills in.

The tracker reads few of them, so that what is doubted teaches it nothing. Used alone, it leaves them blank.
"""

from __future__ import annotations

from pivot_ros.core.table.classes import Appearance
from pivot_ros.core.table.records import Record

TIME_TO_PROVE = 1.2  # s as a mover beyond doubt, after which a body is established


class Evidence(Record):
    """For a track being a real mover."""

    strength: float  # dB of its points over the background, in this step; NaN where not measured
    burst: bool  # all its points so far came at one instant

    # Fading means over the steps in which it seemed to move
    steps: float  # their fading count
    power: float  # the log of its number of points and their strength
    occlusion: float  # how far it lies in or behind walls
    false_alarms: float  # per tile and step around it
    ghost: float  # the log odds that some path predicts it

    # Fading sums of log-likelihood ratios, positive for a real mover
    points: float
    rigidity: float
    free_space: float
    doppler: float
    width: float

    travelled: float  # m that its points have moved along the line of sight, lately
    predicted: float  # m that its Doppler has predicted for that
    travel: float  # the log-likelihood ratio of `travelled` against `predicted`
    most_travel: float  # the highest that `travel` has been
    crossed: float  # m that its points have moved across the line of sight, lately
    crossing: float  # the log-likelihood ratio of `crossed`

    on_water: float  # of video: the fading share of its echoes that showed motion

    own_log_odds: float  # against all but being a ghost
    log_odds: float
    reason: int  # the likeliest other explanation
    parent: int  # the id of the object whose ghost it may be


class SteadyCourseFit(Record):
    """A least-squares line through a vessel's plots. Times and places count from the first."""

    began: float
    first: complex
    count: float
    time: float
    time_square: float
    place: complex
    moment: complex  # time times place
    bias: complex  # fading mean of the latest residuals
    scatter: float


class Body(Record):
    """What is known of the object that a track is a part of. Each part holds a copy."""

    named: bool
    id: int
    shared: bool  # by several parts, in the last step

    real: float  # probability that it is no clutter or ghost, if it moves
    doubted: bool  # `real` is under one half
    probability: float  # that it is a real mover
    moving: bool
    reason: int
    parent: int
    cause: int  # for which it goes to planners, or does not
    on_cells: bool  # it stands on occupied cells of the map
    level: float  # the fading evidence of its points for being at our height

    moved_at: float  # when it was last a mover and under way
    proven: float  # s for which it has been a mover beyond doubt
    confirmation: float  # steps under way and with points, less a penalty for each other

    has_heading: bool
    heading: complex  # the last one that was known
    heading_variance: float
    classification: int
    class_probability: float
    length: float  # of its box; zero where only the spread of its points is known
    width: float
    offset: complex  # of its centre from that of its points
    appearance: Appearance
    course_fit: SteadyCourseFit


def was_reported_moving(body: Body) -> bool:
    """Whether it has ever been believed to be a real mover. A ghost has moved, and never was."""
    return body.moving or body.proven > 0


def is_established(body: Body) -> bool:
    """Whether it is trusted through a stop or a miss."""
    return body.proven >= TIME_TO_PROVE
