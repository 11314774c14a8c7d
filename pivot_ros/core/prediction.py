"""The prediction step, for any time step."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.belief import Belief
from pivot_ros.core.priors import swollen, typical
from pivot_ros.core.settings import TrackerSettings

DOF_MARGIN = 0.5  # above d - 1, where the digamma term has its pole


def predict(belief: Belief, elapsed: float, sensor: Floats | None, settings: TrackerSettings) -> Belief:
    d = belief.dimensions
    transition, noise = np.eye(2 * d), np.zeros((2 * d, 2 * d))  # F, Q
    for axis in range(d):
        transition[axis, d + axis] = elapsed
        noise[axis, axis], noise[d + axis, d + axis] = elapsed**3 / 3, elapsed
        noise[axis, d + axis] = noise[d + axis, axis] = elapsed**2 / 2
    mean = belief.mean @ transition.T
    covariance = transition @ belief.covariance @ transition.T + settings.motion.noise * noise

    base = typical(mean, covariance, belief.velocity, sensor, settings)
    rate_kept = 0.0 if settings.rate.known else settings.rate.retention**elapsed  # gamma_Lambda
    shape_kept = 0.0 if settings.shape.known else settings.shape.retention**elapsed  # gamma_P
    if settings.forget_to_prior or settings.rate.known:
        rate_shape = rate_kept * belief.rate_shape + (1 - rate_kept) * base.rate_shape
        rate_scale = 1 / (rate_kept / belief.rate_scale + (1 - rate_kept) / base.rate_scale)
    else:
        rate_shape = np.maximum(rate_kept * belief.rate_shape, 1e-3)
        rate_scale = belief.rate / rate_shape
    if settings.forget_to_prior or settings.shape.known:
        dof = shape_kept * belief.dof + (1 - shape_kept) * base.dof
        scatter = shape_kept * belief.scatter + (1 - shape_kept) * base.scatter
    else:
        dof = np.maximum(shape_kept * belief.dof, d - 1 + DOF_MARGIN)
        scatter = belief.extent * dof[:, None, None]
    if settings.shape.round:
        scatter = np.einsum("kaa->k", scatter)[:, None, None] * (np.eye(d) / d)
    predicted = Belief(mean, covariance, rate_shape, rate_scale, dof, scatter)
    if settings.shape.largest:
        _reopen_swollen(predicted, base, settings.shape.largest)
    return predicted


def _reopen_swollen(predicted: Belief, base: Belief, largest: float) -> None:
    """An object grown this large may be several: it forgets its shape, and may move to any part of it."""
    extent, d = predicted.extent, predicted.dimensions
    rows = np.flatnonzero(swollen(extent, base.extent, largest))
    predicted.covariance[rows, :d, :d] += extent[rows]
    predicted.rate_scale[rows] = predicted.rate[rows] / base.rate_shape[rows]
    predicted.rate_shape[rows] = base.rate_shape[rows]
    predicted.dof[rows], predicted.scatter[rows] = base.dof[rows], base.scatter[rows]
