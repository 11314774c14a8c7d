"""Arithmetic for the functions of one track. A vector in the horizontal plane is a complex number."""

from __future__ import annotations

import math
from typing import Any

from pivot_ros.core.arrays import Floats

TINY = 1e-12
FILLED = 12.0  # the square of a length over the variance of points that fill it evenly
EDGE_SIGMAS = 1.7  # standard deviations from the middle of such points to their end
LOGISTIC_SLOPE = 1.7  # makes the logistic function follow the Gaussian's integral
LARGEST_EXPONENT = 700.0  # a larger one overflows


def vector(values: Floats, first: int) -> complex:
    """Two successive values."""
    return complex(values[first], values[first + 1])


def dot(a: Any, b: Any) -> Any:
    """Of two vectors, or of arrays of them."""
    return a.real * b.real + a.imag * b.imag


def cross(a: Any, b: Any) -> Any:
    """Positive where b points to the left of a."""
    return a.real * b.imag - a.imag * b.real


def norm(a: complex) -> float:
    return math.sqrt(dot(a, a))


def unit(a: complex) -> complex:
    """Along x for a vector of no length."""
    length = norm(a)
    return complex(a.real / length, a.imag / length) if length > TINY else 1 + 0j


def turned_by(angle: float) -> complex:
    """The unit vector in that direction."""
    return complex(math.cos(angle), math.sin(angle))


def mirrored(a: complex, direction: complex) -> complex:
    """The image of a vector in a line along that unit vector."""
    return direction * direction * a.conjugate()


def variance_along(covariance: Floats, first: int, direction: complex) -> float:
    """For the 2 by 2 block that begins at row and column `first`."""
    x, y = direction.real, direction.imag
    xx = covariance[first, first]
    xy = covariance[first, first + 1]
    yy = covariance[first + 1, first + 1]
    return xx * x * x + 2 * xy * x * y + yy * y * y


def add_outer(covariance: Floats, first: int, a: complex, weight: float) -> None:
    """Add weight a a' to that block."""
    covariance[first, first] += weight * a.real * a.real
    covariance[first, first + 1] += weight * a.real * a.imag
    covariance[first + 1, first] += weight * a.real * a.imag
    covariance[first + 1, first + 1] += weight * a.imag * a.imag


def long_axis(xx: float, xy: float, yy: float) -> tuple[complex, float, float]:
    """The long axis of an ellipse, and the variances along and across it."""
    middle = (xx + yy) / 2
    apart = math.hypot((xx - yy) / 2, xy)
    return turned_by(math.atan2(2 * xy, xx - yy) / 2), middle + apart, middle - apart


def mahalanobis_square(a: complex, xx: float, xy: float, yy: float) -> float:
    x, y = a.real, a.imag
    return (yy * x * x - 2 * xy * x * y + xx * y * y) / max(xx * yy - xy * xy, TINY**2)


def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def ramp(value: float, low: float, high: float) -> float:
    """0 up to `low`, and 1 from `high` on. Either may be the larger."""
    return clamp((value - low) / (high - low), 0.0, 1.0)


def logistic(log_odds: float) -> float:
    if log_odds < -LARGEST_EXPONENT:
        return 0.0
    return 1 / (1 + math.exp(-log_odds))


def logit(probability: float) -> float:
    return math.log(max(probability, 1e-300) / max(1 - probability, TINY))


def log_add(a: float, b: float) -> float:
    """log(exp(a) + exp(b))."""
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))
