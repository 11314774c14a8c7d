"""The classes of each world: one table of what is expected of an object of each."""

from __future__ import annotations

from pivot_ros.core.table.classes import ObjectClass
from pivot_ros.core.table.records import Record, Table, new_table


class ClassPrior(Record):
    code: int  # the `ObjectClass` that it is published as
    share: float  # of all the movers of its world
    length: float  # m, of its body; 0 where only the settings give a size
    width: float
    shown: float  # the share of that length which its points show at least
    along: float  # the spread of one track's points, as a multiple of `shape.along`
    across: float  # the spread across its heading, as a multiple of `shape.across`
    firmness: float  # the worth of that shape, as a multiple of `shape.strength`
    points: float  # its rate, as a multiple of the radar's usual one
    slowest: float  # m/s, the lowest of its usual top speeds
    fastest: float  # m/s, the highest of its usual top speeds
    strength: float  # dB of its points over the background


CAR, LORRY, TWO_WHEELER = ObjectClass.CAR, ObjectClass.LARGE_VEHICLE, ObjectClass.TWO_WHEELER
PERSON, VESSEL, UNKNOWN = ObjectClass.PEDESTRIAN, ObjectClass.VESSEL, ObjectClass.UNKNOWN

# A boat's turns scatter its plots sideways, which its width allows for. A ship keeps to its line.
# fmt: off
WORLDS = {
    #    code        share  length width shown along across firmness points slowest fastest strength
    "road": [
        (CAR,         0.60,   4.5,  1.8,  0.3,  1.0,  1.0,   1.0,     1.0,   3.0,    70.0,    6.0),
        (LORRY,       0.12,  11.0,  2.5,  0.3,  1.0,  1.0,   1.0,     2.0,   3.0,    30.0,   10.0),
        (TWO_WHEELER, 0.07,   1.8,  0.6,  0.3,  0.45, 0.45,  2.0,     0.5,   3.0,     9.0,   -1.0),  # bicycle
        (TWO_WHEELER, 0.02,   2.1,  0.7,  0.3,  0.5,  0.5,   2.0,     0.5,   6.0,    50.0,    0.0),  # motor
        (PERSON,      0.20,   0.6,  0.6,  0.3,  0.22, 0.3,   1.5,     0.4,   0.3,     1.8,   -3.0),
    ],
    "sea": [
        (VESSEL,      0.90,  30.0, 60.0,  0.0,  0.75, 0.9,   1.0,     1.0,   0.5,    25.0,    0.0),
        (VESSEL,      0.06, 100.0, 15.0,  0.0, 10.0,  1.5,   1.0,     1.0,   1.0,    15.0,    0.0),
        (VESSEL,      0.04, 280.0, 30.0,  0.0, 25.0,  3.0,   1.0,     1.0,   1.0,    13.0,    0.0),
    ],
    "room": [
        (PERSON,      1.0,    0.0,  0.0,  0.0,  1.0,  1.0,   1.0,     1.0,   0.1,     3.0,    0.0),
    ],
    "any": [
        (UNKNOWN,     1.0,    0.0,  0.0,  0.0,  1.0,  1.0,   1.0,     1.0,   0.1,  1000.0,    0.0),
    ],
}
# fmt: on


def classes_of(world: str) -> Table[ClassPrior]:
    """For a value of `moving.world`."""
    table = new_table(ClassPrior, len(WORLDS[world]))
    table[:] = WORLDS[world]
    return table
