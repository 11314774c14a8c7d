"""What the functions of one track are told about the step."""

from __future__ import annotations

from typing import NamedTuple

from pivot_ros.core.priors.classes import ClassPrior
from pivot_ros.core.table.records import Table

WORLD_NAMES = ("any", "road", "room", "sea")  # the values of `moving.world`
ANY, ROAD, ROOM, SEA = range(len(WORLD_NAMES))


class Lengths(NamedTuple):
    """Of one world, in metres."""

    near: float  # within which a miss costs more than a false alarm
    structure: float  # the standard deviation of points from which a still thing is no vehicle or person
    bush: float  # the deviation in its narrowest direction from which a thing has no centre to follow
    wall_end: float  # by which a wall may go on beyond its points
    own_vehicle: float  # its length behind the radars
    multipath: float  # by which the multipath of a mover may seem nearer than the mover


ON_A_ROAD = Lengths(near=32.0, structure=2.0, bush=1.0, wall_end=8.0, own_vehicle=4.0, multipath=4.0)
IN_A_ROOM = Lengths(near=10.0, structure=0.6, bush=0.3, wall_end=2.4, own_vehicle=1.2, multipath=1.2)
AT_SEA = Lengths(near=320.0, structure=20.0, bush=10.0, wall_end=80.0, own_vehicle=40.0, multipath=40.0)
LENGTHS = (ON_A_ROAD, ON_A_ROAD, IN_A_ROOM, AT_SEA)  # for each of the `WORLD_NAMES`


class Situation(NamedTuple):
    time: float
    elapsed: float  # since the last step
    manoeuvres: float  # `elapsed`, over the time that a usual manoeuvre lasts
    duration: float  # from the first of its points to the last
    place: complex  # amid the radars, in the tracker's coordinates
    velocity: complex  # theirs
    heading_known: bool
    has_doppler: bool
    world: int
    classes: Table[ClassPrior]  # of that world
    lengths: Lengths
    tile: float  # m, the side of the squares in which clutter is counted
    false_alarms: float  # per tile and step, around the usual one of them
    only_moved: bool  # whether planners are sent nothing else
