"""The prediction step, for any time step."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.belief import Belief
from pivot_ros.core.modes import Modes
from pivot_ros.core.priors import too_large
from pivot_ros.core.schema import LEARNED
from pivot_ros.core.settings import TrackerSettings

DOF_MARGIN = 0.5  # above d - 1, where the digamma term has its pole
STEADIEST_RATE = 8.0  # the largest shape of a rate's gamma prior


def move_steadily(belief: Belief, elapsed: float, density: float) -> tuple[Floats, Floats]:
    """The state's mean and covariance under the paper's constant-velocity model."""
    d = belief.dimensions
    transition, noise = np.eye(2 * d), np.zeros((2 * d, 2 * d))  # F, Q
    for axis in range(d):
        transition[axis, d + axis] = elapsed
        noise[axis, axis], noise[d + axis, d + axis] = elapsed**3 / 3, elapsed
        noise[axis, d + axis] = noise[d + axis, axis] = elapsed**2 / 2
    return belief.mean @ transition.T, transition @ belief.covariance @ transition.T + density * noise


def forget(belief: Belief, base: Belief, elapsed: Floats, settings: TrackerSettings) -> Belief:
    """The states of `base`, with what is left of the rates and shapes of `belief`."""
    d = belief.dimensions
    rate_kept = (not settings.rate.known) * settings.rate.retention**elapsed  # gamma_Lambda
    shape_kept = (not settings.shape.known) * settings.shape.retention**elapsed  # gamma_P
    if settings.forget_to_prior or settings.rate.known:
        rate_shape = rate_kept * belief.rate_shape + (1 - rate_kept) * base.rate_shape
        rate_scale = 1 / (rate_kept / belief.rate_scale + (1 - rate_kept) / base.rate_scale)
    else:
        rate_shape = np.maximum(rate_kept * belief.rate_shape, 1e-3)
        rate_scale = belief.rate / rate_shape
    if settings.forget_to_prior or settings.shape.known:
        dof = shape_kept * belief.dof + (1 - shape_kept) * base.dof
        scatter = base.scatter + shape_kept[:, None, None] * (belief.scatter - base.scatter)
    else:
        dof = np.maximum(shape_kept * belief.dof, d - 1 + DOF_MARGIN)
        scatter = belief.extent * dof[:, None, None]
    if settings.shape.round:
        scatter = np.einsum("kaa->k", scatter)[:, None, None] * (np.eye(d) / d)
    if settings.rate.mean == LEARNED:  # real counts vary far more than Poisson ones
        surplus = np.maximum(rate_shape / max(STEADIEST_RATE, settings.rate.strength), 1.0)
        rate_shape, rate_scale = rate_shape / surplus, rate_scale * surplus
    return Belief(base.mean, base.covariance, rate_shape, rate_scale, dof, scatter, base.doppler_spread)


def reopen_swollen(predicted: Belief, base: Belief, modes: Modes, settings: TrackerSettings) -> None:
    """An object grown too large may be several: it forgets its shape, and may jump to any part of it."""
    extent, d = predicted.extent, predicted.dimensions
    rows = np.flatnonzero(too_large(extent, base, settings))
    if len(rows):
        predicted.covariance[rows, :d, :d] += extent[rows]
        predicted.dof[rows], predicted.scatter[rows] = base.dof[rows], base.scatter[rows]
        if settings.motion.acceleration:  # or the jump would be taken for motion
            modes.covariance[rows, :, :d, :d] += extent[rows, None]
