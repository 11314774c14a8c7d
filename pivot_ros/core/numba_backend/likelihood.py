"""S_j^k of one object for the points inside its gate."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Ints
from pivot_ros.core.grid import CELL_BITS, COLUMN_MASK, HALF_SPAN
from pivot_ros.core.numba_backend.algebra import Axes, digamma, invert, multi_digamma
from pivot_ros.core.numba_backend.buffers import Beliefs, Pool, Work
from pivot_ros.core.numba_backend.compiling import helper
from pivot_ros.core.scene import Scene

TWO_PI = 2.0 * math.pi
NEGLIGIBLE_SQUARE = 600.0  # in sigmas; exponentials that underflow are slow


@helper
def _cell(coordinate: float, cell: float) -> int:
    return math.floor(min(max(coordinate / cell, 1.0 - HALF_SPAN), HALF_SPAN - 2.0)) + HALF_SPAN


@helper
def _first_at_least(keys: Ints, key: int, first: int) -> int:
    """Binary search from `first` on, with no branch to mispredict."""
    length = len(keys) - first
    while length > 1:
        half = length >> 1
        first += half * (keys[first + half - 1] < key)
        length -= half
    return first + 1 if length == 1 and keys[first] < key else first


@helper
def _with_doppler(
    axes: Axes, scene: Scene, q: Beliefs, k: int, j: int, fresh: bool, exponent: float
) -> tuple[float, float]:
    """S_j^k from the logarithm of its other factors, and the pair's Doppler precision."""
    d = len(axes)
    residual, uncertainty = scene.doppler[j], 0.0
    for a in range(d):
        residual -= scene.sight[j, a] * q.mean[k, d + a]
        for b in range(d):
            uncertainty += scene.sight[j, a] * scene.sight[j, b] * q.covariance[k, d + a, d + b]
    widening = uncertainty if fresh else 0.0
    square = residual * residual + (uncertainty - widening)
    variance = scene.doppler_variance + q.doppler_spread[k]
    narrow, wide = 1.0 / (variance + widening), 1.0 / (scene.outlier_variance + widening)
    inlier = outlier = folded = 0.0
    if square * narrow < NEGLIGIBLE_SQUARE:
        inlier = (
            (1.0 - scene.outlier_share)
            * math.exp(exponent - 0.5 * square * narrow)
            * math.sqrt(narrow / TWO_PI)
        )
    if square * wide < NEGLIGIBLE_SQUARE:
        outlier = scene.outlier_share * math.exp(exponent - 0.5 * square * wide) * math.sqrt(wide / TWO_PI)
    if residual * residual > scene.folded_beyond:
        folded = scene.folded_density * math.exp(exponent)
    total, weighted = inlier + outlier + folded, inlier / variance + outlier / scene.outlier_variance
    return total, weighted / max(total, 1e-300)


@helper
def pair_up(
    axes: Axes, scene: Scene, q: Beliefs, k: int, fresh: bool, pool: Pool, end: int, work: Work
) -> int:
    """Write object k's pairs from `end` on, and return the new end. The pool has room for every point."""
    d, precision, mid = len(axes), work.precision, scene.mid_offset
    mean_square_offset = mid * mid + scene.half_duration**2 / 3.0
    for a in range(d):
        for b in range(d):
            precision[a, b] = q.scatter[k, a, b] / q.dof[k]
            if fresh:
                cross = q.covariance[k, a, d + b] + q.covariance[k, d + a, b]
                precision[a, b] += q.covariance[k, a, b] + mid * cross
                precision[a, b] += mean_square_offset * q.covariance[k, d + a, d + b]
    x, y = q.mean[k, 0] + mid * q.mean[k, d], q.mean[k, 1] + mid * q.mean[k, d + 1]
    reach_x = math.sqrt(scene.gate * precision[0, 0]) + scene.half_duration * abs(q.mean[k, d])
    reach_y = math.sqrt(scene.gate * precision[1, 1]) + scene.half_duration * abs(q.mean[k, d + 1])
    determinant = invert(axes, precision)

    constant = linear = square = 0.0  # the trace of E[P] H_j Sigma H_j', as a polynomial in tau_j
    if fresh:
        level = math.log(q.rate_shape[k] * q.rate_scale[k] / math.sqrt(determinant * TWO_PI**d))
    else:
        level = math.log(q.rate_scale[k] / math.sqrt(determinant * (math.pi * q.dof[k]) ** d))
        level += digamma(q.rate_shape[k]) + 0.5 * multi_digamma(axes, 0.5 * q.dof[k])
        for a in range(d):
            for b in range(d):
                constant += precision[a, b] * q.covariance[k, a, b]
                linear += 2.0 * precision[a, b] * q.covariance[k, a, d + b]
                square += precision[a, b] * q.covariance[k, d + a, d + b]

    left, right = _cell(x - reach_x, scene.cell), _cell(x + reach_x, scene.cell)
    last_key = (_cell(y + reach_y, scene.cell) << CELL_BITS) + right
    j = _first_at_least(scene.keys, (_cell(y - reach_y, scene.cell) << CELL_BITS) + left, 0)
    while j < len(scene.keys) and scene.keys[j] <= last_key:
        row, column = scene.keys[j] >> CELL_BITS, scene.keys[j] & COLUMN_MASK
        if column < left or column > right:
            j = _first_at_least(scene.keys, ((row + (column > right)) << CELL_BITS) + left, j)
            continue
        offset, distance = scene.offset[j], 0.0
        for a in range(d):
            work.residual[a] = scene.position[j, a] - q.mean[k, a] - offset * q.mean[k, d + a]
        for a in range(d):
            for b in range(d):
                distance += work.residual[a] * work.residual[b] * precision[a, b]
        if distance <= scene.gate:
            exponent = level - 0.5 * (distance + constant + offset * (linear + offset * square))
            if math.isnan(scene.doppler[j]):
                likelihood, doppler_precision = math.exp(exponent), 0.0
            else:
                likelihood, doppler_precision = _with_doppler(axes, scene, q, k, j, fresh, exponent)
            pool.point[end], pool.likelihood[end] = j, likelihood
            pool.doppler_precision[end] = doppler_precision
            end += 1
        j += 1
    return end
