"""Groups the tracks that are parts of one body, for output.

A lorry or a ship returns clumps, and several Gaussians always fit clumps better than one, so the ELBO
keeps them apart. Separate objects do not follow each other at a fixed distance with next to no gap.
"""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.grid import key_of, next_in_box
from pivot_ros.core.planar import norm
from pivot_ros.core.table.belief import position_of, rate_of
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import Track
from pivot_ros.core.world.radar import Radar
from pivot_ros.pipeline.selection.links import (
    are_two_bodies,
    gap_between,
    is_on_foot,
    is_under_way,
    were_together,
)
from pivot_ros.pipeline.selection.situation import SEA, Situation
from pivot_ros.settings.moving import BodySettings, MovingSettings

PRECEDENCE = 1000.0  # gaps, by which the links of the last step go first, so that no new track splits a body
MOSTLY_SINGLE = 0.65  # share of single plots above which a track of one point is a whole vessel
SEVERAL_POINTS = 1.5  # the rate above which a track is more than a single plot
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
        has_limbs = is_on_foot(track) and max(track.motion, track.steps_under_way) > 0.5
        may_be_part = is_under_way(track, settings.body) or track.body.shared or has_limbs
        if track.reported and divisible and may_be_part:
            keys[k] = key_of(position_of(track.belief), settings.body.length)
            count += 1
    return count


def find_links(
    tracks: Table[Track], keys: Ints, order: Ints, links: Ints, gaps: Floats, settings: MovingSettings
) -> int:
    """Pairs of rows that may be one body. Returns their number, which may be more than there is room for."""
    reach = settings.body.length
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
            gap = gap_between(track, other, settings.body) if is_near else math.inf
            if gap < 1:
                if count < len(gaps):
                    links[count, 0] = order[first]
                    links[count, 1] = order[second]
                    gaps[count] = gap - PRECEDENCE * were_together(track, other)
                count += 1
            second = next_in_box(keys, second + 1, low, high)
    return count


def join_parts(tracks: Table[Track], links: Ints, order: Ints, settings: MovingSettings) -> None:
    """Chain the parts of each body from its first row, taking the tightest links first."""
    for link in order:
        first, second = tracks[links[link, 0]].first_part, tracks[links[link, 1]].first_part
        first, second = min(first, second), max(first, second)
        if first != second and _fit_one_body(tracks, first, second, settings.body):
            last = first
            while tracks[last].next_part >= 0:
                last = tracks[last].next_part
            tracks[last].next_part = part = second
            while part >= 0:
                tracks[part].first_part = first
                part = tracks[part].next_part


def _fit_one_body(tracks: Table[Track], first: int, second: int, settings: BodySettings) -> bool:
    """Links alone would let a chain of echoes tie a car to the lorry in the next lane."""
    while first >= 0:
        part = second
        while part >= 0:
            if are_two_bodies(tracks[first], tracks[part], settings):
                return False
            part = tracks[part].next_part
        first = tracks[first].next_part
    return True
