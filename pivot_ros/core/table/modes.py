"""A track's state in each of its motion modes."""

from __future__ import annotations

from pivot_ros.core.arrays import Floats
from pivot_ros.core.table.records import MODE_STATE, Record, array

STILL, STEADY, AGILE, TURNING = range(4)  # a turning object keeps its acceleration, so it may also brake
MODES = 4


class Modes(Record):
    probability: Floats = array(MODES)
    mean: Floats = array(MODES, MODE_STATE)  # position, velocity, acceleration
    covariance: Floats = array(MODES, MODE_STATE, MODE_STATE)
