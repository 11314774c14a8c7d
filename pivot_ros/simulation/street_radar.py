"""What one automotive radar measures on the simulated street. Planar vectors are complex numbers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.simulation.street_scenery import RAILS, Scatterers
from pivot_ros.simulation.street_traffic import BLOCK, Movers, Pose, Vectors

CLUTTER, STILL, GHOST = -1, -2, -3  # origins other than a road user's id

MAX_RANGE = 100.0  # m
HALF_VIEW = np.radians(60.0)
RANGE_NOISE = 0.1  # m
AZIMUTH_NOISE = np.radians(0.4)  # straight ahead; twice that at the edge of the view
DOPPLER_NOISE = 0.06  # m/s
CLUTTER_POINTS = 30.0  # per scan
MOVING_CLUTTER = 0.2  # its share with a random Doppler
GHOST_SHARE = 0.3  # of a vehicle's points, per rail in the right place
WHEEL_SHARE = 0.06
LIMB_SHARE = 0.5


class Radar(NamedTuple):
    name: str
    mount: complex  # in the vehicle frame
    yaw: float
    period: float  # s
    phase: float  # s


RADARS = (
    Radar("radar_1", 3.6 - 0.9j, np.radians(-85.0), 0.0741, 0.004),
    Radar("radar_2", 3.9 - 0.7j, np.radians(-25.0), 0.0757, 0.047),
    Radar("radar_3", 3.9 + 0.7j, np.radians(25.0), 0.0749, 0.021),
    Radar("radar_4", 3.6 + 0.9j, np.radians(85.0), 0.0763, 0.060),
)


class View(NamedTuple):
    """Where a radar is on the street."""

    position: complex
    velocity: complex
    yaw: float

    @staticmethod
    def of(radar: Radar, ego: Pose) -> View:
        heading = np.exp(1j * ego.yaw)
        velocity = (ego.speed + 1j * ego.yaw_rate * radar.mount) * heading
        return View(ego.position + radar.mount * heading, velocity, ego.yaw + radar.yaw)

    def sees(self, position: Vectors) -> Bools:
        local = (position - self.position) * np.exp(-1j * self.yaw)
        return (np.abs(np.angle(local)) < HALF_VIEW) & (np.abs(local) < MAX_RANGE) & (np.abs(local) > 0.5)

    def falloff(self, position: Vectors) -> Floats:
        """Points at this range over points at 20 m."""
        return 20.0 / np.maximum(np.abs(position - self.position), 10.0)


@dataclass(frozen=True)
class Echoes(Rows):
    """Reflections on the street, before measurement noise."""

    position: Vectors
    velocity: Vectors
    rcs: Floats
    origin: Ints


@dataclass(frozen=True)
class Returns(Rows):
    """Measured points in the radar's frame."""

    position: Vectors
    doppler: Floats  # raw: relative to the moving radar
    rcs: Floats
    origin: Ints


def measure(random: np.random.Generator, view: View, movers: Movers, scenery: Scatterers) -> Returns:
    traffic = _traffic(random, view, movers)
    vehicles = traffic[~np.isin(traffic.origin, movers.id[movers.walking])]
    echoes = traffic.join(_still(random, view, scenery), _ghosts(random, view, vehicles))
    echoes = echoes[view.sees(echoes.position)]
    echoes = echoes[random.random(len(echoes)) < _transmission(view, echoes, movers)]
    echoes = echoes.join(_clutter(random, view))
    ray = echoes.position - view.position
    distance = np.abs(ray)
    azimuth = np.angle(ray * np.exp(-1j * view.yaw))
    azimuth = random.normal(azimuth, AZIMUTH_NOISE * (1 + (azimuth / HALF_VIEW) ** 2))
    doppler = ((echoes.velocity - view.velocity) * ray.conj()).real / distance
    returns = Returns(
        random.normal(distance, RANGE_NOISE) * np.exp(1j * azimuth),
        random.normal(doppler, DOPPLER_NOISE),
        random.normal(echoes.rcs, 5.0),
        echoes.origin,
    )
    return returns[np.argsort(np.abs(returns.position))]


