"""S_j^k of one object for the points inside its gate."""

from __future__ import annotations

import math

from pivot_ros.core.backends.numba_backend.algebra import digamma, invert, multi_digamma
from pivot_ros.core.backends.numba_backend.buffers import Pool, Work
from pivot_ros.core.backends.numba_backend.compiling import inlined
from pivot_ros.core.grid import key_of, next_in_box
from pivot_ros.core.inference.belief import BeliefRow
from pivot_ros.core.inference.scene import Scene

TWO_PI = 2.0 * math.pi
NEGLIGIBLE_SQUARE = 600.0  # in sigmas; exponentials that underflow are slow


@inlined
def _with_doppler(scene: Scene, q: BeliefRow, j: int, fresh: bool, exponent: float) -> tuple[float, float]:
    """S_j^k from the logarithm of its other factors, and the pair's Doppler precision."""
    d = len(q.scatter)
    residual, uncertainty = scene.doppler[j], 0.0
    for a in range(d):
        residual -= scene.sight[j, a] * q.mean[d + a]
        for b in range(d):
            uncertainty += scene.sight[j, a] * scene.sight[j, b] * q.covariance[d + a, d + b]
    widening = uncertainty if fresh else 0.0
    square = residual * residual + (uncertainty - widening)
    variance = scene.doppler_variance + q.doppler_spread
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


@inlined
def pair_up(scene: Scene, q: BeliefRow, fresh: bool, pool: Pool, end: int, work: Work) -> int:
    """Write the object's pairs from `end` on, and return the new end. The pool has room for every point."""
    d, precision, mid = len(q.scatter), work.precision, scene.mid_offset
    mean_square_offset = mid * mid + scene.half_duration**2 / 3.0
    for a in range(d):
        for b in range(d):
            precision[a, b] = q.scatter[a, b] / q.dof
            if fresh:
                cross = q.covariance[a, d + b] + q.covariance[d + a, b]
                precision[a, b] += q.covariance[a, b] + mid * cross
                precision[a, b] += mean_square_offset * q.covariance[d + a, d + b]
    x, y = q.mean[0] + mid * q.mean[d], q.mean[1] + mid * q.mean[d + 1]
    reach_x = math.sqrt(scene.gate * precision[0, 0]) + scene.half_duration * abs(q.mean[d])
    reach_y = math.sqrt(scene.gate * precision[1, 1]) + scene.half_duration * abs(q.mean[d + 1])
    determinant = invert(d, precision)

    constant = linear = square = 0.0  # the trace of E[P] H_j Sigma H_j', as a polynomial in tau_j
    if fresh:
        level = math.log(q.rate_shape * q.rate_scale / math.sqrt(determinant * TWO_PI**d))
    else:
        level = math.log(q.rate_scale / math.sqrt(determinant * (math.pi * q.dof) ** d))
        level += digamma(q.rate_shape) + 0.5 * multi_digamma(d, 0.5 * q.dof)
        for a in range(d):
            for b in range(d):
                constant += precision[a, b] * q.covariance[a, b]
                linear += 2.0 * precision[a, b] * q.covariance[a, d + b]
                square += precision[a, b] * q.covariance[d + a, d + b]

    low = key_of(complex(x - reach_x, y - reach_y), scene.cell)
    high = key_of(complex(x + reach_x, y + reach_y), scene.cell)
    j = next_in_box(scene.keys, 0, low, high)
    while j < len(scene.keys):
        offset, distance = scene.offset[j], 0.0
        for a in range(d):
            work.residual[a] = scene.position[j, a] - q.mean[a] - offset * q.mean[d + a]
        for a in range(d):
            for b in range(d):
                distance += work.residual[a] * work.residual[b] * precision[a, b]
        if distance <= scene.gate:
            exponent = level - 0.5 * (distance + constant + offset * (linear + offset * square))
            if math.isnan(scene.doppler[j]):
                likelihood, doppler_precision = math.exp(exponent), 0.0
            else:
                likelihood, doppler_precision = _with_doppler(scene, q, j, fresh, exponent)
            pool.point[end], pool.likelihood[end] = j, likelihood
            pool.doppler_precision[end] = doppler_precision
            end += 1
        j = next_in_box(scene.keys, j + 1, low, high)
    return end
