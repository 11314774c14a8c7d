"""The paper's main theorem: a mass under which a birth is certain to fade away.

It is proved for position-only points of one instant in uniform clutter. The proof updates the shape before
the state and Algorithm 1 does the reverse, so it carries over strictly only where the shape is known.
"""

from __future__ import annotations

import itertools

import numpy as np
from scipy.special import digamma, lambertw

from pivot_ros.core.arrays import Floats
from pivot_ros.core.grid import CELL_BITS, keys_of
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.settings import BirthSettings
from pivot_ros.core.table.belief import Belief

GRID_REACH = 6  # cells of one standard deviation; each point further off is counted at this distance


def removal_threshold(scene: Scene, prior: Belief, birth: BirthSettings) -> Floats:
    """L_k for births with these priors."""
    cap, d = float(birth.least_mass), prior.dimensions  # s
    if birth.removal == "fixed" or not len(prior):
        return np.full(len(prior), cap)
    peak = peak_ratio(prior, birth.probability, float(scene.clutter.min()), cap)
    bound = float(len(scene.clutter))  # B = M is always admissible
    if birth.removal == "grid":
        deviation = float(np.sqrt(np.linalg.eigvalsh(prior.extent).max()))
        bound = min(bound, grid_bound(scene.position, deviation, float(peak.max() * np.exp(-d / (2 * cap)))))
    return safe_threshold(peak, bound, cap, d)


def peak_ratio(prior: Belief, weight: float, clutter: float, cap: float) -> Floats:
    """c(s): the most that a birth of mass under s can weigh against clutter at any point."""
    d = prior.dimensions
    shape = sum(digamma((prior.dof + cap - axis) / 2) for axis in range(d))
    shape = (shape - np.linalg.slogdet(prior.scatter)[1] - d * np.log(np.pi)) / 2
    rate_scale = prior.rate_scale / (weight * prior.rate_scale + 1)
    return np.exp(shape + digamma(prior.rate_shape + cap)) * weight * rate_scale / clutter


def safe_threshold(peak: Floats, bound: float, cap: float, d: int) -> Floats:
    """L(s), from c(s) and an admissible bound B(s)."""
    half = d / 2
    argument = -half / (peak * bound) * np.exp(half / bound)
    has_root = argument > -np.exp(-1)
    branch = lambertw(np.where(has_root, argument, -0.1), -1).real
    return np.where(has_root, np.minimum(cap, 1 / (1 / bound - branch / half)), cap)


def grid_bound(position: Floats, deviation: float, damped_peak: float) -> float:
    """B(s) for a known shape no wider than `deviation`, from t(s).

    Distances are taken in the plane, which can only raise the bound.
    """

    def term(square_distance: Floats | float) -> Floats:
        return np.asarray((1 + damped_peak) / (np.exp(square_distance / 2) + damped_peak))

    keys, scaled = keys_of(position, deviation), position[:, :2] / deviation
    within, far = scaled - np.floor(scaled), term(float(GRID_REACH**2))
    cells, terms = [], []
    for shift in itertools.product(range(-GRID_REACH, GRID_REACH + 1), repeat=2):
        gap = np.maximum(np.maximum(shift - within, within - shift - 1), 0.0)
        cells.append(keys + (shift[1] << CELL_BITS) + shift[0])
        terms.append(np.maximum(term((gap**2).sum(axis=1)) - far, 0.0))
    cell = np.unique(np.concatenate(cells), return_inverse=True)[1]
    return float(np.bincount(cell, np.concatenate(terms)).max() + len(position) * far)