def _pairs(vectors: Vectors) -> Floats:
    return np.stack([vectors.real, vectors.imag], axis=-1)


def _traffic(random: np.random.Generator, view: View, movers: Movers) -> Echoes:
    """Points over each body, most of them on the faces turned to the radar."""
    owner = movers[
        np.repeat(np.arange(len(movers)), random.poisson(movers.points * view.falloff(movers.position)))
    ]
    count, heading = len(owner), np.exp(1j * owner.yaw)
    radar = _pairs((view.position - owner.position) / heading)
    shown = np.abs(radar) * owner.size[:, ::-1]  # how wide its end and its side look
    face = (random.random(count) * shown.sum(axis=1) > shown[:, 0]).astype(int)
    spot = random.uniform(-0.5, 0.5, (count, 2))
    on_face = np.flatnonzero(random.random(count) < 0.5)
    spot[on_face, face[on_face]] = np.sign(radar[on_face, face[on_face]]) / 2
    arm = (spot * owner.size) @ np.array([1, 1j]) * heading
    swings = random.random(count) < np.where(owner.walking, LIMB_SHARE, WHEEL_SHARE)
    pace = 1 + swings * random.uniform(-1.0, 1.0, count)  # a foot or a tyre: from rest to double speed
    return Echoes(
        owner.position + arm, pace * owner.velocity + 1j * owner.yaw_rate * arm, owner.rcs, owner.id
    )


def _still(random: np.random.Generator, view: View, scenery: Scatterers) -> Echoes:
    position = scenery.position + BLOCK * (view.position.real // BLOCK)
    seen = np.flatnonzero(view.sees(position))
    source = np.repeat(seen, random.poisson(scenery.points[seen] * view.falloff(position[seen])))
    count = len(source)
    scatter = scenery.spread[source] * (random.standard_normal((count, 2)) @ np.array([1, 1j]))
    return Echoes(
        position[source] + scatter, np.zeros(count, complex), np.zeros(count), np.full(count, STILL)
    )


def _transmission(view: View, echoes: Echoes, movers: Movers) -> Floats:
    """The chance that each echo's ray passes every other body on its way."""
    unturn = np.exp(-1j * movers.yaw)
    start = _pairs((view.position - movers.position) * unturn)
    ray = _pairs((echoes.position[:, None] - view.position) * unturn)
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high = (-movers.size / 2 - start) / ray, (movers.size / 2 - start) / ray
    near, far = np.minimum(low, high), np.maximum(low, high)
    enters, leaves = np.maximum(near[..., 0], near[..., 1]), np.minimum(far[..., 0], far[..., 1])
    blocked = (enters < leaves) & (enters > 0) & (enters < 1) & (echoes.origin[:, None] != movers.id)
    return np.prod(1 - blocked * movers.opacity, axis=1)


def _ghosts(random: np.random.Generator, view: View, vehicles: Echoes) -> Echoes:
    """Mirror images, wherever the ray to the image meets the rail."""
    images = []
    for rail in RAILS:
        real = vehicles[(vehicles.position.imag - rail.y) * (view.position.imag - rail.y) > 0]
        image = Echoes(real.position.conj() + 2j * rail.y, real.velocity.conj(), real.rcs - 8, real.origin)
        ray = image.position - view.position
        bounce = (view.position.real + ray.real * (rail.y - view.position.imag) / ray.imag) % BLOCK
        images.append(
            image[(bounce > rail.start) & (bounce < rail.end) & (random.random(len(image)) < GHOST_SHARE)]
        )
    ghosts = Echoes.join(*images)
    return replace(ghosts, origin=np.full(len(ghosts), GHOST))


def _clutter(random: np.random.Generator, view: View) -> Echoes:
    count = random.poisson(CLUTTER_POINTS)
    direction = np.exp(1j * (view.yaw + random.uniform(-HALF_VIEW, HALF_VIEW, count)))
    position = view.position + random.uniform(1.0, MAX_RANGE, count) * direction
    speed = (random.random(count) < MOVING_CLUTTER) * random.uniform(-20.0, 20.0, count)
    return Echoes(position, speed * direction, np.full(count, -10.0), np.full(count, CLUTTER))
