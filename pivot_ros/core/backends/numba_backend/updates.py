"""One object's state, rate and shape updates. The NumPy back end has the equations beside its lines."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats
from pivot_ros.core.backends.interface import LEAST_DOUBT, MOST_MISSING
from pivot_ros.core.backends.numba_backend.algebra import digamma, invert, multi_digamma, unsigned
from pivot_ros.core.backends.numba_backend.buffers import Pool, Work
from pivot_ros.core.backends.numba_backend.compiling import inlined
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.table.belief import BeliefRow


@inlined
def gather(
    scene: Scene, q: BeliefRow, pool: Pool, first: int, last: int, share: Floats, work: Work
) -> tuple[float, float, float]:
    """Sum the pairs, weighted by `share`, into `work`. Returns the sums of 1, tau and tau squared."""
    d = len(q.scatter)
    for a in range(2 * d):
        work.pull[a] = work.gradient[a] = 0.0
        for b in range(2 * d):
            work.information[a, b] = work.scatter[a, b] = 0.0
    mass = timed = timed_twice = 0.0
    for pair in range(unsigned(first), unsigned(last)):
        j, weight = unsigned(pool.point[pair]), share[pair - unsigned(first)]
        offset = scene.offset[j]
        mass += weight
        timed += weight * offset
        timed_twice += weight * offset * offset
        for a in range(d):
            residual = scene.position[j, a] - q.mean[a] - offset * q.mean[d + a]
            work.residual[a] = residual
            work.pull[a] += weight * residual
            work.pull[d + a] += weight * residual * offset
            for b in range(a + 1):
                work.scatter[a, b] += weight * residual * work.residual[b]
        if pool.doppler_precision[pair] > 0.0:
            weight *= pool.doppler_precision[pair]
            residual = scene.doppler[j]
            for a in range(d):
                residual -= scene.sight[j, a] * q.mean[d + a]
            for a in range(d):
                work.gradient[d + a] += weight * residual * scene.sight[j, a]
                for b in range(d):
                    work.information[d + a, d + b] += weight * scene.sight[j, a] * scene.sight[j, b]
    return mass, timed, timed_twice


@inlined
def allow_for_spin(d: int, spin: complex, work: Work) -> None:
    """Marginalise a velocity of that size out of the gathered Doppler."""
    variance, pull = 1.0, spin.real * work.gradient[d] + spin.imag * work.gradient[d + 1]
    for a in range(d):
        work.step[a] = work.information[d + a, d] * spin.real + work.information[d + a, d + 1] * spin.imag
    variance += spin.real * work.step[0] + spin.imag * work.step[1]
    for a in range(d):
        work.gradient[d + a] -= work.step[a] * pull / variance
        for b in range(d):
            work.information[d + a, d + b] -= work.step[a] * work.step[b] / variance


@inlined
def _load_precision(q: BeliefRow, work: Work) -> None:
    d = len(q.scatter)
    for a in range(d):
        for b in range(d):
            work.precision[a, b] = q.scatter[a, b] / q.dof
    invert(d, work.precision)


@inlined
def _load_prior_information(prior: BeliefRow, work: Work) -> float:
    """Returns the determinant of the prior covariance."""
    d = len(prior.scatter)
    for a in range(2 * d):
        for b in range(2 * d):
            work.prior_information[a, b] = prior.covariance[a, b]
    return invert(2 * d, work.prior_information)


@inlined
def _solve_state(prior: BeliefRow, q: BeliefRow, moments: tuple[float, float, float], work: Work) -> None:
    """Leave the new covariance in `work.information` and the mean's move in `work.step`."""
    d = len(q.scatter)
    _load_precision(q, work)
    _load_prior_information(prior, work)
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
            work.gradient[a] += work.prior_information[a, b] * (prior.mean[b] - q.mean[b])
    invert(2 * d, work.information)
    for a in range(2 * d):
        work.step[a] = 0.0
        for b in range(2 * d):
            work.step[a] += work.information[a, b] * work.gradient[b]


