"""The coordinate ascent updates of state, rate and shape, and their distance from the prior."""

from __future__ import annotations

import numpy as np
from scipy.special import digamma, gammaln

from pivot_ros.core.arrays import Floats, Ints, Vectors
from pivot_ros.core.backends.interface import LEAST_DOUBT, MOST_MISSING
from pivot_ros.core.backends.numpy_backend.likelihood import (
    Pairs,
    doppler_residuals,
    inverse,
    multi_digamma,
    residuals,
)
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.table.belief import Belief


def update(
    scene: Scene, prior: Belief, q: Belief, pairs: Pairs, share: Floats, exposure: Floats, spin: Vectors
) -> tuple[Belief, Floats, Floats]:
    """New beliefs from the responsibilities `share`, each object's mass, and its squared change.

    Sums are taken about the present mean, and the state is updated in information form, so that
    objects with no points, or with one bearing only, need no special case.
    """
    d, count = q.dimensions, len(q)
    offset, sight = scene.offset[pairs.point], scene.sight.take(pairs.point, axis=0)
    residual = residuals(scene, q, pairs.owner, pairs.point)
    doppler_residual = _measured(doppler_residuals(scene, q, pairs.owner, pairs.point))
    # With h_j = [1, tau_j], so that H_j = kron(h_j, I): the sums of h h', h residual' and residual residual'
    sums = _sum_outers(pairs.owner, share, np.array([np.ones(len(offset)), offset, *residual.T]), count)
    mass = sums[:, 0, 0]
    moments = sums[:, :2, :2]
    pull = sums[:, :2, 2:]
    squares = sums[:, 2:, 2:]
    doppler_weight = share * pairs.doppler_precision
    doppler_sums = _sum_outers(pairs.owner, doppler_weight, np.array([*sight.T, doppler_residual]), count)

    # State: information = prior's + sum of H' E[P] H + sum of G' e' e G / sigma_v^2
    shape_precision, _ = inverse(q.extent)
    prior_information = np.linalg.inv(prior.covariance)
    information = np.einsum("kst,kab->ksatb", moments, shape_precision).reshape(count, 2 * d, 2 * d)
    information += prior_information
    doppler_information, doppler_gradient = _without_spin(
        doppler_sums[:, :d, :d], doppler_sums[:, :d, d], spin
    )
    information[:, d:, d:] += doppler_information
    gradient = (pull @ shape_precision).reshape(count, 2 * d)
    gradient += np.einsum("kab,kb->ka", prior_information, prior.mean - q.mean)
    gradient[:, d:] += doppler_gradient
    covariance = np.linalg.inv(information)
    covariance = (covariance + covariance.transpose(0, 2, 1)) / 2
    step = np.einsum("kab,kb->ka", covariance, gradient)

    # Shape: scatter = prior's + sum of (y - H mu)(y - H mu)' + H Sigma H', at the new state
    moved = np.einsum("ksa,ksb->kab", pull, step.reshape(count, 2, d))
    scatter = prior.scatter + squares - moved - moved.transpose(0, 2, 1)
    scatter += np.einsum("kst,ksatb->kab", moments, (covariance + _outer(step)).reshape(count, 2, d, 2, d))

    rate_scale = prior.rate_scale / (exposure * prior.rate_scale + 1)
    new = Belief(
        q.mean + step,
        covariance,
        prior.rate_shape + mass,
        rate_scale,
        prior.dof + mass,
        scatter,
        q.doppler_spread,
    )
    swelling = np.einsum("kab,kab->k", shape_precision, new.extent) - d
    change = np.einsum("ka,ka->k", step, gradient) + (new.dof - q.dof) ** 2 + new.dof * swelling**2 / (2 * d)
    return new, mass, change


def _outer(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None, :]


def _sum_outers(owner: Ints, weight: Floats, rows: Floats, count: int) -> Floats:
    """For each owner, the sum of weight v v' over its pairs. Each column of `rows` is a v."""
    size = len(rows) ** 2
    products = ((weight * rows)[:, None] * rows).reshape(size, len(owner))
    bins = owner * size + np.arange(size)[:, None]
    sums = np.bincount(bins.ravel(), products.ravel(), count * size).astype(float, copy=False)
    return sums.reshape(count, len(rows), len(rows))


def _measured(residual: Floats) -> Floats:
    return np.where(np.isnan(residual), 0.0, residual)


def _without_spin(information: Floats, gradient: Floats, spin: Vectors) -> tuple[Floats, Floats]:
    """Marginalise a velocity of that size out of what the Doppler says."""
    s = np.zeros(gradient.shape)
    s[:, 0], s[:, 1] = spin.real, spin.imag
    pulled = np.einsum("kab,kb->ka", information, s)  # J s
    variance = 1 + np.einsum("ka,ka->k", s, pulled)
    along = np.einsum("ka,ka->k", s, gradient) / variance
    return information - _outer(pulled) / variance[:, None, None], gradient - pulled * along[:, None]


def widen(scene: Scene, q: Belief, pairs: Pairs, share: Floats) -> Floats:
    """The state covariance without the missing information, sum of r (1 - r) score score'."""
    doubtful = np.flatnonzero(share * (1 - share) > LEAST_DOUBT)
    pairs, doubt = pairs[doubtful], (share * (1 - share))[doubtful]
    residual = residuals(scene, q, pairs.owner, pairs.point)
    pull = np.einsum("pab,pb->pa", np.linalg.inv(q.extent)[pairs.owner], residual)
    doppler = _measured(doppler_residuals(scene, q, pairs.owner, pairs.point)) * pairs.doppler_precision
    of_velocity = scene.offset[pairs.point, None] * pull + doppler[:, None] * scene.sight[pairs.point]
    score = np.hstack([pull, of_velocity]).T
    missing = _sum_outers(pairs.owner, doubt, score, len(q))
    scale = MOST_MISSING / np.maximum(np.einsum("kab,kab->k", missing, q.covariance), MOST_MISSING)
    covariance = np.linalg.inv(np.linalg.inv(q.covariance) - scale[:, None, None] * missing)
    return (covariance + covariance.transpose(0, 2, 1)) / 2


def divergence(q: Belief, prior: Belief) -> Floats:
    """KL(q || prior), summed over the Gaussian, the gamma and the Wishart."""
    d = q.dimensions

    def log_ratio(above: Floats, below: Floats) -> Floats:
        return np.linalg.slogdet(above)[1] - np.linalg.slogdet(below)[1]

    def trace_ratio(above: Floats, below: Floats) -> Floats:
        return np.einsum("kab,kba->k", above, np.linalg.inv(below))

    second_moment = q.covariance + _outer(q.mean - prior.mean)
    state = trace_ratio(second_moment, prior.covariance) - 2 * d + log_ratio(prior.covariance, q.covariance)
    scale_ratio = q.rate_scale / prior.rate_scale
    rate = (q.rate_shape - prior.rate_shape) * digamma(q.rate_shape) - prior.rate_shape * np.log(scale_ratio)
    rate += gammaln(prior.rate_shape) - gammaln(q.rate_shape) + q.rate_shape * (scale_ratio - 1)
    shape = prior.dof * log_ratio(q.scatter, prior.scatter)
    shape += q.dof * (trace_ratio(prior.scatter, q.scatter) - d)
    shape += (q.dof - prior.dof) * multi_digamma(q.dof / 2, d)
    shape += 2 * sum(gammaln((prior.dof - axis) / 2) - gammaln((q.dof - axis) / 2) for axis in range(d))
    return state / 2 + rate + shape / 2
