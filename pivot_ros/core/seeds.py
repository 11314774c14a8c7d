"""Where births start: in tiles that hold unexplained points, and in objects that may be two."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.priors import swollen
from pivot_ros.core.scene import Scene
from pivot_ros.core.settings import TrackerSettings

STILL_SIGMAS = 3.0
BAND_SIGMAS = 8.0  # width of a Doppler band, in standard deviations of an object's Doppler
BAND_BITS = 12
FLANK_SIGMAS = 1.0
LEAST_TO_SPLIT = 4.0  # points
SUDDEN_SWELLING = 1.5  # within one window
SPLIT_ODDS = 0.1  # that an object which swells so is two


@dataclass(frozen=True)
class Seeds(Rows):
    state: Floats  # the variational mean to start from
    still: Bools  # its points have a Doppler, and it is near zero
    density: Floats  # of new objects here, 1/m², on top of that everywhere


def tile_seeds(scene: Scene, unexplained: Floats, settings: TrackerSettings) -> tuple[Seeds, int]:
    """One seed per tile and Doppler band, and the number left out at the object limit."""
    band = _doppler_bands(scene.doppler, settings)
    groups, group = np.unique((scene.keys << BAND_BITS) + band, return_inverse=True)
    mass = np.bincount(group, unexplained, len(groups))
    still = groups & ((1 << BAND_BITS) - 1) == 1
    needed = np.where(still, settings.birth.still_points, settings.birth.least_points)
    chosen = np.flatnonzero((mass >= needed) & (mass > 1e-100))
    if not len(chosen):
        return Seeds(np.zeros((0, 2 * settings.dimensions)), still[:0], np.zeros(0)), 0
    surplus = max(len(chosen) - settings.max_objects, 0)
    if surplus:
        chosen = np.sort(chosen[np.argsort(mass[chosen], kind="stable")[surplus:]])

    velocity = np.where(band > 0, scene.doppler, 0.0) * scene.sight.T
    state = np.empty((len(chosen), 2 * settings.dimensions))
    for axis, column in enumerate((*(scene.position.T - scene.offset * velocity), *velocity)):
        state[:, axis] = np.bincount(group, unexplained * column, len(groups))[chosen]
    return Seeds(state / mass[chosen, None], still[chosen], np.zeros(len(chosen))), surplus


def split_seeds(legacy: Hypotheses, settings: TrackerSettings) -> Seeds:
    """An object with too many points, or too wide a spread, may be two.

    It starts again from one end of its long axis, and a seed from the other.
    """
    prior, q, d = legacy.prior, legacy.q, settings.dimensions
    deviation = np.sqrt(prior.rate * (1 + prior.rate_scale))  # of a Poisson count with a gamma rate
    wide = np.zeros(len(legacy), bool)
    if settings.shape.largest:
        wide = (legacy.mass > LEAST_TO_SPLIT) & swollen(q.extent, prior.extent, SUDDEN_SWELLING)
    rows = np.flatnonzero(wide | (legacy.mass > prior.rate + (settings.birth.split or np.inf) * deviation))
    state, density = q.mean[rows], np.zeros(len(rows))
    if len(rows):
        variances, axes = np.linalg.eigh(q.extent[rows])
        reach = FLANK_SIGMAS * np.sqrt(variances[:, -1:]) * axes[:, :, -1]
        # The object takes the end that is nearer to its prediction
        reach[np.einsum("ka,ka->k", reach, prior.position[rows] - state[:, :d]) < 0] *= -1
        q.mean[rows, :d] += reach
        state[:, :d] -= reach
        q.scatter[rows] = prior.extent[rows] * q.dof[rows, None, None]
        density = wide[rows] * SPLIT_ODDS / (2 * np.pi * np.sqrt(variances[:, -1] * variances[:, -2]))
    return Seeds(state, np.zeros(len(rows), bool), density)


def _doppler_bands(doppler: Floats, settings: TrackerSettings) -> Ints:
    """0 without Doppler, 1 for still points, and from 2 on for bands of receding and approaching ones."""
    if np.isnan(doppler).all():
        return np.zeros(len(doppler), np.int64)
    beyond_still = np.fmax(np.abs(doppler) - STILL_SIGMAS * settings.clutter.still_noise, 0.0)
    step = np.minimum(
        np.ceil(beyond_still / (BAND_SIGMAS * settings.doppler.noise)), (1 << BAND_BITS - 1) - 1
    )
    return (2 * step + ((doppler > 0) | (step == 0)) - np.isnan(doppler)).astype(np.int64)
