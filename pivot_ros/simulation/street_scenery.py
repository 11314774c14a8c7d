"""What stands still along one block of the simulated street."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pivot_ros.core.arrays import Vectors
from pivot_ros.simulation.radar.background import Scatterers
from pivot_ros.simulation.radar.bodies import CAR, Bodies
from pivot_ros.simulation.radar.echoes import STILL
from pivot_ros.simulation.street_traffic import BLOCK

RAILS = ((10.5j, 78 + 10.5j), (-6.5j, 70 - 6.5j))
PARKED_CARS = (77 - 7j, 83 - 7j, 95 - 7j, 101 - 7j, 134 - 7j, 141 - 7j, 135 + 10.8j, 147 + 10.8j, 153 + 10.8j)
WALLS = (
    (82 + 19j, 99 + 19j),
    (109 + 19j, 109 + 45j),
    (134 + 18j, 158 + 18j),
    (134 + 18j, 134 + 40j),
    (74 - 14j, 110 - 14j),
    (127 - 13j, 156 - 13j),
    (127 - 13j, 127 - 35j),
)
SIDE_ROAD = (111.0, 125.0)  # its span in x, kept clear of bushes
BUSHES = 70
# A scatterer's points per scan, and their spread in m.
RAIL, WALL, BUSH = (2.2, 0.1), (2.8, 0.15), (14.0, 0.9)


def scatterers(random: np.random.Generator) -> Scatterers:
    """Those of the block that starts at x = 0."""
    x = (SIDE_ROAD[1] + 3 + random.uniform(0, BLOCK - np.ptp(SIDE_ROAD) - 6, BUSHES)) % BLOCK
    bushes = x + 1j * random.choice([-1, 1], BUSHES) * random.uniform(16, 45, BUSHES)
    rails, walls = (np.concatenate([_line(*ends) for ends in lines]) for lines in (RAILS, WALLS))
    points, spread = np.repeat([RAIL, WALL, BUSH], [len(rails), len(walls), BUSHES], axis=0).T
    points = points * random.gamma(2.0, 0.5, len(points))
    return Scatterers(np.concatenate([rails, walls, bushes]), points, spread, height=np.zeros(len(points)))


def around(block: int, scenery: Scatterers) -> tuple[Bodies, Scatterers, Vectors]:
    """The parked cars, scatterers and mirrors of a block and its two neighbours."""
    shifts = BLOCK * (block + np.array([-1, 0, 1]))
    places = np.add.outer(shifts, PARKED_CARS).ravel()
    count, zero = len(places), np.zeros(len(places))
    parked = Bodies.of(
        ids=np.full(count, STILL),
        body=np.array([CAR] * count),
        position=places,
        velocity=zero.astype(complex),
        yaw=zero,
        yaw_rate=zero,
    )
    repeated = Scatterers.join(*(replace(scenery, position=scenery.position + shift) for shift in shifts))
    return parked, repeated, np.add.outer(shifts, RAILS + WALLS).reshape(-1, 2)


def _line(start: complex, end: complex) -> Vectors:
    return np.linspace(start, end, int(abs(end - start)) + 1, dtype=complex)
