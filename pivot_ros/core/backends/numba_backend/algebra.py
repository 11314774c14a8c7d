"""Small matrices and special functions, without allocation."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.backends.numba_backend.compiling import inlined
from pivot_ros.core.planar import LARGEST_EXPONENT

LOG_2_HIGH = round(math.log(2) * 2**32) / 2**32  # so short that its multiples are exact
LOG_2_LOW = -4.2009150726810846e-11  # what `LOG_2_HIGH` leaves of log 2
EXPONENT_BIAS, MANTISSA_BITS = 1023, 52  # of a float64
RECURRENCES = 8  # steps of one that bring an argument of the digamma function to where its series is good
LEAST_PIVOT = 1e-100  # keeps a singular matrix from dividing by zero


@inlined
def unsigned(index: int) -> Any:
    """Numba checks each signed index for counting from the end, which slows an inner loop by a fifth."""
    return np.uint64(index)


@inlined
def _inverse_2(xx: float, xy: float, yy: float) -> tuple[float, float, float, float]:
    """Its three terms, and the determinant."""
    determinant = max(xx * yy - xy * xy, LEAST_PIVOT)
    scale = 1.0 / determinant
    return yy * scale, -xy * scale, xx * scale, determinant


@inlined
def _put(matrix: Floats, row: int, column: int, block: tuple[float, float, float, float]) -> None:
    matrix[row, column], matrix[row, column + 1] = block[0], block[1]
    matrix[row + 1, column], matrix[row + 1, column + 1] = block[2], block[3]


@inlined
def _invert_4(m: Floats) -> float:
    """[[A, B'], [B, D]] by the Schur complement S = D - G B', with G = B / A. It all stays in registers."""
    axx, axy, ayy, first = _inverse_2(m[0, 0], m[1, 0], m[1, 1])
    g00, g01 = m[2, 0] * axx + m[2, 1] * axy, m[2, 0] * axy + m[2, 1] * ayy
    g10, g11 = m[3, 0] * axx + m[3, 1] * axy, m[3, 0] * axy + m[3, 1] * ayy
    sxx, sxy, syy, second = _inverse_2(
        m[2, 2] - g00 * m[2, 0] - g01 * m[2, 1],
        m[3, 2] - g10 * m[2, 0] - g11 * m[2, 1],
        m[3, 3] - g10 * m[3, 0] - g11 * m[3, 1],
    )
    h00, h01 = sxx * g00 + sxy * g10, sxx * g01 + sxy * g11  # H = G / S
    h10, h11 = sxy * g00 + syy * g10, sxy * g01 + syy * g11
    between = axy + g00 * h01 + g10 * h11
    _put(m, 0, 0, (axx + g00 * h00 + g10 * h10, between, between, ayy + g01 * h01 + g11 * h11))
    _put(m, 2, 0, (-h00, -h01, -h10, -h11))
    _put(m, 0, 2, (-h00, -h10, -h01, -h11))
    _put(m, 2, 2, (sxx, sxy, sxy, syy))
    return first * second


@inlined
def invert(size: int, matrix: Floats) -> float:
    """Invert the leading symmetric positive definite block in place, and return its determinant."""
    if size == 2:
        xx, xy, yy, determinant = _inverse_2(matrix[0, 0], matrix[1, 0], matrix[1, 1])
        _put(matrix, 0, 0, (xx, xy, xy, yy))
        return determinant
    if size == 4:
        return _invert_4(matrix)
    determinant = 1.0
    for pivot in range(size):
        value = max(matrix[pivot, pivot], LEAST_PIVOT)
        determinant *= value
        scale = 1.0 / value
        matrix[pivot, pivot] = 1.0
        for column in range(size):
            matrix[pivot, column] *= scale
        for row in range(size):
            if row != pivot:
                factor = matrix[row, pivot]
                matrix[row, pivot] = 0.0
                for column in range(size):
                    matrix[row, column] -= factor * matrix[pivot, column]
    return determinant


@inlined
def exp(value: float) -> float:
    """Good to 1e-14 from -700 to 700. A call of the C library's would cost every register."""
    value = min(max(value, -LARGEST_EXPONENT), LARGEST_EXPONENT)
    doublings = np.rint(value * (1 / math.log(2)))
    r = value - doublings * LOG_2_HIGH - doublings * LOG_2_LOW
    r2 = r * r
    r4 = r2 * r2
    # Taylor's series in three parts that do not wait for each other
    low = 1 + r + r2 * (1 / 2 + r * (1 / 6))
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800 + r * (1 / 39916800))
    power = np.int64((np.int64(doublings) + EXPONENT_BIAS) << MANTISSA_BITS).view(np.float64)
    return (low + r4 * (middle + r4 * high)) * power


@inlined
def digamma_parts(value: float) -> tuple[float, float]:
    """x and y such that the digamma function is log(x) + y: a recurrence, then the asymptotic series."""
    numerator, denominator = 0.0, 1.0
    for _ in range(RECURRENCES // 2):
        pair = value * (value + 1.0)
        numerator = numerator * pair + denominator * (2.0 * value + 1.0)
        denominator *= pair
        value += 2.0
    inverse = 1.0 / value
    r = inverse * inverse
    series = r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r * (1 / 132 - r * (691 / 32760))))))
    return value, -0.5 * inverse - series - numerator / denominator


@inlined
def digamma(value: float) -> float:
    """Good to 1e-13."""
    large, rest = digamma_parts(value)
    return math.log(large) + rest


@inlined
def multi_digamma(d: int, value: float) -> float:
    """The first two terms are one by the duplication formula."""
    total = 2.0 * (digamma(2.0 * value - 1.0) - math.log(2.0))
    return total + digamma(value - 1.0) if d == 3 else total
