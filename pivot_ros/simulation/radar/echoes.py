"""Echoes as they reach the radar, and the noisy points that it makes of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Rows, Vectors
from pivot_ros.simulation.radar.sensor import Random, View

CLUTTER, STILL, GHOST = -1, -2, -3  # origins other than a mover's id
DIRECT, MIRROR, MIXED_AT_PARENT, MIXED_AT_IMAGE, DOUBLE_BOUNCE, SIDE_LOBE = range(6)  # paths


@dataclass(frozen=True)
class Echoes(Rows):
    ray: Vectors  # from the radar to where the echo seems to come from, along the fixed axes
    velocity: Vectors  # relative to the radar
    rcs: Floats  # dBsm
    origin: Ints
    path: Ints

    @staticmethod
    def direct(ray: Vectors, velocity: Vectors | complex, rcs: Floats, origin: Ints | int) -> Echoes:
        count = len(ray)
        origins, paths = np.full(count, origin), np.full(count, DIRECT)
        return Echoes(ray, np.full(count, velocity, complex), rcs, origins, paths)

    @staticmethod
    def ghosts(ray: Vectors, velocity: Vectors, rcs: Floats, path: int) -> Echoes:
        return Echoes(ray, velocity, rcs, np.full(len(ray), GHOST), np.full(len(ray), path))


@dataclass(frozen=True)
class Returns(Rows):
    position: Vectors  # in the radar's frame
    doppler: Floats  # raw: relative to the moving radar
    rcs: Floats
    origin: Ints
    path: Ints

    def over_ground(self, view: View) -> tuple[Vectors, Floats]:
        """Positions in the fixed frame, and Doppler without the radar's own motion."""
        ray = self.position * np.exp(1j * view.yaw)
        return view.position + ray, self.doppler + radial(view.velocity, ray)


def radial(velocity: Vectors | complex, ray: Vectors) -> Floats:
    return (velocity * ray.conj()).real / np.abs(ray)


def fluctuating(random: Random, mean_rcs: Floats | float, count: int) -> Floats:
    """Many small reflectors interfere, so an echo's power is exponential (Swerling 1)."""
    return mean_rcs + 10 * np.log10(random.standard_exponential(count))


def measure(random: Random, view: View, echoes: Echoes) -> Returns:
    """In order of range, so that a point's row does not give its origin away."""
    radar = view.radar
    noise = random.standard_normal((3, len(echoes)))
    distance = np.abs(echoes.ray)
    direction = echoes.ray * (np.exp(-1j * view.yaw) / distance)
    # Off the boresight, a flat array's aperture shrinks with the cosine of the bearing.
    aperture = direction.real if radar.half_view < np.pi / 2 else 1.0
    direction = direction * np.exp(1j * (radar.bearing_noise * noise[0] / aperture))
    distance += radar.range_noise * noise[1]
    doppler = radial(echoes.velocity, echoes.ray) + radar.doppler_noise * noise[2]
    returns = Returns(distance * direction, doppler, echoes.rcs, echoes.origin, echoes.path)
    return returns[np.argsort(distance)]
