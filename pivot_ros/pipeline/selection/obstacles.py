"""What goes to planners and plotters, as far as motion decides it. Still things are left to the map."""

from __future__ import annotations

from typing import Any

from pivot_ros.core.planar import logit, norm
from pivot_ros.core.table.belief import position_of
from pivot_ros.core.table.selection import Body, was_reported_moving
from pivot_ros.core.table.track import Track
from pivot_ros.pipeline.results import Cause
from pivot_ros.pipeline.selection.estimates import Estimate
from pivot_ros.pipeline.selection.ghosts import GHOST
from pivot_ros.pipeline.selection.situation import ROAD, Situation
from pivot_ros.pipeline.selection.verdict import NOT_MOVING
from pivot_ros.settings.moving import MovingSettings

# As plain numbers, for Numba
MOVING = int(Cause.MOVING)
STOPPED = int(Cause.STOPPED)
HELD = int(Cause.HELD)
OCCUPIED = int(Cause.OCCUPIED)
DOUBTFUL = int(Cause.DOUBTFUL)
UNMAPPED = int(Cause.UNMAPPED)
FIRST_WITHHELD = ECHO = int(Cause.GHOST)
CLUTTER = int(Cause.CLUTTER)
UNOCCUPIED = int(Cause.UNOCCUPIED)
OTHER_HEIGHT = int(Cause.OTHER_HEIGHT)
NEVER_MOVED = int(Cause.NEVER_MOVED)

FAR_DOUBT = -1.0  # the log odds of being real under which a far, doubtful mover is kept back
NEAR_DOUBT = -2.5  # the log odds of being real under which a near one is kept back
NEAR_GHOST = -1.0  # the log odds of being real under which a near ghost is kept back
PER_POINT = 0.25  # by which each of its points lowers the log odds that a near mover needs
MOST_COUNTED = 16.0  # points that count for `PER_POINT`


def has_moved_by_cause(cause: Any) -> Any:
    """For one cause or an array. Such an object speaks for itself, so its points stay out of the map."""
    return (cause >= MOVING) & (cause <= HELD)


def cause_of(
    body: Body, estimate: Estimate, main: Track, situation: Situation, settings: MovingSettings
) -> int:
    """Hiding needs more evidence than showing."""
    if body.moving:
        return MOVING
    if was_reported_moving(body) and body.reason == NOT_MOVING:
        return STOPPED
    if situation.only_moved and not was_reported_moving(body):
        return NEVER_MOVED
    if body.reason == NOT_MOVING:
        return UNMAPPED
    if not settings.checks or _may_be_real(body, estimate, main, situation):
        return DOUBTFUL
    return ECHO if body.reason == GHOST else CLUTTER


def _may_be_real(body: Body, estimate: Estimate, main: Track, situation: Situation) -> bool:
    """For a doubtful mover. On a road, one that comes into view late in a step looks like a burst."""
    if main.evidence.burst and situation.world != ROAD:
        return False
    least = FAR_DOUBT
    if norm(position_of(main.belief) - situation.place) <= situation.lengths.near:
        least = NEAR_GHOST if body.reason == GHOST else NEAR_DOUBT
        least -= PER_POINT * min(estimate.count, MOST_COUNTED)
    return logit(body.real) > least
