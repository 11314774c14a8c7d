"""Interacting multiple models (IMM): each track is still, steady, agile or turning with some probability.

Stage 1 and Stage 2 see one Gaussian prior per track. What they add to it is a Gaussian likelihood of the
position and velocity, with which every mode is then updated.
The paper's model is the same filter with objects that never leave the steady mode.
"""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats
from pivot_ros.core.settings import MotionSettings
from pivot_ros.core.table.modes import AGILE, MODES, STEADY, STILL, TURNING
from pivot_ros.core.table.records import MODE_STATE, Record, array

STEADY_TIME = 12.0  # manoeuvre times for which steady motion lasts
HALTING_TIME = 0.5  # manoeuvre times before an object with next to no speed stands
WAITING_TIME = 4.0  # manoeuvre times for which an object that has moved stands
PARKED_TIME = 100.0  # manoeuvre times for which an object that has never moved stands
SETTLING_TIME = 2.0  # manoeuvre times of steady motion, which halve the chance of a manoeuvre
ACCELERATION_TIME = 2.0  # manoeuvre times over which a turning object's acceleration fades
HALTING_SLACK = 0.1  # an object may stop this much sooner than its braking suggests
LEAST_SWITCHING = 0.002  # share of the usual chance of a manoeuvre, however long it has been steady
BACK_TO_STEADY = 0.7  # share of the manoeuvres that no other follows

AGILE_SHARE = 0.25  # of the square of the acceleration times its duration, as white noise
STILL_ACCELERATION = 0.3  # of `motion.acceleration`; with more, a still object could have a walker's Doppler
CREEP = 0.01  # of the speed that a manoeuvre gains: what a still object keeps
WANDER = 0.1  # share of its extent by which the centre of an object's points drifts in a manoeuvre
JITTER = 0.03  # share of its extent by which the centre of its points jumps from step to step


class Dynamics(Record):
    """The motion model over one time step."""

    elapsed: float
    switching: Floats = array(MODES, MODES)  # from row to column, before a track's own scale
    halting: float  # probability, for an object without speed
    halting_variance: float  # of the speeds from which it can stop within the step
    transition: Floats = array(MODES, MODE_STATE, MODE_STATE)  # F, of straight motion
    noise: Floats = array(MODES, MODE_STATE, MODE_STATE)  # Q


def set_dynamics(model: Dynamics, elapsed: float, motion: MotionSettings) -> None:
    """`model` comes in blank."""
    t = model.elapsed = elapsed
    manoeuvres = manoeuvres_in(elapsed, motion)
    square = motion.acceleration**2
    _set_switching(model.switching, manoeuvres)
    model.halting = -math.expm1(-manoeuvres / HALTING_TIME)
    model.halting_variance = square * (t**2 + (HALTING_SLACK * motion.manoeuvre) ** 2) / 4

    kept = math.exp(-manoeuvres / ACCELERATION_TIME)
    jerk = (1 - kept**2) * square / 2
    d = model.noise.shape[1] // 3
    for x in range(d):
        v, a = d + x, 2 * d + x
        for mode in range(MODES):
            model.transition[mode, x, x] = 1.0
        for mode in range(STEADY, MODES):
            model.transition[mode, x, v] = t
            model.transition[mode, v, v] = 1.0
            density = motion.noise + (mode == AGILE) * AGILE_SHARE * square * motion.manoeuvre
            _add_noise(model, mode, x, x, density * t**3 / 3)
            _add_noise(model, mode, x, v, density * t**2 / 2)
            _add_noise(model, mode, v, v, density * t)
        for mode in range(STEADY, TURNING):
            model.noise[mode, a, a] = square  # what the object would have, were it to begin a turn
        model.noise[STILL, a, a] = STILL_ACCELERATION**2 * square
        model.noise[STILL, v, v] = creep_variance(motion)
        model.transition[TURNING, x, a] = t**2 / 2
        model.transition[TURNING, v, a] = t
        model.transition[TURNING, a, a] = kept
        _add_noise(model, TURNING, x, x, jerk * t**4 / 20)
        _add_noise(model, TURNING, x, v, jerk * t**3 / 8)
        _add_noise(model, TURNING, x, a, jerk * t**2 / 6)
        _add_noise(model, TURNING, v, v, jerk * t**2 / 3)
        _add_noise(model, TURNING, v, a, jerk * t / 2)
        _add_noise(model, TURNING, a, a, jerk)


def manoeuvres_in(elapsed: float, motion: MotionSettings) -> float:
    """The time by which modes change and points wander. It stands still where nothing manoeuvres."""
    return elapsed / motion.manoeuvre if motion.acceleration > 0 else 0.0


def jitter_of(motion: MotionSettings) -> float:
    return JITTER if motion.acceleration > 0 else 0.0


def creep_variance(motion: MotionSettings) -> float:
    return (CREEP * motion.manoeuvre * motion.acceleration) ** 2


def set_switching_scale(scale: Floats, has_moved: bool, steady_time: float, motion: MotionSettings) -> None:
    """What an object's chances of leaving each mode are multiplied by.

    A ship on passage holds its course, and a speedboat never does.
    """
    settled = (steady_time / (SETTLING_TIME * motion.manoeuvre)) ** 4
    scale[STILL] = 1.0 if has_moved else WAITING_TIME / PARKED_TIME
    scale[STEADY] = LEAST_SWITCHING + (1 - LEAST_SWITCHING) / (1 + settled)
    scale[AGILE] = scale[TURNING] = 1.0


def _set_switching(switching: Floats, manoeuvres: float) -> None:
    leaving = -math.expm1(-manoeuvres / WAITING_TIME)
    beginning = -math.expm1(-manoeuvres / STEADY_TIME)
    ending = -math.expm1(-manoeuvres)
    for mode in range(AGILE, MODES):
        switching[STILL, mode] = leaving / 2
        switching[STEADY, mode] = beginning / 2
        switching[mode, STEADY] = BACK_TO_STEADY * ending
    switching[AGILE, TURNING] = switching[TURNING, AGILE] = (1 - BACK_TO_STEADY) * ending


def _add_noise(model: Dynamics, mode: int, row: int, column: int, covariance: float) -> None:
    model.noise[mode, row, column] += covariance
    model.noise[mode, column, row] = model.noise[mode, row, column]
