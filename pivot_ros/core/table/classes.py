"""What a track is believed to be, and the evidence for that."""

from __future__ import annotations

from enum import IntEnum

from pivot_ros.core.arrays import Floats
from pivot_ros.core.table.records import Record, array

MOST_CLASSES = 5  # of one world


class ObjectClass(IntEnum):
    """What an object is. The values are the message's CLASS_ constants, and never change."""

    UNKNOWN = 0
    CAR = 1
    LARGE_VEHICLE = 2
    TWO_WHEELER = 3
    PEDESTRIAN = 4
    ANIMAL = 5
    VESSEL = 6
    AIRCRAFT = 7
    STRUCTURE = 8


class ClassBelief(Record):
    """The probability of each class of its world, and the means of their priors."""

    probability: Floats = array(MOST_CLASSES)
    along: float
    across: float
    firmness: float
    unseen_length: float  # m: of the longest ship that it may be, whose plot can jump along all of it
    on_foot: float  # the probability that it walks


class Appearance(Record):
    """Fading means of how a body has looked while it moved."""

    weight: float
    is_one_point: bool  # in an object list, which says nothing of its size
    along: float  # the variance of its points along its heading
    across: float  # the variance of its points across its heading
    longest: float  # the largest that `along` has been, lately
    noise_along: float  # the radar's part in `along`
    noise_across: float  # the radar's part in `across`
    log_points: float  # over those of a usual object
    has_strength: bool
    strength: float  # dB over the background
    top_speed: float
