"""Who moves and what stands at sea, on a road and in a room, at random. Vectors are complex numbers."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Vectors
from pivot_ros.pipeline.results import ObjectClass

Random = np.random.Generator


class Mover(NamedTuple):
    kind: ObjectClass
    position: Vectors  # at each scan
    velocity: Vectors
    facing: Vectors
    size: tuple[float, float]
    visibility: float  # its points, over those of a usual object
    cross_section: float  # dB over the background
    limbs: float  # share of its points with a Doppler of their own


class World(NamedTuple):
    sensor: Vectors  # at each scan
    sensor_velocity: Vectors
    movers: list[Mover]
    reflectors: Vectors
    heights: Floats  # of the reflectors, above the radar
    mirrors: list[float]  # y of the walls that reflect


def spread_evenly(random: Random, low: float, high: float) -> float:
    """Even in the logarithm."""
    return float(low * (high / low) ** random.random())


def wander(
    random: Random, times: Floats, speed: float, heading: float, agility: float, spell: float, halts: bool
) -> tuple[Vectors, Vectors, Vectors]:
    """A path from the origin with its velocity and facing. Every spell it goes straight, turns or halts."""
    spells = (times / spell + random.random()).astype(int)
    draw, step = random.random(spells[-1] + 1)[spells], times[1] - times[0]
    turn_rate = (
        min(agility / speed, 2.0 / spell) * random.uniform(-1, 1, spells[-1] + 1)[spells] * (draw < 0.4)
    )
    wanted, speeds = np.where(halts & (draw > 0.8), 0.0, speed), [speed]
    for target in wanted[1:].tolist():
        speeds.append(min(max(target, speeds[-1] - 1.5 * agility * step), speeds[-1] + 0.6 * agility * step))
    facing = np.exp(1j * (heading + np.cumsum(turn_rate * np.array(speeds) / speed) * step))
    velocity = np.array(speeds) * facing
    return np.cumsum(velocity) * step, velocity, facing


def sea(random: Random, times: Floats, density: float) -> World:
    own = random.uniform(0, 5) * np.exp(2j * np.pi * random.random())
    movers = []
    for number in range(8):
        speed, length = spread_evenly(random, 2, 15), spread_evenly(random, 6, 40)
        path, velocity, facing = wander(
            random, times, speed, random.uniform(0, 7), 1.0 * (number % 2), 20, False
        )
        midway = own * times.mean() + random.uniform(300, 1500) * np.exp(2j * np.pi * random.random())
        path += midway - path[len(path) // 2]
        movers.append(Mover(ObjectClass.VESSEL, path, velocity, facing, (length, length / 4), 1.0, 0.0, 0.0))
    buoys = random.uniform(-2500, 2500, (random.integers(20), 2)) @ np.array([1, 1j])
    return World(own * times, np.full(len(times), own), movers, buoys, np.zeros(len(buoys)), [])


ROAD_USERS = (  # class, how many, speeds, length, width, visibility, cross-section, limbs
    (ObjectClass.CAR, 5, (5, 25), 4.4, 1.8, 1.0, 8.0, 0.08),
    (ObjectClass.LARGE_VEHICLE, 1, (5, 22), 11.0, 2.5, 2.5, 12.0, 0.08),
    (ObjectClass.TWO_WHEELER, 1, (3, 7), 1.8, 0.6, 0.4, -2.0, 0.3),
    (ObjectClass.PEDESTRIAN, 3, (1.1, 1.8), 0.5, 0.5, 0.3, -6.0, 0.3),
)


def road(random: Random, times: Floats, density: float) -> World:
    own = float(random.choice([0.0, random.uniform(5, 14), random.uniform(14, 30)]))
    movers, lanes = [], iter(random.permutation([-7.0, -3.5, 0.0, 3.5, 7.0]))
    for kind, count, speeds, length, width, *looks in ROAD_USERS:
        for number in range(count):
            speed, meeting = random.uniform(*speeds), random.integers(len(times) // 5, len(times))
            place = own * times[meeting] + random.uniform(12, 60) + 0j
            if length > 1 and number < 3:  # in a lane, with us or against us
                lane = next(lanes)
                speed = speed if lane else own + 3
                path, velocity, facing = wander(random, times, speed, np.pi * (lane > 0), 1e-9, 5, False)
                place = place + 1j * lane if lane else 25 + path[meeting]
            else:
                agility = 4.0 if length > 1 else 1.0
                path, velocity, facing = wander(
                    random, times, speed, random.uniform(0, 7), agility, 4, length > 1
                )
                place += 1j * random.uniform(-25, 25)
            movers.append(
                Mover(kind, path + place - path[meeting], velocity, facing, (length, width), *looks)
            )
    start, end = -100.0, own * times[-1] + 100
    walls = [side * random.uniform(8.5, 13) for side in (-1, 1)] + [
        random.uniform(16, 30) * random.choice([-1, 1])
    ]
    count = int((end - start) * np.clip(density / 10, 0.1, 15.0))
    lines = [random.uniform(start, end, count) + 1j * random.normal(y, 0.15, count) for y in walls]
    poles = random.uniform(start, end, count // 4) + 1j * random.uniform(9, 45, count // 4) * random.choice(
        [-1, 1], count // 4
    )
    bridge = (
        random.uniform(0.3, 0.8) * end + random.integers(3, size=60) * 4 + 1j * random.uniform(-10, 10, 60)
    )
    reflectors = np.concatenate([*lines, poles, bridge[: 60 * (own > 0)]])
    heights = np.where(np.arange(len(reflectors)) >= 3 * count + len(poles), 5.0, 0.0)
    return World(
        (own * times).astype(complex), np.full(len(times), own + 0j), movers, reflectors, heights, walls[:2]
    )


def room(random: Random, times: Floats, density: float) -> World:
    """Each walker heads for one spot after another, turning as fast as people do."""
    movers, step, half_width = [], times[1] - times[0], random.uniform(3, 5)
    for _ in range(random.integers(1, 5)):
        spots = iter(
            random.uniform(1.5, 9, 200) + 1j * random.uniform(0.5 - half_width, half_width - 0.5, 200)
        )
        speed, place, goal, velocity, states = random.uniform(0.7, 1.6), next(spots), next(spots), 0j, []
        for _ in times:
            goal = next(spots) if abs(goal - place) < 0.4 else goal
            velocity += (speed * (goal - place) / abs(goal - place) - velocity) * min(step / 0.3, 1.0)
            place += velocity * step
            states.append((place, velocity, velocity / abs(velocity)))
        path, velocities, facing = np.array(states).T
        visibility = spread_evenly(random, 0.5, 1.6)
        movers.append(
            Mover(ObjectClass.PEDESTRIAN, path, velocities, facing, (0.4, 0.55), visibility, 0.0, 0.3)
        )
    count = int(random.integers(80))
    furniture = random.uniform(1, 10, count) + 1j * half_width * random.choice([-1, 1], count)
    count = int(random.uniform(0, 6) * density)
    furniture = np.append(
        furniture, random.normal(11, 0.1, count) + 1j * random.uniform(-half_width, half_width, count)
    )
    rest = np.zeros(len(times), complex)
    return World(rest, rest, movers, furniture, np.zeros(len(furniture)), [-half_width, half_width])


WORLDS: dict[str, Callable[[Random, Floats, float], World]] = {"sea": sea, "road": road, "room": room}
