"""A vessel's velocity from a straight line through its plots since it last manoeuvred.

Interacting modes always allow for a turn, which leaves their velocity several times noisier than this line's.
The time and place of the closest approach need the better one.
"""

from __future__ import annotations

import math

from pivot_ros.core.planar import LOGISTIC_SLOPE, dot, logistic, mahalanobis_square, norm
from pivot_ros.core.table.belief import velocity_of
from pivot_ros.core.table.selection import SteadyCourseFit
from pivot_ros.pipeline.selection.estimates import Estimate

FEWEST_PLOTS = 12  # on the line, before its velocity is used
MEMORY = 300.0  # s, over which plots fade
BIAS_GAIN = 0.25  # per plot, of the mean of the latest plots' residuals
OFF_COURSE = 12.0  # squared standard deviations by which its recent plots lie beside the line
SURELY_MOVING = 6.0  # standard deviations from rest; successive plots share their errors
LINE = 2  # plots that any line fits


def follow_course(
    fit: SteadyCourseFit, estimate: Estimate, steadiness: float, elapsed: float, min_speed: float
) -> None:
    """Add this step's plot. A body that has kept to the line for long enough gets its velocity."""
    _scale(fit, math.exp(-elapsed / MEMORY))
    if estimate.count > 0:
        _add_plot(fit, estimate)
    if fit.count < FEWEST_PLOTS:
        return
    velocity, spread = _slope(fit)
    d, covariance = len(estimate.extent), estimate.covariance
    square = mahalanobis_square(
        velocity - velocity_of(estimate), covariance[d, d], covariance[d, d + 1], covariance[d + 1, d + 1]
    )
    if square >= OFF_COURSE and estimate.motion > 0.5 and steadiness < 0.5:  # the modes have seen a turn
        _scale(fit, 0.0)
        return
    estimate.mean[d], estimate.mean[d + 1] = velocity.real, velocity.imag
    deviation = math.sqrt(max(estimate.extent[0, 0] + estimate.extent[1, 1], 2 * fit.scatter) / spread)
    sigmas = min((norm(velocity) - min_speed) / deviation, norm(velocity) / deviation - SURELY_MOVING)
    estimate.motion = max(estimate.motion, logistic(LOGISTIC_SLOPE * sigmas))


def _slope(fit: SteadyCourseFit) -> tuple[complex, float]:
    """The velocity, and the sum of the squared times about their mean."""
    spread = max(fit.time_square - fit.time**2 / fit.count, 1e-9)
    return (fit.moment - fit.time * fit.place / fit.count) / spread, spread


def _add_plot(fit: SteadyCourseFit, estimate: Estimate) -> None:
    """A line that its plots have left begins again."""
    if fit.count == 0 or _has_left(fit, estimate):
        _scale(fit, 0.0)
        fit.began, fit.first = estimate.time, estimate.centre
        fit.bias, fit.scatter = 0j, 0.0
    time, place = estimate.time - fit.began, estimate.centre - fit.first
    fit.count += 1
    fit.time += time
    fit.time_square += time**2
    fit.place += place
    fit.moment += time * place


def _has_left(fit: SteadyCourseFit, estimate: Estimate) -> bool:
    velocity, spread = _slope(fit)
    since = estimate.time - fit.began - fit.time / fit.count
    doubt = 1 / max(fit.count, 1.0) + since**2 / spread  # the line's own variance there, in plots
    residual = (estimate.centre - fit.first - fit.place / fit.count - since * velocity) / math.sqrt(1 + doubt)
    if fit.count > LINE + 0.5:
        fit.bias += BIAS_GAIN * (residual - fit.bias)
    extent, scatter = estimate.extent, fit.scatter  # the radar's noise may not be known yet
    if fit.count > LINE - 0.5:
        fit.scatter += (dot(residual, residual) / 2 - fit.scatter) / max(fit.count - 1, 1.0)
    square = mahalanobis_square(fit.bias, extent[0, 0] + scatter, extent[0, 1], extent[1, 1] + scatter)
    return square * (2 - BIAS_GAIN) / BIAS_GAIN > OFF_COURSE


def _scale(fit: SteadyCourseFit, kept: float) -> None:
    fit.count *= kept
    fit.time *= kept
    fit.time_square *= kept
    fit.place *= kept
    fit.moment *= kept
