"""The interacting modes, compiled: several times faster than NumPy's batches of small matrices.

`numpy_backend/modes.py` has the equations. `state` has an entry per state variable, as `axes` has per axis.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from pivot_ros.core.arrays import Floats
from pivot_ros.core.modes import JITTER, MODES, STILL, TURNING, Dynamics
from pivot_ros.core.numba_backend.algebra import Axes, invert
from pivot_ros.core.numba_backend.buffers import Beliefs
from pivot_ros.core.numba_backend.compiling import helper, kernel


class Mixtures(NamedTuple):
    """`Modes` in a form that Numba accepts."""

    probability: Floats
    mean: Floats
    covariance: Floats


@helper
def _product(left: Floats, right: Floats, out: Floats, rows: int, inner: int, columns: int) -> None:
    """out = left right'."""
    for a in range(rows):
        for b in range(columns):
            total = 0.0
            for c in range(inner):
                total += left[a, c] * right[b, c]
            out[a, b] = total


@helper
def _mix(
    size: int, weight: Floats, means: Floats, covariances: Floats, mean: Floats, covariance: Floats
) -> None:
    for a in range(size):
        mean[a] = 0.0
        for m in range(MODES):
            mean[a] += weight[m] * means[m, a]
        for b in range(a + 1):
            total = 0.0
            for m in range(MODES):
                total += weight[m] * (
                    covariances[m, a, b] + (means[m, a] - mean[a]) * (means[m, b] - mean[b])
                )
            covariance[a, b] = covariance[b, a] = total


@helper
def _flow(d: int, modes: Mixtures, k: int, restless: Floats, model: Dynamics, flow: Floats) -> None:
    """The probability of each change of mode, to row from column."""
    for m in range(MODES):
        variance, square = model.halting_variance, 0.0
        for a in range(d, 2 * d):
            variance += modes.covariance[k, m, a, a] / d
            square += modes.mean[k, m, a] ** 2
        halting = (m != STILL) * restless[m] * model.halting * model.halting_variance / variance
        halting *= math.exp(-min(square / (2 * variance), 600.0))
        staying = 1.0
        for to in range(MODES):
            staying -= restless[m] * model.switching[m, to]
        for to in range(MODES):
            chance = (staying if to == m else restless[m] * model.switching[m, to]) * (1 - halting) + (
                to == STILL
            ) * halting
            flow[to, m] = chance * modes.probability[k, m] + (to == m) * 1e-30


@helper
def _turn(d: int, mean: Floats, model: Dynamics, transition: Floats) -> None:
    vx, vy = mean[d], mean[d + 1]
    angle = (
        model.elapsed
        * (vx * mean[2 * d + 1] - vy * mean[2 * d])
        / (vx**2 + vy**2 + 4 * model.halting_variance)
    )
    for row in range(3):
        scale, turn = model.transition[TURNING, row * d, 2 * d], angle / (3 - row)
        transition[row * d, 2 * d] = transition[row * d + 1, 2 * d + 1] = scale * math.cos(turn)
        transition[row * d + 1, 2 * d] = scale * math.sin(turn)
        transition[row * d, 2 * d + 1] = -transition[row * d + 1, 2 * d]


@kernel
def predict(
    axes: Axes,
    modes: Mixtures,
    restless: Floats,
    extent: Floats,
    model: Dynamics,
    out: Mixtures,
    work: Floats,
) -> None:
    d, size = len(axes), 3 * len(axes)
    flow, mean, covariance, transition, half = work[0], work[1, 0], work[2], work[3], work[4]
    for k in range(len(restless)):
        _flow(d, modes, k, restless[k], model, flow)
        for m in range(MODES):
            total = out.probability[k, m] = flow[m, 0] + flow[m, 1] + flow[m, 2] + flow[m, 3]
            for source in range(MODES):
                flow[m, source] /= total
            _mix(size, flow[m], modes.mean[k], modes.covariance[k], mean, covariance)
            for a in range(size):
                for b in range(size):
                    transition[a, b] = model.transition[m, a, b]
            if m == TURNING:
                _turn(d, mean, model, transition)
            _product(transition, covariance, half, size, size, size)
            _product(half, transition, covariance, size, size, size)
            for a in range(size):
                out.mean[k, m, a] = 0.0
                for b in range(size):
                    out.mean[k, m, a] += transition[a, b] * mean[b]
                    wander = model.wander * extent[k, a, b] if max(a, b) < d else 0.0
                    out.covariance[k, m, a, b] = covariance[a, b] + model.noise[m, a, b] + wander


