"""Who moves and what stands at sea, on a road and in a room, at random. Vectors are complex numbers."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Vectors
from pivot_ros.pipeline.results import ObjectClass
from pivot_ros.simulation.radar.background import Scatterers
from pivot_ros.simulation.radar.bodies import BICYCLE, CAR, LORRY, PEDESTRIAN, Body
from pivot_ros.simulation.radar.sensor import Random

REFLECTOR_POINTS = 0.8  # per scan nearby: a still reflector often fades
BRIDGE_HEIGHT = 5.0  # m above the radar
ROOM_DEPTH = 11.0  # m from the radar to the far wall
VESSEL_OPACITY = 0.2  # an antenna on a mast looks over most of a hull


class Mover(NamedTuple):
    body: Body
    position: Vectors  # at each scan
    velocity: Vectors
    facing: Vectors


class World(NamedTuple):
    sensor_velocity: complex  # it starts at the origin, and looks along x
    movers: list[Mover]
    scenery: Scatterers
    mirrors: Vectors  # the two ends of each wall


def _reflectors(position: Vectors, height: Floats | float = 0.0) -> Scatterers:
    count = len(position)
    return Scatterers(position, np.full(count, REFLECTOR_POINTS), np.zeros(count), np.full(count, height))


def spread_evenly(random: Random, low: float, high: float) -> float:
    """A log-uniform draw."""
    return float(low * (high / low) ** random.random())


def wander(
    random: Random, times: Floats, speed: float, heading: float, agility: float, spell: float, halts: bool
) -> tuple[Vectors, Vectors, Vectors]:
    """A path from the origin with its velocity and facing. Every spell it goes straight, turns or halts."""
    spells = (times / spell + random.random()).astype(int)
    draw, step = random.random(spells[-1] + 1)[spells], times[1] - times[0]
    fastest_turn = min(agility / speed, 2.0 / spell)
    turn_rate = fastest_turn * random.uniform(-1, 1, spells[-1] + 1)[spells] * (draw < 0.4)
    wanted = np.where(halts & (draw > 0.8), 0.0, speed)
    braking, speeding_up = 1.5 * agility * step, 0.6 * agility * step
    speeds = [speed]
    for target in wanted[1:].tolist():
        speeds.append(min(max(target, speeds[-1] - braking), speeds[-1] + speeding_up))
    facing = np.exp(1j * (heading + np.cumsum(turn_rate * np.array(speeds) / speed) * step))
    velocity = np.array(speeds) * facing
    return np.cumsum(velocity) * step, velocity, facing


def sea(random: Random, times: Floats, density: float) -> World:
    own = random.uniform(0, 5) * np.exp(2j * np.pi * random.random())
    movers = []
    for number in range(8):
        speed, length = spread_evenly(random, 2, 15), spread_evenly(random, 6, 40)
        heading, agility = random.uniform(0, 7), float(number % 2)
        path, velocity, facing = wander(random, times, speed, heading, agility, spell=20, halts=False)
        midway = own * times.mean() + random.uniform(300, 1500) * np.exp(2j * np.pi * random.random())
        path += midway - path[len(path) // 2]
        rcs = 10 * np.log10(length)  # a square metre for each metre of hull
        hull = Body(ObjectClass.VESSEL, length, length / 4, 1.0, rcs, VESSEL_OPACITY, swinging=0.0)
        movers.append(Mover(hull, path, velocity, facing))
    buoys = random.uniform(-2500, 2500, (random.integers(20), 2)) @ np.array([1, 1j])
    return World(own, movers, _reflectors(buoys), mirrors=np.zeros((0, 2), complex))


# The body, how many there are, and their speeds.
ROAD_USERS = ((CAR, 5, (5, 25)), (LORRY, 1, (5, 22)), (BICYCLE, 1, (3, 7)), (PEDESTRIAN, 3, (1.1, 1.8)))


def road(random: Random, times: Floats, density: float) -> World:
    own = float(random.choice([0.0, random.uniform(5, 14), random.uniform(14, 30)]))
    movers, lanes = [], iter(random.permutation([-7.0, -3.5, 0.0, 3.5, 7.0]))
    for body, count, speeds in ROAD_USERS:
        wheeled = body is not PEDESTRIAN
        for number in range(count):
            speed, meeting = random.uniform(*speeds), random.integers(len(times) // 5, len(times))
            place = own * times[meeting] + random.uniform(12, 60) + 0j
            if wheeled and number < 3:  # in a lane, with us or against us
                lane = next(lanes)
                speed = speed if lane else own + 3
                heading, agility = np.pi * (lane > 0), 1e-9
                path, velocity, facing = wander(random, times, speed, heading, agility, spell=5, halts=False)
                place = place + 1j * lane if lane else 25 + path[meeting]
            else:
                heading, agility = random.uniform(0, 7), 4.0 if wheeled else 1.0
                path, velocity, facing = wander(
                    random, times, speed, heading, agility, spell=4, halts=wheeled
                )
                place += 1j * random.uniform(-25, 25)
            movers.append(Mover(body, path + place - path[meeting], velocity, facing))
    return World(own + 0j, movers, *_roadside(random, own * times[-1], density))


def _roadside(random: Random, travel: float, density: float) -> tuple[Scatterers, Vectors]:
    """Two rails, a wall, poles and, if we move, a bridge; and the rails as mirrors."""
    start, end = -100.0, travel + 100
    rails = [side * random.uniform(8.5, 13) for side in (-1, 1)]
    wall = random.uniform(16, 30) * random.choice([-1, 1])
    count = int((end - start) * np.clip(density / 10, 0.1, 15.0))
    lines = [random.uniform(start, end, count) + 1j * random.normal(y, 0.15, count) for y in (*rails, wall)]
    pole_x = random.uniform(start, end, count // 4)
    pole_y = random.uniform(9, 45, count // 4) * random.choice([-1, 1], count // 4)
    bridge_x = random.uniform(0.3, 0.8) * end + random.integers(3, size=60) * 4
    bridge_y = random.uniform(-10, 10, 60)
    scenery = _reflectors(np.concatenate([*lines, pole_x + 1j * pole_y]))
    if travel:
        scenery = scenery.join(_reflectors(bridge_x + 1j * bridge_y, BRIDGE_HEIGHT))
    return scenery, np.add.outer(1j * np.array(rails), [start, end])


def room(random: Random, times: Floats, density: float) -> World:
    """Each walker heads for one spot after another, turning as fast as people do."""
    movers, step, half_width = [], times[1] - times[0], random.uniform(3, 5)
    for _ in range(random.integers(1, 5)):
        spot_x = random.uniform(1.5, 9, 200)
        spot_y = random.uniform(0.5 - half_width, half_width - 0.5, 200)
        spots, speed = iter(spot_x + 1j * spot_y), random.uniform(0.7, 1.6)
        place, goal = next(spots), next(spots)
        velocity, states = 0j, []
        for _ in times:
            goal = next(spots) if abs(goal - place) < 0.4 else goal
            velocity += (speed * (goal - place) / abs(goal - place) - velocity) * min(step / 0.3, 1.0)
            place += velocity * step
            states.append((place, velocity, velocity / abs(velocity)))
        path, velocities, facing = np.array(states).T
        person = PEDESTRIAN._replace(length=0.4, width=0.55, points=spread_evenly(random, 0.5, 1.6), rcs=0.0)
        movers.append(Mover(person, path, velocities, facing))
    count = int(random.integers(80))
    furniture = random.uniform(1, 10, count) + 1j * half_width * random.choice([-1, 1], count)
    count = int(random.uniform(0, 6) * density)
    far_wall = random.normal(ROOM_DEPTH, 0.1, count) + 1j * random.uniform(-half_width, half_width, count)
    side_walls = np.add.outer([-1j * half_width, 1j * half_width], [0, ROOM_DEPTH])
    return World(0j, movers, _reflectors(np.append(furniture, far_wall)), mirrors=side_walls)


WORLDS: dict[str, Callable[[Random, Floats, float], World]] = {"sea": sea, "road": road, "room": room}
