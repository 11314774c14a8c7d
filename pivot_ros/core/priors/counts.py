"""Radars that send one plot per object. The Poisson count of the method suits them badly."""

from __future__ import annotations

import math

from pivot_ros.core.table.belief import BeliefRow, rate_of

PAIRED = 3.0  # log odds at which a track is tried as two objects of one plot each
TWO_PLOTS = (0.03, 0.2, 0.75, 0.02)  # the chances of 0, 1, 2 and more points from two single plots
POISSON_TWO = (0.14, 0.27, 0.27, 0.32)  # the chances of 0, 1, 2 and more points at a rate of two
LEAST_SINGLE_CHANCE = 0.05  # bounds what one plot can do for an object of many points


def single_chance(belief: BeliefRow) -> float:
    """That a Poisson count with this gamma rate is one."""
    return rate_of(belief) * (1 + belief.rate_scale) ** -(belief.rate_shape + 1)


def single_plot_gain(prior: BeliefRow, mass: float, share: float) -> float:
    """What the log evidence gains if that `share` of detections is one point by design, and not by chance."""
    exactly_one = max(1 - abs(mass - 1), 0.0)
    return math.log(1 - share + share * exactly_one / max(single_chance(prior), LEAST_SINGLE_CHANCE))


def pair_evidence(count: float) -> float:
    """The log odds of such a count from two objects of one plot each, over one with a Poisson count."""
    case = min(int(count), len(TWO_PLOTS) - 1)
    return math.log(TWO_PLOTS[case] / POISSON_TWO[case])
