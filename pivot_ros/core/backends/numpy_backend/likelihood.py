"""S_j^k for the object-point pairs inside the gate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.core.grid import in_boxes
from pivot_ros.core.inference.belief import Belief
from pivot_ros.core.inference.scene import Scene


@dataclass(frozen=True)
class Pairs(Rows):
    owner: Ints  # k
    point: Ints  # j
    likelihood: Floats  # S_j^k
    doppler_precision: Floats  # 1 / sigma_v^2, averaged over inlier and outlier; 0 without Doppler


def multi_digamma(value: Floats, d: int) -> Floats:
    return digamma(value - np.arange(d)[:, None] / 2).sum(axis=0)


def quadratic(vectors: Floats, matrices: Floats, owner: Ints) -> Floats:
    """v' A v for each vector with its owner's matrix."""
    return np.einsum("pa,pab,pb->p", vectors, matrices.take(owner, axis=0), vectors)


def residuals(scene: Scene, q: Belief, owner: Ints, point: Ints) -> Floats:
    """y_j - H_j mu_k, where H_j = [I, tau_j I]."""
    mean, d = q.mean.take(owner, axis=0), q.dimensions
    return scene.position.take(point, axis=0) - mean[:, :d] - scene.offset[point, None] * mean[:, d:]


def doppler_residuals(scene: Scene, q: Belief, owner: Ints, point: Ints) -> Floats:
    """v_j - e_j G mu_k."""
    along = np.einsum("pa,pa->p", scene.sight.take(point, axis=0), q.velocity.take(owner, axis=0))
    return scene.doppler[point] - along


def pair_up(scene: Scene, q: Belief, fresh: Bools) -> Pairs:
    d = q.dimensions
    of_position, of_velocity = q.covariance[:, :d, :d], q.covariance[:, d:, d:]
    cross = q.covariance[:, :d, d:] + q.covariance[:, d:, :d]
    mean_square_offset = scene.mid_offset**2 + scene.half_duration**2 / 3
    uncertainty = of_position + scene.mid_offset * cross + mean_square_offset * of_velocity
    spread = q.extent + fresh[:, None, None] * uncertainty
    precision: Floats = np.linalg.inv(spread).astype(float)

    centre = q.position + scene.mid_offset * q.velocity
    reach = np.sqrt(scene.gate * np.einsum("kaa->ka", spread)) + scene.half_duration * np.abs(q.velocity)
    owner, point = in_boxes(scene.keys, scene.cell, centre - reach, centre + reach)
    distance = quadratic(residuals(scene, q, owner, point), precision, owner)
    inside = distance <= scene.gate
    owner, point, distance = owner[inside], point[inside], distance[inside]

    # T_j^k = E log rate + E log N(y_j; H_j X, inverse of P); a fresh object takes the plain density
    expected_logs = digamma(q.rate_shape) - np.log(q.rate_shape)
    expected_logs += (multi_digamma(q.dof / 2, d) - d * np.log(q.dof / 2)) / 2
    level = np.log(q.rate) - (np.linalg.slogdet(spread)[1] + d * np.log(2 * np.pi)) / 2
    level += ~fresh * expected_logs
    constant, linear, square = (
        (~fresh * np.einsum("kab,kab->k", precision, block))[owner]
        for block in (of_position, cross, of_velocity)
    )
    offset = scene.offset[point]
    exponent = level[owner] - (distance + constant + offset * (linear + offset * square)) / 2
    density, doppler_precision = _doppler_terms(scene, q, fresh, owner, point)
    return Pairs(owner, point, np.exp(exponent) * density, doppler_precision)


def _doppler_terms(scene: Scene, q: Belief, fresh: Bools, owner: Ints, point: Ints) -> tuple[Floats, Floats]:
    """The Doppler factor of S_j^k, and the precision that the state update gives the pair."""
    density, precision = np.ones(len(point)), np.zeros(len(point))
    measured = np.flatnonzero(~np.isnan(scene.doppler[point]))
    owner, point, d = owner[measured], point[measured], q.dimensions
    uncertainty = quadratic(scene.sight.take(point, axis=0), q.covariance[:, d:, d:], owner)
    widening = fresh[owner] * uncertainty
    residual = doppler_residuals(scene, q, owner, point)
    square = residual**2 + (uncertainty - widening)
    own_variance = scene.doppler_variance + q.doppler_spread[owner]

    def normal(variance: Floats | float) -> Floats:
        return np.exp(-square / (2 * (variance + widening))) / np.sqrt(2 * np.pi * (variance + widening))

    inlier = (1 - scene.outlier_share) * normal(own_variance)
    outlier = scene.outlier_share * normal(scene.outlier_variance)
    density[measured] = inlier + outlier + scene.folded_density * (residual**2 > scene.folded_beyond)
    weighted = inlier / own_variance + outlier / scene.outlier_variance
    precision[measured] = weighted / np.maximum(density[measured], 1e-300)
    return density, precision
