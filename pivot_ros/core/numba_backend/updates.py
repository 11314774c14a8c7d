"""One object's state, rate and shape updates. The NumPy back end has the equations beside its lines."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats
from pivot_ros.core.backend import LEAST_DOUBT, MOST_MISSING
from pivot_ros.core.numba_backend.algebra import Axes, digamma, invert, multi_digamma
from pivot_ros.core.numba_backend.buffers import Beliefs, Pool, Work
from pivot_ros.core.numba_backend.compiling import helper
from pivot_ros.core.scene import Scene


@helper
def gather(
    axes: Axes, scene: Scene, q: Beliefs, k: int, pool: Pool, first: int, last: int, share: Floats, work: Work
) -> tuple[float, float, float]:
    """Sum the pairs, weighted by `share`, into `work`. Returns the sums of 1, tau and tau squared."""
    d = len(axes)
    for a in range(2 * d):
        work.pull[a] = work.gradient[a] = 0.0
        for b in range(2 * d):
            work.information[a, b] = work.scatter[a, b] = 0.0
    mass = timed = timed_twice = 0.0
    for pair in range(first, last):
        j, weight = pool.point[pair], share[pair - first]
        offset = scene.offset[j]
        mass += weight
        timed += weight * offset
        timed_twice += weight * offset * offset
        for a in range(d):
            residual = scene.position[j, a] - q.mean[k, a] - offset * q.mean[k, d + a]
            work.residual[a] = residual
            work.pull[a] += weight * residual
            work.pull[d + a] += weight * residual * offset
            for b in range(a + 1):
                work.scatter[a, b] += weight * residual * work.residual[b]
        if pool.doppler_precision[pair] > 0.0:
            weight *= pool.doppler_precision[pair]
            residual = scene.doppler[j]
            for a in range(d):
                residual -= scene.sight[j, a] * q.mean[k, d + a]
            for a in range(d):
                work.gradient[d + a] += weight * residual * scene.sight[j, a]
                for b in range(d):
                    work.information[d + a, d + b] += weight * scene.sight[j, a] * scene.sight[j, b]
    return mass, timed, timed_twice


@helper
def _load_precision(axes: Axes, q: Beliefs, k: int, work: Work) -> None:
    for a in range(len(axes)):
        for b in range(len(axes)):
            work.precision[a, b] = q.scatter[k, a, b] / q.dof[k]
    invert(axes, work.precision)


@helper
def _load_prior_information(axes: Axes, prior: Beliefs, k: int, work: Work) -> float:
    """Returns the determinant of the prior covariance."""
    for a in range(2 * len(axes)):
        for b in range(2 * len(axes)):
            work.prior_information[a, b] = prior.covariance[k, a, b]
    return invert(axes + axes, work.prior_information)


@helper
def _solve_state(
    axes: Axes, prior: Beliefs, q: Beliefs, k: int, moments: tuple[float, float, float], work: Work
) -> None:
    """Leave the new covariance in `work.information` and the mean's move in `work.step`."""
    d = len(axes)
    _load_precision(axes, q, k, work)
    _load_prior_information(axes, prior, k, work)
    for a in range(d):
        for b in range(d):
            precision = work.precision[a, b]
            work.information[a, b] += moments[0] * precision
            work.information[a, d + b] += moments[1] * precision
            work.information[d + a, b] += moments[1] * precision
            work.information[d + a, d + b] += moments[2] * precision
            work.gradient[a] += precision * work.pull[b]
            work.gradient[d + a] += precision * work.pull[d + b]
    for a in range(2 * d):
        for b in range(2 * d):
            work.information[a, b] += work.prior_information[a, b]
            work.gradient[a] += work.prior_information[a, b] * (prior.mean[k, b] - q.mean[k, b])
    invert(axes + axes, work.information)
    for a in range(2 * d):
        work.step[a] = 0.0
        for b in range(2 * d):
            work.step[a] += work.information[a, b] * work.gradient[b]


