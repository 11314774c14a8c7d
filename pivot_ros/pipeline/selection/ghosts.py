"""A ghost has a parent and a path: a track is one only where the echo of a real object would lie."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Ints
from pivot_ros.core.planar import TINY, log_add, ramp
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import Track, speed_of
from pivot_ros.core.world.walls import Wall
from pivot_ros.pipeline.results import NO_PARENT, OWN_VEHICLE, Reason
from pivot_ros.pipeline.selection.ghost_paths import (
    BEHIND_PARENT,
    NO_PATH,
    PER_POWER,
    WEAKER,
    Echo,
    bearing_square,
    behind_parent,
    behind_wall,
    echo_of,
    mirror_for,
    own_image,
    rate_variance,
    reaches,
    second_bounce,
    weakness,
)
from pivot_ros.pipeline.selection.situation import ROAD, Situation
from pivot_ros.settings.moving import MovingSettings

GHOST = int(Reason.GHOST)
UNLIKELY = NO_PATH / 2  # log odds under which no parent is named, and a step counts for no less
LASTING_MATCH = 1.5  # times the log odds of one step: a match by chance seldom lasts
OUT_OF_LINE = 2 * (BEHIND_PARENT + PER_POWER * WEAKER - UNLIKELY)  # a mismatch that nothing makes up for
DEPTH_SIGMAS = 3.0  # by which an echo may seem nearer than its parent

# Indoors the mirrors are many and mostly unseen, so any strong mover raises the clutter behind it
MULTIPATH_FROM, MULTIPATH_BY = 0.7, 1.2  # by how much a track is weaker, in power
MULTIPATH_SLOWEST, MULTIPATH_SLOW = 0.3, 0.6  # its speed, as a share of that mover's


def multipath_at(track: Track, tracks: Table[Track], stronger: Ints, situation: Situation) -> float:
    """From 0 to 1: how far the multipath of some stronger mover may add to the clutter there."""
    multipath = 0.0
    if situation.world == ROAD:
        return multipath
    slant_range = echo_of(track, situation).slant_range
    for row in stronger:
        parent = tracks[row]
        if parent.evidence.log_odds > 0:
            weaker = ramp(weakness(track, parent), MULTIPATH_FROM, MULTIPATH_BY)
            further = ramp(
                slant_range - echo_of(parent, situation).slant_range, -situation.lengths.multipath, 0.0
            )
            as_fast = ramp(speed_of(track) / (speed_of(parent) + TINY), MULTIPATH_SLOWEST, MULTIPATH_SLOW)
            multipath = max(multipath, weaker * further * as_fast)
    return multipath


def weigh_ghost(
    track: Track,
    tracks: Table[Track],
    parents: Ints,
    walls: Table[Wall],
    situation: Situation,
    settings: MovingSettings,
) -> None:
    """Add being the ghost of one of the `parents` to its other explanations."""
    evidence = track.evidence
    if track.support.count > 0:
        log_odds, parent = _likeliest_parent(track, tracks, parents, walls, situation)
        if log_odds > UNLIKELY or evidence.steps <= 1:
            evidence.parent = parent
        evidence.ghost += (log_odds - evidence.ghost) / evidence.steps
    evidence.log_odds = evidence.own_log_odds
    if evidence.parent != NO_PARENT and settings.echoes > 0:
        ghost = LASTING_MATCH * evidence.ghost + math.log(settings.echoes)
        evidence.log_odds = -log_add(-evidence.own_log_odds, ghost)
        if ghost > min(-evidence.own_log_odds, 0.0):
            evidence.reason = GHOST


def _likeliest_parent(
    track: Track, tracks: Table[Track], parents: Ints, walls: Table[Wall], situation: Situation
) -> tuple[float, int]:
    """The log odds, and its id."""
    echo = echo_of(track, situation)
    best = UNLIKELY
    name = NO_PARENT
    mirrors = 0  # a bit for each wall that the ray to the echo meets
    for number in range(len(walls)):
        mirror = mirror_for(echo, walls[number], situation)
        if mirror.behind and reaches(walls[number], mirror.bounce, situation):
            mirrors |= 1 << number
        log_odds = own_image(track, echo, walls[number], mirror, situation)
        if log_odds > best:
            best, name = log_odds, OWN_VEHICLE
    own_name = _name_of(track)
    for row in parents:
        parent = tracks[row]
        if _name_of(parent) != own_name:
            log_odds = _likeliest_path(track, parent, echo, walls, mirrors, situation)
            log_odds -= log_add(0.0, -parent.evidence.log_odds)
            if log_odds > best:
                best, name = log_odds, _name_of(parent)
    return best, name


def _name_of(track: Track) -> int:
    return track.body.id if track.body.named else track.id


def _likeliest_path(
    track: Track, parent: Track, echo: Echo, walls: Table[Wall], mirrors: int, situation: Situation
) -> float:
    source = echo_of(parent, situation)
    if echo.slant_range < source.slant_range - DEPTH_SIGMAS * math.sqrt(echo.depth + source.depth):
        return NO_PATH
    best = second_bounce(echo, source, rate_variance(track, echo)) + PER_POWER * weakness(track, parent)
    in_line = bearing_square(echo, source) < OUT_OF_LINE
    for number in range(len(walls)):
        if mirrors & (1 << number) or in_line:
            wall = walls[number]
            mirror = mirror_for(echo, wall, situation)
            if not mirror.behind:
                best = max(best, behind_parent(track, parent, echo, source, wall, mirror, situation))
            elif mirrors & (1 << number):
                best = max(best, behind_wall(track, parent, echo, source, wall, mirror, situation))
    return best
