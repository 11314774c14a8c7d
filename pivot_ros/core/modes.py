"""Interacting motion modes: each track is still, steady, agile or turning with some probability.

Stage 1 and Stage 2 see one Gaussian prior per track. What they add to it is a Gaussian likelihood of the
position and velocity, with which every mode is then updated here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Rows
from pivot_ros.core.settings import MotionSettings

STILL, STEADY, AGILE, TURNING = range(4)  # a turning object keeps its acceleration, so it may also brake
MODES = 4
AT_BIRTH = np.array([0.5, 0.3, 0.1, 0.1])
SLOW = 0.15
ASIDE = 0.15

# Mean times between changes of mode, in manoeuvres
CALM = 12.0  # of steady motion
HALTING = 0.5  # before an object with next to no speed stands
WAITING = 4.0  # of an object that has moved, before it leaves
PARKED = 100.0  # of any other
SETTLING = 2.0  # steady for this long, an object is half as likely to begin a manoeuvre
CALMEST = 0.002

AGILE_SHARE = 0.25  # of the square of the acceleration times its duration, as white noise
CREEP = 0.01  # of the speed that a manoeuvre gains: what a still object keeps
WANDER = 0.1  # of its extent per manoeuvre: the centre of an object's points moves about on its body,
JITTER = 0.03  # and jumps by this share from step to step, however many points it gives


@dataclass(frozen=True)
class Modes(Rows):
    probability: Floats  # (K, MODES)
    mean: Floats  # (K, MODES, 3d): position, velocity, acceleration
    covariance: Floats  # (K, MODES, 3d, 3d)

    @staticmethod
    def none(count: int) -> Modes:
        """For tracks whose only mode is steady motion, which their `Belief` describes."""
        return Modes(np.zeros((count, 0)), np.zeros((count, 0, 0)), np.zeros((count, 0, 0, 0)))


class Dynamics(NamedTuple):
    """The motion model over one time step."""

    elapsed: float
    switching: Floats  # (MODES, MODES): from row to column, for an object of full restlessness
    halting: float  # probability, for an object without speed
    halting_variance: float  # of the speeds from which it can stop within the step
    transition: Floats  # F, (MODES, 3d, 3d), of straight motion
    noise: Floats  # Q, alike
    wander: float


def dynamics(elapsed: float, d: int, motion: MotionSettings) -> Dynamics:
    def chance(manoeuvres: float) -> float:
        return -math.expm1(-elapsed / (manoeuvres * motion.manoeuvre))

    leave, begin, end, square = chance(WAITING), chance(CALM), chance(1.0), motion.acceleration**2
    switching = np.array(
        [
            [0, 0, leave / 2, leave / 2],
            [0, 0, begin / 2, begin / 2],
            [0, 0.7 * end, 0, 0.3 * end],
            [0, 0.7 * end, 0.3 * end, 0],
        ]
    )
    t, kept = elapsed, 1 - chance(2.0)
    transition = np.array([[[1, t, 0], [0, 1, 0], [0, 0, 0]]] * MODES, float)
    transition[STILL, :, 1], transition[TURNING, :, 2] = 0.0, (t * t / 2, t, kept)
    white = np.array([[t**3 / 3, t**2 / 2, 0], [t**2 / 2, t, 0], [0, 0, 0]])
    jerk = np.array([[t**4 / 20, t**3 / 8, t**2 / 6], [t**3 / 8, t**2 / 3, t / 2], [t**2 / 6, t / 2, 1]])
    noise = np.array([0 * white, motion.noise * white, motion.noise * white, motion.noise * white])
    noise[STILL, 1, 1] = (CREEP * motion.manoeuvre) ** 2 * square
    noise[AGILE] += AGILE_SHARE * square * motion.manoeuvre * white
    noise[TURNING] += (1 - kept**2) * square * jerk / 2
    noise[:TURNING, 2, 2] = square  # what the object would have, were it to begin a turn

    def on_each_axis(matrices: Floats) -> Floats:
        return (matrices[:, :, None, :, None] * np.eye(d)[:, None]).reshape(MODES, 3 * d, 3 * d)

    halting_variance = square * (elapsed**2 + (0.1 * motion.manoeuvre) ** 2) / 4
    wander = WANDER * elapsed / motion.manoeuvre
    return Dynamics(
        elapsed,
        switching,
        chance(HALTING),
        halting_variance,
        on_each_axis(transition),
        on_each_axis(noise),
        wander,
    )


def restlessness(has_moved: Bools, calm: Floats, motion: MotionSettings) -> Floats:
    """(K, MODES): what each object's chances of leaving each mode are multiplied by.

    `calm` is how long it has been steady. A ship on passage holds its course, and a speedboat never does.
    """
    scale = np.ones((len(calm), MODES))
    scale[:, STILL] = np.where(has_moved, 1.0, WAITING / PARKED)
    scale[:, STEADY] = CALMEST + (1 - CALMEST) / (1 + (calm / (SETTLING * motion.manoeuvre)) ** 4)
    return scale


def view_matrix(d: int, mid_offset: float) -> Floats:
    """G: the position and velocity of the straight line that touches the path amid the step's points."""
    view = np.eye(2 * d, 3 * d)
    for axis in range(d):
        view[axis, 2 * d + axis], view[d + axis, 2 * d + axis] = -(mid_offset**2) / 2, mid_offset
    return view


def first_modes(
    position: Floats,
    position_variance: float,
    speed: float,
    abundance: Floats,
    course: Floats,
    motion: MotionSettings,
) -> Modes:
    """The prior of births. `speed` is the standard deviation of a mover's velocity."""
    count, d = position.shape
    variances = np.tile([position_variance, speed**2, motion.acceleration**2], (MODES, 1))
    variances[STILL, 1] = (CREEP * motion.manoeuvre * motion.acceleration) ** 2
    variances[TURNING, 1] *= SLOW**2
    mean = np.zeros((count, MODES, 3 * d))
    mean[:, :, :d] = position[:, None]
    covariance = variances.repeat(d, axis=1)[:, None] * np.eye(3 * d)
    side = np.array([-course[1], course[0]])
    covariance[STEADY, d : d + 2, d : d + 2] -= (1 - ASIDE**2) * speed**2 * np.outer(side, side)
    probability = AT_BIRTH / abundance[:, None]
    probability[:, STILL] = 1 - probability[:, STEADY:].sum(axis=1)
    return Modes(probability, mean, covariance[None].repeat(count, 0))