@helper
def update(
    axes: Axes,
    prior: Beliefs,
    q: Beliefs,
    k: int,
    moments: tuple[float, float, float],
    exposure: float,
    least_change: float,
    work: Work,
) -> bool:
    """Update object k from gathered sums, unless its squared change is at most `least_change`."""
    d, covariance, step = len(axes), work.information, work.step
    _solve_state(axes, prior, q, k, moments, work)
    dof, swelling = prior.dof[k] + moments[0], -float(d)
    for a in range(d):
        for b in range(a + 1):
            scatter = prior.scatter[k, a, b] + work.scatter[a, b]
            scatter -= work.pull[a] * step[b] + work.pull[d + a] * step[d + b]
            scatter -= work.pull[b] * step[a] + work.pull[d + b] * step[d + a]
            scatter += moments[0] * (covariance[a, b] + step[a] * step[b])
            scatter += moments[1] * (covariance[a, d + b] + step[a] * step[d + b])
            scatter += moments[1] * (covariance[d + a, b] + step[d + a] * step[b])
            scatter += moments[2] * (covariance[d + a, d + b] + step[d + a] * step[d + b])
            work.scatter[a, b] = work.scatter[b, a] = scatter
            swelling += (1.0 if a == b else 2.0) * work.precision[a, b] * scatter / dof
    change = (dof - q.dof[k]) ** 2 + dof * swelling * swelling / (2 * d)
    for a in range(2 * d):
        change += step[a] * work.gradient[a]
    if change <= least_change:
        return False
    for a in range(2 * d):
        q.mean[k, a] += step[a]
        for b in range(2 * d):
            q.covariance[k, a, b] = 0.5 * (covariance[a, b] + covariance[b, a])
    for a in range(d):
        for b in range(d):
            q.scatter[k, a, b] = work.scatter[a, b]
    q.dof[k], q.rate_shape[k] = dof, prior.rate_shape[k] + moments[0]
    q.rate_scale[k] = prior.rate_scale[k] / (exposure * prior.rate_scale[k] + 1.0)
    return True


@helper
def widen(
    axes: Axes,
    scene: Scene,
    q: Beliefs,
    k: int,
    pool: Pool,
    last: int,
    share: Floats,
    out: Floats,
    work: Work,
) -> None:
    """Write object k's covariance without the missing information of the pool's first pairs."""
    d, missing, score = len(axes), work.scatter, work.gradient
    _load_precision(axes, q, k, work)
    for a in range(2 * d):
        for b in range(2 * d):
            missing[a, b], work.information[a, b] = 0.0, q.covariance[k, a, b]
    for pair in range(last):
        j, doubt = pool.point[pair], share[pair] * (1.0 - share[pair])
        if doubt <= LEAST_DOUBT:
            continue
        doppler = scene.doppler[j] if pool.doppler_precision[pair] > 0.0 else 0.0
        for a in range(d):
            work.residual[a] = scene.position[j, a] - q.mean[k, a] - scene.offset[j] * q.mean[k, d + a]
            doppler -= scene.sight[j, a] * q.mean[k, d + a]
        for a in range(d):
            score[a] = 0.0
            for b in range(d):
                score[a] += work.precision[a, b] * work.residual[b]
            score[d + a] = (
                scene.offset[j] * score[a] + doppler * pool.doppler_precision[pair] * scene.sight[j, a]
            )
        for a in range(2 * d):
            for b in range(2 * d):
                missing[a, b] += doubt * score[a] * score[b]
    lost = 0.0
    for a in range(2 * d):
        for b in range(2 * d):
            lost += missing[a, b] * q.covariance[k, a, b]
    invert(axes + axes, work.information)
    for a in range(2 * d):
        for b in range(2 * d):
            work.information[a, b] -= MOST_MISSING / max(lost, MOST_MISSING) * missing[a, b]
    invert(axes + axes, work.information)
    for a in range(2 * d):
        for b in range(2 * d):
            out[k, a, b] = 0.5 * (work.information[a, b] + work.information[b, a])


@helper
def divergence(axes: Axes, q: Beliefs, prior: Beliefs, k: int, work: Work) -> float:
    """KL(q || prior) of object k."""
    d = len(axes)
    prior_determinant, state = _load_prior_information(axes, prior, k, work), -2.0 * d
    for a in range(2 * d):
        for b in range(2 * d):
            work.information[a, b] = q.covariance[k, a, b]
            apart = (q.mean[k, a] - prior.mean[k, a]) * (q.mean[k, b] - prior.mean[k, b])
            state += work.prior_information[a, b] * (q.covariance[k, a, b] + apart)
    state += math.log(prior_determinant / invert(axes + axes, work.information))

    now, before, ratio = q.rate_shape[k], prior.rate_shape[k], q.rate_scale[k] / prior.rate_scale[k]
    rate = (now - before) * digamma(now) - before * math.log(ratio)
    rate += math.lgamma(before) - math.lgamma(now) + now * (ratio - 1.0)

    for a in range(d):
        for b in range(d):
            work.precision[a, b], work.scatter[a, b] = q.scatter[k, a, b], prior.scatter[k, a, b]
    now, before, trace = q.dof[k], prior.dof[k], -float(d)
    shape = before * math.log(invert(axes, work.precision) / invert(axes, work.scatter))
    for a in range(d):
        shape += 2.0 * (math.lgamma(0.5 * (before - a)) - math.lgamma(0.5 * (now - a)))
        for b in range(d):
            trace += work.precision[a, b] * prior.scatter[k, a, b]
    shape += now * trace + (now - before) * multi_digamma(axes, 0.5 * now)
    return 0.5 * state + rate + 0.5 * shape
