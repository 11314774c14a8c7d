"""Seeds births with flat position priors in the tiles that hold unexplained points."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.priors import typical
from pivot_ros.core.safe_threshold import removal_threshold
from pivot_ros.core.scene import Scene
from pivot_ros.core.settings import TrackerSettings

FLAT = 1e3  # standard deviation of the flat position prior, in tiles
STILL_SIGMAS = 3.0
BAND_SIGMAS = 8.0  # width of a Doppler band, in standard deviations of an object's Doppler
BAND_BITS = 12


def seed_births(
    scene: Scene, unexplained: Floats, sensor: Floats, abundance: float, settings: TrackerSettings
) -> tuple[Hypotheses, int]:
    """One birth per tile and Doppler band, and the number left out at the object limit.

    `abundance` scales the birth density.
    """
    birth, d = settings.birth, settings.dimensions
    band_width = BAND_SIGMAS * settings.doppler.noise
    band = _doppler_bands(scene.doppler, STILL_SIGMAS * settings.clutter.still_noise, band_width)
    groups, group = np.unique((scene.keys << BAND_BITS) + band, return_inverse=True)
    mass = np.bincount(group, unexplained, len(groups))
    chosen = np.flatnonzero(mass >= max(birth.least_points, 1e-100))
    surplus = max(len(chosen) - settings.max_objects, 0)
    if surplus:
        chosen = np.sort(chosen[np.argsort(mass[chosen], kind="stable")[surplus:]])

    doppler = np.where(band > 0, scene.doppler, 0.0)
    velocity = doppler[:, None] * scene.sight
    start = np.empty((len(chosen), 2 * d))
    for axis, column in enumerate((*(scene.position - scene.offset[:, None] * velocity).T, *velocity.T)):
        start[:, axis] = np.bincount(group, unexplained * column, len(groups))[chosen] / mass[chosen]

    flat_variance = (FLAT * birth.tile) ** 2
    still = (groups[chosen] & ((1 << BAND_BITS) - 1)) == 1
    covariance = np.zeros((len(chosen), 2 * d, 2 * d))
    for axis in range(d):
        covariance[:, axis, axis] = flat_variance
        covariance[:, d + axis, d + axis] = np.where(still, birth.still_speed, birth.speed) ** 2
    mean = start.copy()
    mean[:, d:] = 0.0
    prior = typical(mean, covariance, sensor, settings)
    within_tile = np.diag([(birth.tile / 4) ** 2] * d + [(band_width / 4) ** 2] * d)
    within_seed = np.where(
        still[:, None, None],
        np.minimum(within_tile, np.diag([np.inf] * d + [settings.doppler.noise**2] * d)),
        within_tile,
    )
    q = replace(prior.copy(), mean=start, covariance=within_seed)

    if settings.refine:  # a Poisson birth process: the flat prior's volume cancels in the evidence
        density = abundance * birth.density / (settings.clutter.height if d == 3 else 1.0)
        log_odds = math.log(density) + d / 2 * math.log(2 * math.pi * flat_variance)
    else:
        log_odds = math.log(birth.probability / (1 - birth.probability))
    weight = np.full(len(chosen), float(birth.probability))
    least_mass = removal_threshold(scene, prior, birth)
    return Hypotheses(prior, q, weight, np.full(len(chosen), log_odds), least_mass), surplus


def _doppler_bands(doppler: Floats, still_limit: float, width: float) -> Ints:
    """0 without Doppler, 1 for still points, and from 2 on for bands of receding and approaching ones."""
    step = np.minimum(np.ceil(np.fmax(np.abs(doppler) - still_limit, 0.0) / width), (1 << BAND_BITS - 1) - 1)
    return (2 * step + ((doppler > 0) | (step == 0)) - np.isnan(doppler)).astype(np.int64)


def prune_close_births(hypotheses: Hypotheses, separation: float) -> bool:
    """Take out births that settled on an earlier object with points. Returns whether there were any."""
    rows = np.flatnonzero(hypotheses.mass > 0.5)
    if separation == 0 or len(rows) < 2:
        return False
    tree = cKDTree(hypotheses.q.position[rows], balanced_tree=False, compact_nodes=False)
    later = rows[tree.query_pairs(separation, output_type="ndarray")[:, 1]]
    later = later[hypotheses.newborn[later]]
    hypotheses.weight[later] = 0.0
    return len(later) > 0
