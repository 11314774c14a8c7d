"""Scenes seen by a radar that nobody tuned for: its rate, noise, density and faults are random."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Vectors
from pivot_ros.pipeline.events import Scan
from pivot_ros.simulation.paper_scenes import generator
from pivot_ros.simulation.random_worlds import WORLDS, Mover, Random, World, spread_evenly
from pivot_ros.simulation.track_tables import Truth

CLUTTER = -1  # the origin of a point that is not a mover's
TRUTH_PERIOD = 0.5  # s


class Radar(NamedTuple):
    period: float  # s
    range_noise: float  # m
    bearing_noise: float  # rad
    doppler_noise: float  # m/s; 0 for a radar without Doppler
    points: float  # per scan, from a usual object nearby; under 1.5 at sea it sends one plot
    detection: float
    false_alarms: float  # per scan


class Kind(NamedTuple):
    """The radars that one preset is for."""

    preset: str
    world: str
    seconds: float
    reach: float
    near: float  # m, beyond which points thin out
    cutoff: float  # m, for scoring
    min_speed: float
    low: Radar
    high: Radar


_ROAD = Radar(0.05, 0.05, 0.003, 0.04, 1.0, 0.8, 1.0), Radar(0.1, 0.3, 0.02, 0.3, 25.0, 0.99, 15.0)
_IMAGING = Radar(1 / 15, 0.08, 0.003, 0.08, 300.0, 0.99, 150.0)
KINDS = {
    "sea": Kind(
        "marine",
        "sea",
        240,
        3000,
        1e9,
        70.0,
        1.0,
        Radar(1.2, 2, 0.002, 0, 0.5, 0.75, 1),
        Radar(3.5, 25, 0.012, 0, 10, 0.98, 30),
    ),
    "road": Kind("automotive", "road", 20, 90, 30, 2.0, 1.0, *_ROAD),
    "room": Kind(
        "people",
        "room",
        25,
        13,
        5,
        0.6,
        0.5,
        Radar(0.04, 0.03, 0.015, 0.08, 3, 0.85, 0.5),
        Radar(0.12, 0.12, 0.06, 0.4, 60, 1, 10),
    ),
    "imaging": Kind("automotive", "road", 12, 90, 30, 2.0, 1.0, _ROAD[0]._replace(points=25.0), _IMAGING),
    "dense": Kind("automotive", "road", 15, 90, 30, 2.0, 1.0, _IMAGING, _IMAGING),
}


@dataclass(frozen=True)
class RandomScene:
    kind: Kind
    radar: Radar
    scans: list[Scan]
    origins: Ints  # of every point: its mover, or CLUTTER
    truth: Truth

    @property
    def preset(self) -> str:
        return self.kind.preset

    def events(self) -> Iterator[Scan]:
        return iter(self.scans)


class Echoes(NamedTuple):
    position: Vectors
    doppler: Floats  # over ground
    cross_section: Floats
    origin: Ints


def random_scene(name: str, seed: int = 0, ghosts: bool = False) -> RandomScene:
    """One of KINDS. With `ghosts`, walls glint and mirror the movers, and the antenna has side lobes."""
    kind, random = KINDS[name], generator(seed, 7, list(KINDS).index(name))
    radar = Radar(
        *(
            spread_evenly(random, low, high) if low else 0.0
            for low, high in zip(kind.low, kind.high, strict=True)
        )
    )
    times = np.arange(0, kind.seconds, radar.period)
    world = WORLDS[kind.world](random, times, radar.points)
    faults = (
        random.uniform(0, 0.3, 3) * ghosts
    )  # shares of a mover's points that come again: mirrored, aside, astray
    gain = random.normal(0, 8) if random.random() < 0.5 else np.nan  # of the cross-section, if there is one
    scans, origins, first = [], [], 0
    for number, time in enumerate(times.tolist()):
        parts = [_of_reflectors(random, world, number, kind, radar, ghosts)]
        for origin, mover in enumerate(world.movers):
            own = _of_mover(random, mover, number, world.sensor[number], kind, radar)
            parts += [
                own._replace(origin=own.origin + origin),
                *_ghosts(random, own, mover, world, number, faults),
            ]
        echoes = _measured(
            random, Echoes(*map(np.concatenate, zip(*parts, strict=True))), world.sensor[number], kind, radar
        )
        count, here = len(echoes.origin), world.sensor[number]
        position = np.column_stack([echoes.position.real, echoes.position.imag, np.zeros(count)])
        doppler, rcs = (
            echoes.doppler if radar.doppler_noise else None,
            None if np.isnan(gain) else echoes.cross_section + gain,
        )
        index, sensor = np.arange(first, first + count), np.array([here.real, here.imag, 0.0])
        scans.append(Scan(time, "radar", "", position, index, doppler, True, rcs, sensor))
        origins.append(echoes.origin)
        first += count
    return RandomScene(kind, radar, scans, np.concatenate(origins), _truth(world, times, kind, radar))


def _expected_points(mover: Mover, distance: Floats | float, kind: Kind, radar: Radar) -> Floats:
    return (distance < kind.reach) * radar.points * mover.visibility * np.minimum(kind.near / distance, 1.0)


def _of_reflectors(
    random: Random, world: World, number: int, kind: Kind, radar: Radar, glint: bool
) -> Echoes:
    """A radar without elevation takes what is overhead for something level, which closes too slowly."""
    ray = world.reflectors - world.sensor[number]
    seen = 0.55 + 0.45 * glint * np.sin(1.5 * world.reflectors.imag + 3 * np.sin(0.4 * number * radar.period))
    rows = np.flatnonzero((np.abs(ray) < kind.reach) & (random.random(len(ray)) < seen))
    ray, slant = ray[rows], np.hypot(np.abs(ray[rows]), world.heights[rows])
    closing = (world.sensor_velocity[number] * ray.conj()).real / np.abs(ray)
    doppler = closing * (1 - np.abs(ray) / slant) + random.normal(0, radar.doppler_noise / 2, len(rows))
    position = world.sensor[number] + ray * slant / np.abs(ray)
    return Echoes(position, doppler, random.normal(0, 6, len(rows)), np.full(len(rows), CLUTTER))


def _of_mover(random: Random, mover: Mover, number: int, sensor: complex, kind: Kind, radar: Radar) -> Echoes:
    expected = float(_expected_points(mover, abs(mover.position[number] - sensor), kind, radar))
    count = 1 if not radar.doppler_noise and 0 < expected < 1.5 else random.poisson(expected)
    count *= random.random() < radar.detection
    body = random.uniform(-0.5, 0.5, (count, 2)) @ (np.array([1, 1j]) * mover.size)
    position, velocity = mover.position[number] + mover.facing[number] * body, mover.velocity[number]
    swing = (random.random(count) < mover.limbs) * random.normal(0, min(abs(velocity) / 2, 1.5), count)
    doppler = _radial(velocity, position - sensor) + swing + random.normal(0, radar.doppler_noise, count)
    return Echoes(position, doppler, random.normal(mover.cross_section, 5, count), np.zeros(count, np.int64))


def _ghosts(
    random: Random, own: Echoes, mover: Mover, world: World, number: int, faults: Floats
) -> Iterator[Echoes]:
    sensor, count = world.sensor[number], len(own.origin)
    if not (count and faults.any()):
        return
    images = [
        (
            faults[1],
            sensor
            + (own.position - sensor) * np.exp(1j * random.normal(0.6 * np.sin(100 * faults[1]), 0.1, count)),
            own.doppler,
        )
    ]
    astray = random.normal(0, 1.0, count) * (own.position - sensor) / np.abs(own.position - sensor)
    images.append((faults[2], own.position + astray, own.doppler * random.uniform(1.2, 1.8, count)))
    for wall in world.mirrors:
        if abs(mover.position[number].imag) < abs(wall) - 0.5:
            image = own.position.conj() + 2j * wall
            error = own.doppler - _radial(mover.velocity[number], own.position - sensor)
            images.append(
                (faults[0], image, _radial(mover.velocity[number].conjugate(), image - sensor) + error)
            )
    for share, position, doppler in images:
        rows = np.flatnonzero(random.random(count) < share)
        yield Echoes(position[rows], doppler[rows], own.cross_section[rows] - 9, np.full(len(rows), CLUTTER))


def _measured(random: Random, echoes: Echoes, sensor: complex, kind: Kind, radar: Radar) -> Echoes:
    """With noise, and false alarms. A scan is never empty."""
    ray, count, false = echoes.position - sensor, len(echoes.origin), 1 + random.poisson(radar.false_alarms)
    ray *= 1 + random.normal(0, radar.range_noise, count) / np.abs(ray)
    ray *= np.exp(1j * random.normal(0, radar.bearing_noise, count))
    alarms = kind.reach * random.random(false) ** 0.6 * np.exp(2j * np.pi * random.random(false))
    return Echoes(
        sensor + np.concatenate([ray, alarms]),
        np.concatenate([echoes.doppler, random.uniform(-1, 1, false) * kind.reach / 5]),
        np.concatenate([echoes.cross_section, random.normal(-5, 6, false)]),
        np.concatenate([echoes.origin, np.full(false, CLUTTER)]),
    )


def _radial(velocity: complex, ray: Vectors) -> Floats:
    return (velocity * ray.conj()).real / np.abs(ray)


def _truth(world: World, times: Floats, kind: Kind, radar: Radar) -> Truth:
    """`returns` are the points expected in 0.35 s, or none until it has been in view for a while."""
    tables = []
    for number, mover in enumerate(world.movers):
        expected = _expected_points(mover, np.abs(mover.position - world.sensor), kind, radar)
        settling = max(6, round(0.75 / radar.period))
        settled = np.convolve(expected > 0, np.ones(settling))[: len(times)] == settling
        returns = settled * (expected * 0.35 / radar.period if radar.doppler_noise else 3.0)
        rows = np.flatnonzero(
            (expected > 0) & (np.arange(len(times)) % np.ceil(TRUTH_PERIOD / radar.period) == 0)
        )
        position, velocity = (
            np.column_stack([v[rows].real, v[rows].imag]) for v in (mover.position, mover.velocity)
        )
        size, yaw = np.tile(mover.size, (len(rows), 1)), np.angle(mover.facing[rows])
        classes = np.full(len(rows), mover.kind.value)
        tables.append(
            Truth(
                times[rows], np.full(len(rows), number), position, velocity, size, yaw, returns[rows], classes
            )
        )
    return tables[0].join(*tables[1:])
