"""Where births start: in tiles that hold unexplained points, and on the flanks of overfull objects."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.scene import Scene
from pivot_ros.core.settings import TrackerSettings

STILL_SIGMAS = 3.0
BAND_SIGMAS = 8.0  # width of a Doppler band, in standard deviations of an object's Doppler
BAND_BITS = 12
FLANK_SIGMAS = 1.2
LEAST_TO_SPLIT = 4.0  # points


@dataclass(frozen=True)
class Seeds(Rows):
    state: Floats  # the variational mean to start from
    still: Bools  # its points have a Doppler, and it is near zero


def tile_seeds(scene: Scene, unexplained: Floats, settings: TrackerSettings) -> tuple[Seeds, int]:
    """One seed per tile and Doppler band, and the number left out at the object limit."""
    band = _doppler_bands(scene.doppler, settings)
    groups, group = np.unique((scene.keys << BAND_BITS) + band, return_inverse=True)
    mass = np.bincount(group, unexplained, len(groups))
    chosen = np.flatnonzero(mass >= max(settings.birth.least_points, 1e-100))
    surplus = max(len(chosen) - settings.max_objects, 0)
    if surplus:
        chosen = np.sort(chosen[np.argsort(mass[chosen], kind="stable")[surplus:]])

    velocity = np.where(band > 0, scene.doppler, 0.0) * scene.sight.T
    state = np.empty((len(chosen), 2 * settings.dimensions))
    for axis, column in enumerate((*(scene.position.T - scene.offset * velocity), *velocity)):
        state[:, axis] = np.bincount(group, unexplained * column, len(groups))[chosen]
    return Seeds(state / mass[chosen, None], groups[chosen] & ((1 << BAND_BITS) - 1) == 1), surplus


def flank_seeds(legacy: Hypotheses, settings: TrackerSettings) -> Seeds:
    """Two seeds on the long axis of each object with too many points or too wide a spread: it may be two."""
    prior, d = legacy.prior, settings.dimensions
    deviation = np.sqrt(prior.rate * (1 + prior.rate_scale))  # of a Poisson count with a gamma rate
    overfull = legacy.mass > prior.rate + (settings.birth.split or np.inf) * deviation
    largest = (settings.shape.largest or np.inf) ** 2 * np.einsum("kaa->k", prior.extent)
    swollen = (legacy.mass > LEAST_TO_SPLIT) & (np.einsum("kaa->k", legacy.q.extent) > largest)
    rows = np.flatnonzero(overfull | swollen)
    state = legacy.q.mean[rows.repeat(2)]
    if len(rows):
        variances, axes = np.linalg.eigh(legacy.q.extent[rows])
        reach = FLANK_SIGMAS * np.sqrt(variances[:, -1:]) * axes[:, :, -1]
        state[::2, :d] += reach
        state[1::2, :d] -= reach
    return Seeds(state, np.zeros(len(state), bool))


def _doppler_bands(doppler: Floats, settings: TrackerSettings) -> Ints:
    """0 without Doppler, 1 for still points, and from 2 on for bands of receding and approaching ones."""
    beyond_still = np.fmax(np.abs(doppler) - STILL_SIGMAS * settings.clutter.still_noise, 0.0)
    step = np.minimum(
        np.ceil(beyond_still / (BAND_SIGMAS * settings.doppler.noise)), (1 << BAND_BITS - 1) - 1
    )
    return (2 * step + ((doppler > 0) | (step == 0)) - np.isnan(doppler)).astype(np.int64)
