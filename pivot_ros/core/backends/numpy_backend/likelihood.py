"""S_j^k for the object-point pairs inside the gate."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import digamma

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.core.grid import in_boxes
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.table.belief import Belief

COFACTOR_SIGNS = np.array([[1.0, -1.0], [-1.0, 1.0]])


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


def inverse(matrices: Floats) -> tuple[Floats, Floats]:
    """Of symmetric ones, with their determinants. LAPACK's overhead is ten times the work of a 2 by 2."""
    if matrices.shape[1] > 2:
        return np.linalg.inv(matrices).astype(float), np.linalg.det(matrices)
    determinant = matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] ** 2
    return matrices[:, ::-1, ::-1] * (COFACTOR_SIGNS / determinant[:, None, None]), determinant


def pair_up(scene: Scene, q: Belief, fresh: Bools) -> Pairs:
    d, any_fresh = q.dimensions, np.count_nonzero(fresh) > 0
    of_position, of_velocity = q.covariance[:, :d, :d], q.covariance[:, d:, d:]
    cross = q.covariance[:, :d, d:] + q.covariance[:, d:, :d]
    spread = q.extent
    if any_fresh:
        mean_square_offset = scene.mid_offset**2 + scene.half_duration**2 / 3
        uncertainty = of_position + scene.mid_offset * cross + mean_square_offset * of_velocity
        spread += fresh[:, None, None] * uncertainty
    precision, determinant = inverse(spread)

    centre = q.position + scene.mid_offset * q.velocity
    reach = np.sqrt(scene.gate * spread.diagonal(0, 1, 2)) + scene.half_duration * np.abs(q.velocity)
    owner, point = in_boxes(scene.keys, scene.cell, centre - reach, centre + reach)
    distance = quadratic(residuals(scene, q, owner, point), precision, owner)
    inside = (distance <= scene.gate).nonzero()[0]
    owner = owner[inside]
    point = point[inside]
    distance = distance[inside]

    # T_j^k = E log rate + E log N(y_j; H_j X, inverse of P); a fresh object takes the plain density
    half_dof = q.dof / 2
    expected_logs = digamma(q.rate_shape) + multi_digamma(half_dof, d) / 2
    expected_logs -= np.log(q.rate_shape * half_dof ** (d / 2))
    by_power = np.array([of_position, cross, of_velocity])  # of tau_j
    terms = (precision * by_power).sum(axis=(2, 3)) / 2
    terms[0] -= expected_logs
    if any_fresh:
        terms *= ~fresh
    peak = q.rate / np.sqrt(determinant * (2 * np.pi) ** d)
    (constant, linear, square), offset = terms.take(owner, axis=1), scene.offset[point]
    likelihood = peak[owner] * np.exp(-0.5 * distance - constant - offset * (linear + offset * square))
    density, doppler_precision = _doppler_terms(scene, q, fresh if any_fresh else None, owner, point)
    return Pairs(owner, point, likelihood * density, doppler_precision)


def _doppler_terms(
    scene: Scene, q: Belief, fresh: Bools | None, owner: Ints, point: Ints
) -> tuple[Floats, Floats]:
    """The Doppler factor of S_j^k, and the precision that the state update gives the pair."""
    d, residual = q.dimensions, doppler_residuals(scene, q, owner, point)
    uncertainty = quadratic(scene.sight.take(point, axis=0), q.covariance[:, d:, d:], owner)
    widening = 0.0 if fresh is None else fresh[owner] * uncertainty
    square = residual * residual
    exponent = -0.5 * (square + (uncertainty - widening))
    own_variance = scene.doppler_variance + q.doppler_spread[owner]

    def normal(share: float, variance: Floats | float) -> Floats:
        return np.exp(exponent / variance) * (share / math.sqrt(2 * math.pi) / np.sqrt(variance))

    inlier = normal(1 - scene.outlier_share, own_variance + widening)
    outlier = normal(scene.outlier_share, scene.outlier_variance + widening)
    density = inlier + outlier + scene.folded_density * (square > scene.folded_beyond)
    precision = (inlier / own_variance + outlier / scene.outlier_variance) / np.maximum(density, 1e-300)
    unmeasured = np.isnan(residual)
    density[unmeasured] = 1.0
    precision[unmeasured] = 0.0
    return density, precision
