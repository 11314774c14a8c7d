"""S_j^k of one object for the points inside its gate."""

from __future__ import annotations

import math

from pivot_ros.core.backends.numba_backend.algebra import digamma_parts, exp, invert, unsigned
from pivot_ros.core.backends.numba_backend.buffers import Pool, Work
from pivot_ros.core.backends.numba_backend.compiling import inlined
from pivot_ros.core.grid import CELL_BITS, COLUMN_MASK, first_at_least, key_of
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.table.belief import BeliefRow

TWO_PI = 2.0 * math.pi
NEGLIGIBLE_SQUARE = 600.0  # in sigmas

Spreads = tuple[float, float, float, float]  # of Doppler inliers and outliers: the precisions, then the peaks


@inlined
def pair_up(scene: Scene, q: BeliefRow, fresh: bool, pool: Pool, end: int, work: Work) -> int:
    """Write the object's pairs from `end` on, and return the new end. The pool has room for every point."""
    d = len(q.scatter)
    precision = work.precision
    mid = scene.mid_offset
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
    low = key_of(complex(x - reach_x, y - reach_y), scene.cell)
    high = key_of(complex(x + reach_x, y + reach_y), scene.cell)
    first, end = end, _gate(scene, q, low, high, pool, end, work)

    factor, level = _peak(q, fresh, determinant)
    constant = linear = square = 0.0  # the trace of E[P] H_j Sigma H_j', as a polynomial in tau_j
    if not fresh:
        for a in range(d):
            for b in range(d):
                constant += precision[a, b] * q.covariance[a, b]
                linear += 2.0 * precision[a, b] * q.covariance[a, d + b]
                square += precision[a, b] * q.covariance[d + a, d + b]
    spreads = _spreads(scene, q, 0.0)
    for pair in range(unsigned(first), unsigned(end)):
        j = unsigned(pool.point[pair])
        offset = scene.offset[j]
        exponent = level - 0.5 * (pool.likelihood[pair] + constant + offset * (linear + offset * square))
        if math.isnan(scene.doppler[j]):
            likelihood, doppler_precision = exp(exponent), 0.0
        else:
            likelihood, doppler_precision = _with_doppler(scene, q, j, fresh, exponent, spreads)
        pool.likelihood[pair] = factor * likelihood
        pool.doppler_precision[pair] = doppler_precision
    return end


@inlined
def _gate(scene: Scene, q: BeliefRow, low: int, high: int, pool: Pool, end: int, work: Work) -> int:
    """List the points of a box that lie in the gate, with their squared distances as the likelihood.

    Each is written, and kept by moving on: a branch would be mispredicted half the time.
    """
    d, keys = len(q.scatter), scene.keys
    for a in range(2 * d):
        work.step[a] = q.mean[a]
    bottom = keys[0] >> CELL_BITS if len(keys) else 0
    top = bottom + len(scene.row_starts) - 2
    for row in range(max(low >> CELL_BITS, bottom), min(high >> CELL_BITS, top) + 1):
        stop = scene.row_starts[unsigned(row - bottom + 1)]
        left, right = (row << CELL_BITS) + (low & COLUMN_MASK), (row << CELL_BITS) + (high & COLUMN_MASK)
        j = first_at_least(keys, left, scene.row_starts[unsigned(row - bottom)], stop)
        while j < stop and keys[unsigned(j)] <= right:
            distance, point = 0.0, unsigned(j)
            for a in range(d):
                expected = work.step[a] + scene.offset[point] * work.step[d + a]
                work.residual[a] = scene.position[point, a] - expected
            for a in range(d):
                for b in range(d):
                    distance += work.residual[a] * work.residual[b] * work.precision[a, b]
            pool.point[unsigned(end)] = j
            pool.likelihood[unsigned(end)] = distance
            end += distance <= scene.gate
            j += 1
    return end


@inlined
def _peak(q: BeliefRow, fresh: bool, determinant: float) -> tuple[float, float]:
    """The likelihood at the mean as a factor and an exponent, which takes no logarithm."""
    d = len(q.scatter)
    if fresh:
        return q.rate_shape * q.rate_scale / math.sqrt(determinant * TWO_PI**d), 0.0
    rate, rate_rest = digamma_parts(q.rate_shape)
    # By the duplication formula, the first two terms of the multivariate digamma function are one
    shape, shape_rest = digamma_parts(q.dof - 1.0)
    factor = q.rate_scale * rate * shape / (2.0 * math.sqrt(determinant * (math.pi * q.dof) ** d))
    if d == 3:
        third, third_rest = digamma_parts(0.5 * q.dof - 1.0)
        return factor * math.sqrt(third), rate_rest + shape_rest + 0.5 * third_rest
    return factor, rate_rest + shape_rest


@inlined
def _spreads(scene: Scene, q: BeliefRow, widening: float) -> Spreads:
    narrow = 1.0 / (scene.doppler_variance + q.doppler_spread + widening)
    wide = 1.0 / (scene.outlier_variance + widening)
    inlier = (1.0 - scene.outlier_share) * math.sqrt(narrow * (1 / TWO_PI))
    return narrow, wide, inlier, scene.outlier_share * math.sqrt(wide * (1 / TWO_PI))


@inlined
def _with_doppler(
    scene: Scene, q: BeliefRow, j: int, fresh: bool, exponent: float, spreads: Spreads
) -> tuple[float, float]:
    """S_j^k from the logarithm of its other factors, and the pair's Doppler precision."""
    d = len(q.scatter)
    residual, uncertainty = scene.doppler[j], 0.0
    for a in range(d):
        residual -= scene.sight[j, a] * q.mean[d + a]
        for b in range(d):
            uncertainty += scene.sight[j, a] * scene.sight[j, b] * q.covariance[d + a, d + b]
    square = residual * residual + (0.0 if fresh else uncertainty)
    narrow, wide, inlier, outlier = _spreads(scene, q, uncertainty) if fresh else spreads
    inlier *= exp(exponent - 0.5 * square * narrow) * (square * narrow < NEGLIGIBLE_SQUARE)
    outlier *= exp(exponent - 0.5 * square * wide) * (square * wide < NEGLIGIBLE_SQUARE)
    total = inlier + outlier
    if residual * residual > scene.folded_beyond:
        total += scene.folded_density * exp(exponent)
    return total, (inlier * spreads[0] + outlier * spreads[1]) / max(total, 1e-300)
