"""What the functions of one track are told about the step."""

from __future__ import annotations

from typing import NamedTuple

WORLDS = ("any", "road", "room", "sea")  # the values of `moving.world`
ANY, ROAD, ROOM, SEA = range(len(WORLDS))


class Situation(NamedTuple):
    time: float
    elapsed: float  # since the last step
    duration: float  # from the first of its points to the last
    place: complex  # amid the radars, in the tracker's coordinates
    velocity: complex  # theirs
    heading_known: bool
    has_doppler: bool
    world: int
    tile: float  # the size of things in this world, m
    false_alarms: float  # per tile and step, around the usual one of them
    only_moved: bool  # whether planners are sent nothing else
