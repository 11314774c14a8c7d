"""Small matrices and special functions, without allocation."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats
from pivot_ros.core.backends.numba_backend.compiling import inlined


@inlined
def invert(size: int, matrix: Floats) -> float:
    """Invert the leading symmetric positive definite block in place, and return its determinant."""
    determinant = 1.0
    for pivot in range(size):
        value = max(matrix[pivot, pivot], 1e-100)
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
def digamma(value: float) -> float:
    """Recurrence up to 10, then the asymptotic series; good to 1e-14."""
    numerator, denominator = 0.0, 1.0
    while value < 10.0:
        numerator = numerator * value + denominator
        denominator *= value
        value += 1.0
    r = 1.0 / (value * value)
    series = r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r * (1 / 132 - r * 691 / 32760)))))
    return math.log(value) - 0.5 / value - series - numerator / denominator


@inlined
def multi_digamma(d: int, value: float) -> float:
    """The first two terms are one by the duplication formula."""
    total = 2.0 * (digamma(2.0 * value - 1.0) - math.log(2.0))
    return total + digamma(value - 1.0) if d == 3 else total