@inlined
def update(
    prior: BeliefRow,
    q: BeliefRow,
    moments: tuple[float, float, float],
    exposure: float,
    least_change: float,
    work: Work,
) -> bool:
    """Update the object from gathered sums, unless its squared change is at most `least_change`."""
    d = len(q.scatter)
    covariance = work.information
    step = work.step
    _solve_state(prior, q, moments, work)
    dof, swelling = prior.dof + moments[0], -float(d)
    for a in range(d):
        for b in range(a + 1):
            scatter = prior.scatter[a, b] + work.scatter[a, b]
            scatter -= work.pull[a] * step[b] + work.pull[d + a] * step[d + b]
            scatter -= work.pull[b] * step[a] + work.pull[d + b] * step[d + a]
            scatter += moments[0] * (covariance[a, b] + step[a] * step[b])
            scatter += moments[1] * (covariance[a, d + b] + step[a] * step[d + b])
            scatter += moments[1] * (covariance[d + a, b] + step[d + a] * step[b])
            scatter += moments[2] * (covariance[d + a, d + b] + step[d + a] * step[d + b])
            work.scatter[a, b] = work.scatter[b, a] = scatter
            swelling += (1.0 if a == b else 2.0) * work.precision[a, b] * scatter / dof
    change = (dof - q.dof) ** 2 + dof * swelling * swelling / (2 * d)
    for a in range(2 * d):
        change += step[a] * work.gradient[a]
    if change <= least_change:
        return False
    for a in range(2 * d):
        q.mean[a] += step[a]
        for b in range(2 * d):
            q.covariance[a, b] = 0.5 * (covariance[a, b] + covariance[b, a])
    for a in range(d):
        for b in range(d):
            q.scatter[a, b] = work.scatter[a, b]
    q.dof, q.rate_shape = dof, prior.rate_shape + moments[0]
    q.rate_scale = prior.rate_scale / (exposure * prior.rate_scale + 1.0)
    return True


@inlined
def widen(
    scene: Scene,
    q: BeliefRow,
    pool: Pool,
    last: int,
    share: Floats,
    out: Floats,
    work: Work,
) -> None:
    """Write the object's covariance without the missing information of the pool's first pairs."""
    d = len(q.scatter)
    missing = work.scatter
    score = work.gradient
    _load_precision(q, work)
    for a in range(2 * d):
        for b in range(2 * d):
            missing[a, b], work.information[a, b] = 0.0, q.covariance[a, b]
    for pair in range(last):
        j, doubt = unsigned(pool.point[pair]), share[pair] * (1.0 - share[pair])
        if doubt <= LEAST_DOUBT:
            continue
        doppler = scene.doppler[j] if pool.doppler_precision[pair] > 0.0 else 0.0
        for a in range(d):
            work.residual[a] = scene.position[j, a] - q.mean[a] - scene.offset[j] * q.mean[d + a]
            doppler -= scene.sight[j, a] * q.mean[d + a]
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
            lost += missing[a, b] * q.covariance[a, b]
    invert(2 * d, work.information)
    for a in range(2 * d):
        for b in range(2 * d):
            work.information[a, b] -= MOST_MISSING / max(lost, MOST_MISSING) * missing[a, b]
    invert(2 * d, work.information)
    for a in range(2 * d):
        for b in range(2 * d):
            out[a, b] = 0.5 * (work.information[a, b] + work.information[b, a])


@inlined
def divergence(q: BeliefRow, prior: BeliefRow, work: Work) -> float:
    """KL(q || prior)."""
    d = len(q.scatter)
    prior_determinant, state = _load_prior_information(prior, work), -2.0 * d
    for a in range(2 * d):
        for b in range(2 * d):
            work.information[a, b] = q.covariance[a, b]
            apart = (q.mean[a] - prior.mean[a]) * (q.mean[b] - prior.mean[b])
            state += work.prior_information[a, b] * (q.covariance[a, b] + apart)
    state += math.log(prior_determinant / invert(2 * d, work.information))

    now = q.rate_shape
    before = prior.rate_shape
    ratio = q.rate_scale / prior.rate_scale
    rate = (now - before) * digamma(now) - before * math.log(ratio)
    rate += math.lgamma(before) - math.lgamma(now) + now * (ratio - 1.0)

    for a in range(d):
        for b in range(d):
            work.precision[a, b], work.scatter[a, b] = q.scatter[a, b], prior.scatter[a, b]
    now, before, trace = q.dof, prior.dof, -float(d)
    shape = before * math.log(invert(d, work.precision) / invert(d, work.scatter))
    for a in range(d):
        shape += 2.0 * (math.lgamma(0.5 * (before - a)) - math.lgamma(0.5 * (now - a)))
        for b in range(d):
            trace += work.precision[a, b] * prior.scatter[a, b]
    shape += now * trace + (now - before) * multi_digamma(d, 0.5 * now)
    return 0.5 * state + rate + 0.5 * shape
