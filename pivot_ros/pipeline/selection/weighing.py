"""Judges the tracks that may be moving. The strongest go first, as they are the parents of ghosts."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import Track
from pivot_ros.core.world.radar import Radar
from pivot_ros.core.world.walls import Wall
from pivot_ros.pipeline.selection.explanations import weigh_explanations
from pivot_ros.pipeline.selection.ghosts import multipath_at, weigh_ghost
from pivot_ros.pipeline.selection.likelihoods import note_evidence, note_power
from pivot_ros.pipeline.selection.motion import LEAST_MOTION
from pivot_ros.pipeline.selection.situation import Situation
from pivot_ros.settings.moving import MovingSettings

PARENTS = 32  # only the strongest movers are tried as the origin of a ghost, which bounds the cost
LIKELY_PARENT = -1.0  # log odds of being real


def rank_candidates(tracks: Table[Track], rank: Floats, elapsed: float) -> int:
    """Give each track a `rank` that sorts possible movers first, by falling power. Returns their number."""
    count = 0
    for k in range(len(tracks)):
        track = tracks[k]
        rank[k] = math.inf
        if track.reported and track.motion > LEAST_MOTION and track.evidence.steps + track.support.count > 0:
            note_power(track, elapsed)
            rank[k] = -track.evidence.power
            count += 1
    return count


def weigh_candidates(
    tracks: Table[Track],
    strongest_first: Ints,
    parents: Ints,
    radars: Table[Radar],
    walls: Table[Wall],
    situation: Situation,
    settings: MovingSettings,
) -> None:
    """`parents` is scratch."""
    count = 0
    for row in strongest_first:
        track = tracks[row]
        multipath = multipath_at(track, tracks, parents[:count], situation)
        note_evidence(track, multipath, radars[track.radar], walls, situation, settings)
        weigh_explanations(track, situation, settings)
        if track.evidence.steps <= 1:  # it has not yet been tried as a ghost
            track.evidence.log_odds = track.evidence.own_log_odds
        if count < len(parents) and track.evidence.own_log_odds > LIKELY_PARENT:
            parents[count] = row
            count += 1
    for row in strongest_first:
        weigh_ghost(tracks[row], tracks, parents[:count], walls, situation, settings)
