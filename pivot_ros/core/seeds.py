"""Where births start: in tiles that hold unexplained points, and in objects that may be two."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.core.counts import PAIRED
from pivot_ros.core.grid import spans
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.priors import swollen
from pivot_ros.core.sampling import BAND_BITS
from pivot_ros.core.scene import Scene
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.still_world import StillWorld

STILL_SIGMAS, CHANCE_SIGMAS = 3.0, 3.5
BAND_SIGMAS = 8.0  # width of a Doppler band, in standard deviations of an object's Doppler
FLANK_SIGMAS = 1.0
LEAST_TO_SPLIT = 4.0  # points
SUDDEN_SWELLING = 1.5  # within one window
SPLIT_ODDS = 0.1  # that an object which swells so is two
DISC = np.array([(x, y) for x in range(-5, 6) for y in range(-5, 6) if x * x + y * y < 30]).T  # in map cells
RING = np.hypot(*DISC) > 3


@dataclass(frozen=True)
class Seeds(Rows):
    state: Floats  # the variational mean to start from
    still: Bools  # its points have a Doppler, and it is near zero
    density: Floats  # of new objects here, 1/m², on top of that everywhere
    radar: Ints
    mass: Floats  # of its points
    crowding: Floats  # all the points in its tile
    parent: Ints  # the object that it splits from, or -1


def tile_seeds(
    scene: Scene, band: Ints, width: float, radar: Ints, unexplained: Floats, settings: TrackerSettings
) -> Seeds:
    """One seed per tile and Doppler band with enough points. The points are in that order."""
    first = np.flatnonzero(np.diff((scene.keys << BAND_BITS) + band, prepend=-1))
    mass, still = np.add.reduceat(unexplained, first) if len(first) else unexplained, band[first] == 1
    needed = np.maximum(np.where(still, settings.birth.still_points, settings.birth.least_points), 1e-100)
    if band.any():  # and more than clutter gives by chance, or interference would seed every band
        volume = scene.cell**2 * width * (settings.clutter.height if settings.dimensions == 3 else 1.0)
        usual = volume * scene.clutter[first] * (band[first] > 3)
        needed = np.maximum(needed, usual + CHANCE_SIGMAS * np.sqrt(usual))
    chosen = np.flatnonzero(mass >= needed)
    which, point = spans(first[chosen], np.append(first[1:], len(band))[chosen])
    velocity = np.where(band[point] > 0, scene.doppler[point], 0.0)[:, None] * scene.sight[point]
    states = np.hstack([scene.position[point] - scene.offset[point, None] * velocity, velocity])
    mass, first = mass[chosen], first[chosen]
    states *= (unexplained[point] / mass[which])[:, None]
    state = np.add.reduceat(states, point.searchsorted(first)) if len(first) else states
    crowding = scene.keys.searchsorted(scene.keys[first], "right") - scene.keys.searchsorted(
        scene.keys[first]
    )
    return Seeds(
        state,
        still[chosen],
        0 * mass,
        radar[first],
        mass,
        1.0 * crowding,
        np.full(len(mass), -1),
    )


def compact(position: Floats, world: StillWorld, isolation: float) -> Bools:
    """Whether the still points at each place stand apart, as a parked car does and a rail does not."""
    counts = world.at(position[:, :1] + world.cell * DISC[0], position[:, 1:2] + world.cell * DISC[1])
    return counts @ (RING - isolation * ~RING) <= 0


def split_seeds(legacy: Hypotheses, pairing: Floats, settings: TrackerSettings) -> Seeds | None:
    """An object with too many points, or too wide a spread, may be two.

    It starts again from one end of its long axis, and a seed from the other.
    """
    prior, q, d = legacy.prior, legacy.q, settings.dimensions
    mass = legacy.mass
    deviation = np.sqrt(prior.rate * (1 + prior.rate_scale))  # of a Poisson count with a gamma rate
    wide = np.zeros(len(legacy), bool)
    if settings.shape.largest:
        wide = (mass > LEAST_TO_SPLIT) & swollen(q.extent, prior.extent, SUDDEN_SWELLING)
    wide |= (pairing >= PAIRED) & (mass > 1.5)
    rows = np.flatnonzero(wide | (mass > prior.rate + (settings.birth.split or np.inf) * deviation))
    if not len(rows):
        return None
    state = q.mean[rows]
    variances, axes = np.linalg.eigh(q.extent[rows])
    reach = FLANK_SIGMAS * np.sqrt(variances[:, -1:]) * axes[:, :, -1]
    # The object takes the end that is nearer to its prediction
    reach[np.einsum("ka,ka->k", reach, prior.position[rows] - state[:, :d]) < 0] *= -1
    q.mean[rows, :d] += reach
    state[:, :d] -= reach
    q.scatter[rows] = prior.extent[rows] * q.dof[rows, None, None]
    density = (
        wide[rows]
        * SPLIT_ODDS
        * np.exp(pairing[rows])
        / (2 * np.pi * np.sqrt(variances[:, -1] * variances[:, -2]))
    )
    return Seeds(
        state, np.zeros(len(rows), bool), density, legacy.radar[rows], mass[rows] / 2, mass[rows], rows
    )
