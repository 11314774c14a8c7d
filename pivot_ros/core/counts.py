"""Radars that send one plot per object. The Poisson count of the method suits them badly."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.belief import Belief

PAIRED = 3.0  # log odds at which a track is tried as two objects of one plot each
TWO_PLOTS = np.array([0.03, 0.2, 0.75, 0.02])  # of giving 0, 1, 2 and more points
POISSON_TWO = np.array([0.14, 0.27, 0.27, 0.32])


def single_chance(belief: Belief) -> Floats:
    """That a Poisson count with this gamma rate is one."""
    return belief.rate * (1 + belief.rate_scale) ** -(belief.rate_shape + 1)


def single_plot_gain(prior: Belief, mass: Floats, share: float) -> Floats:
    """What the log evidence gains if that `share` of detections is one point by design, and not by chance."""
    exactly_one = np.maximum(1 - np.abs(mass - 1), 0.0)
    return np.log(1 - share + share * exactly_one / np.maximum(single_chance(prior), 0.05))


def pairing_evidence(count: Floats) -> Floats:
    """The log odds of such a count from two objects of one plot each, over one with a Poisson count."""
    return np.log(TWO_PLOTS / POISSON_TWO)[np.minimum(count, 3).astype(np.int64)]
