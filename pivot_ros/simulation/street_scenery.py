"""What stands still along one block of the simulated street."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Rows
from pivot_ros.simulation.street_traffic import BLOCK, CAR, Vectors


class Rail(NamedTuple):
    """A guard rail along x. It returns points, and mirrors the traffic."""

    start: float
    end: float
    y: float


RAILS = (Rail(0.0, 78.0, 10.5), Rail(0.0, 70.0, -6.5))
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


@dataclass(frozen=True)
class Scatterers(Rows):
    position: Vectors
    points: Floats  # per scan at 20 m
    spread: Floats  # m


def scenery(random: np.random.Generator) -> Scatterers:
    """The scatterers of three blocks in a row, the middle one starting at x = 0."""
    rails = [_line(rail.start + 1j * rail.y, rail.end + 1j * rail.y) for rail in RAILS]
    outline = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1j, 1j, 1, -1])
    outline = (outline.real * CAR.length + 1j * outline.imag * CAR.width) / 2
    x = (SIDE_ROAD[1] + 3 + random.uniform(0, BLOCK - np.ptp(SIDE_ROAD) - 6, BUSHES)) % BLOCK
    bushes = x + 1j * random.choice([-1, 1], BUSHES) * random.uniform(16, 45, BUSHES)
    kinds = [
        (np.concatenate(rails), 1.1, 0.1),
        (np.add.outer(PARKED_CARS, outline).ravel(), 0.6, 0.2),
        (np.concatenate([_line(*wall) for wall in WALLS]), 1.4, 0.15),
        (bushes, 7.0, 0.9),
    ]
    position = np.concatenate([places for places, _, _ in kinds])
    points, spread = np.repeat([kind[1:] for kind in kinds], [len(kind[0]) for kind in kinds], axis=0).T
    points = points * random.gamma(2.0, 0.5, len(points))
    left, middle, right = (
        Scatterers(shifted, points, spread) for shifted in np.add.outer([-BLOCK, 0, BLOCK], position)
    )
    return left.join(middle, right)


def _line(start: complex, end: complex) -> Vectors:
    return np.linspace(start, end, int(abs(end - start)) + 1, dtype=complex)