@kernel
def combine(axes: Axes, modes: Mixtures, weight: Floats, mean: Floats, covariance: Floats) -> None:
    for k in range(len(weight)):
        _mix(3 * len(axes), weight[k], modes.mean[k], modes.covariance[k], mean[k], covariance[k])


@helper
def _likelihood(
    axes: Axes, prior: Beliefs, q: Beliefs, k: int, information: Floats, slope: Floats, spare: Floats
) -> float:
    """Fill in J and g, and return the level."""
    size = 2 * len(axes)
    for a in range(size):
        for b in range(size):
            information[a, b], spare[a, b] = q.covariance[k, a, b], prior.covariance[k, a, b]
    level = math.log(invert(axes + axes, spare) / invert(axes + axes, information))
    for a in range(size):
        slope[a] = 0.0
        for b in range(size):
            information[a, b] -= spare[a, b]
            slope[a] += spare[a, b] * (q.mean[k, b] - prior.mean[k, b])
        level += slope[a] * (q.mean[k, a] - prior.mean[k, a])
    return level / 2


@kernel
def correct(
    axes: Axes,
    modes: Mixtures,
    prior: Beliefs,
    q: Beliefs,
    view: Floats,
    out: Mixtures,
    gain: Floats,
    work: Floats,
) -> None:
    d, seen, size = len(axes), 2 * len(axes), 3 * len(axes)
    information, inverse, narrowed, shrinkage, cross, weights = (
        work[0],
        work[1],
        work[2],
        work[3],
        work[4],
        work[5],
    )
    slope, residual, pull, step, evidence = work[6, 0], work[6, 1], work[6, 2], work[6, 3], work[6, 4]
    for k in range(len(gain)):
        level, best = _likelihood(axes, prior, q, k, information, slope, inverse), -math.inf
        for m in range(MODES):
            _product(modes.covariance[k, m], view, cross, size, size, seen)
            for a in range(seen):
                residual[a] = -q.mean[k, a]
                for c in range(size):
                    residual[a] += view[a, c] * modes.mean[k, m, c]
                for b in range(seen):
                    total = JITTER * q.scatter[k, a, b] / q.dof[k] if max(a, b) < d else 0.0
                    for c in range(size):
                        total += view[a, c] * cross[c, b]
                    inverse[a, b] = shrinkage[a, b] = total
            determinant = invert(axes + axes, inverse)
            for a in range(seen):
                pull[a] = slope[a]
                for b in range(seen):
                    narrowed[a, b] = inverse[a, b] + information[a, b]
                    pull[a] -= information[a, b] * residual[b]
            total = -math.log(determinant * invert(axes + axes, narrowed))
            for a in range(seen):
                step[a] = 0.0
                for b in range(seen):
                    step[a] += narrowed[a, b] * pull[b]
                    shrinkage[a, b] -= narrowed[a, b]
                total += residual[a] * (slope[a] + pull[a]) + pull[a] * step[a]
            evidence[m] = total / 2 + math.log(modes.probability[k, m] + 1e-300)
            best = max(best, evidence[m])
            _product(cross, inverse, weights, size, seen, seen)
            _product(weights, shrinkage, cross, size, seen, seen)
            for a in range(size):
                out.mean[k, m, a] = modes.mean[k, m, a]
                for c in range(seen):
                    out.mean[k, m, a] += weights[a, c] * step[c]
                for b in range(a + 1):
                    total = modes.covariance[k, m, a, b]
                    for c in range(seen):
                        total -= cross[a, c] * weights[b, c]
                    out.covariance[k, m, a, b] = out.covariance[k, m, b, a] = total
        total = 0.0
        for m in range(MODES):
            out.probability[k, m] = math.exp(max(evidence[m] - best, -600.0))
            total += out.probability[k, m]
        for m in range(MODES):
            out.probability[k, m] /= total
        gain[k] = level + best + math.log(total)


@kernel
def blend(axes: Axes, detected: Mixtures, missed: Mixtures, share: Floats) -> None:
    """Mix the second into the first, with its `share` of each mode."""
    size = 3 * len(axes)
    for k in range(len(share)):
        for m in range(MODES):
            rest, mean, other = share[k, m], detected.mean[k, m], missed.mean[k, m]
            for a in range(size):
                for b in range(size):
                    apart = (1 - rest) * (other[a] - mean[a]) * (other[b] - mean[b])
                    detected.covariance[k, m, a, b] *= 1 - rest
                    detected.covariance[k, m, a, b] += rest * (missed.covariance[k, m, a, b] + apart)
            for a in range(size):
                mean[a] += rest * (other[a] - mean[a])
