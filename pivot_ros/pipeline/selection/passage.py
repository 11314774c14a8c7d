"""A vessel's velocity from a straight line through its plots since it last manoeuvred.

Interacting modes always allow for a turn, which leaves their velocity several times noisier than this line's.
The time and place of the closest approach need the better one.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import expit

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.belief import mahalanobis
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.selection.bodies import LOGISTIC, Bodies

# Columns of a leg. Times and places in the sums count from its first plot.
BEGAN, FIRST, SUMS, BIAS, SCATTER, WIDTH = 0, slice(1, 3), slice(3, 10), slice(10, 12), 12, 13
FEWEST_PLOTS = 12
MEMORY = 300.0  # s
BIAS_GAIN = 0.25
OFF_COURSE = 12.0  # squared standard deviations by which its recent plots lie beside the line


def on_passage(
    bodies: Bodies, legs: Floats, window: Window, owner: Ints, elapsed: Floats, min_speed: float
) -> Bodies:
    """Add this step's plots to `legs` in place. Bodies on a long enough leg get its velocity."""
    points, size = window.points, len(bodies) + 1
    count, *sums = (
        np.bincount(owner + 1, each, size)[1:] for each in (None, points.offset, *points.position.T[:2])
    )
    rows = np.flatnonzero(count)
    offset, *place = np.array(sums)[:, rows] / count[rows]
    legs[:, SUMS] *= np.exp(-elapsed / MEMORY)[:, None]
    legs[rows] = _extended(
        legs[rows], window.time + offset, np.column_stack(place), bodies.extent[rows, :2, :2]
    )

    mean, motion, d = bodies.mean.copy(), bodies.motion.copy(), bodies.extent.shape[1]
    _, _, velocity, spread = _line(legs)
    agrees = (
        mahalanobis(velocity - mean[:, d : d + 2], bodies.covariance[:, d : d + 2, d : d + 2]) < OFF_COURSE
    )
    long = legs[:, SUMS][:, 0] >= FEWEST_PLOTS
    legs[long & ~agrees & (bodies.motion > 0.5) & (bodies.steadiness < 0.5)] = (
        0.0  # the modes have seen a turn
    )
    rows = np.flatnonzero(legs[:, SUMS][:, 0] >= FEWEST_PLOTS)
    velocity, spread = velocity[rows], spread[rows]
    mean[rows, d : d + 2] = velocity
    deviation = np.sqrt(np.einsum("kaa->k", bodies.extent[rows, :2, :2]) / spread)
    surely = expit(LOGISTIC * ((np.hypot(*velocity.T) - min_speed) / deviation - 3))
    motion[rows] = np.maximum(motion[rows], surely)
    return replace(bodies, mean=mean, motion=motion)


def _line(legs: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Least squares: the mean time and place, the velocity, and the sum of squared times about their mean."""
    sums = legs[:, SUMS]
    count = np.maximum(sums[:, 0], 1e-9)
    time, place = sums[:, 1] / count, sums[:, 3:5] / count[:, None]
    spread = np.maximum(sums[:, 2] - count * time**2, 1e-9)
    return time, place, (sums[:, 5:7] - sums[:, 1:2] * place) / spread[:, None], spread


def _extended(legs: Floats, time: Floats, place: Floats, noise: Floats) -> Floats:
    """With one more plot each. A leg that its plots have left begins again."""
    middle, centre, velocity, spread = _line(legs)
    count, since = legs[:, SUMS][:, 0], time - legs[:, BEGAN] - middle
    doubt = 1 / np.maximum(count, 1.0) + since**2 / spread  # the line's own variance there, in plots
    residual = (place - legs[:, FIRST] - centre - since[:, None] * velocity) / np.sqrt(1 + doubt)[:, None]
    legs[:, BIAS] += BIAS_GAIN * (residual - legs[:, BIAS]) * (count > 2.5)[:, None]
    noise = noise + legs[:, SCATTER, None, None] * np.eye(2)  # the radar's noise may not be known yet
    legs[:, SCATTER] += (
        (count > 1.5) * ((residual**2).mean(axis=1) - legs[:, SCATTER]) / np.maximum(count - 1, 1)
    )
    anew = (count == 0) | (mahalanobis(legs[:, BIAS], noise) * (2 - BIAS_GAIN) / BIAS_GAIN > OFF_COURSE)
    legs[anew] = 0.0
    legs[anew, BEGAN], legs[anew, FIRST] = time[anew], place[anew]
    time, place = time - legs[:, BEGAN], place - legs[:, FIRST]
    legs[:, SUMS] += np.column_stack([np.ones(len(time)), time, time**2, place, time[:, None] * place])
    return legs
