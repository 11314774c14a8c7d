"""Who moves where on the simulated street. Planar vectors are complex numbers.

The street runs along x and repeats every BLOCK metres, which the ego vehicle covers in PERIOD
seconds. Lanes lie at y = -3.5, 0 (the ego's) and 3.5, and the oncoming one at 7.5. A side road
crosses at x = 118.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d

from pivot_ros.core.arrays import Floats, Vectors
from pivot_ros.simulation.radar.bodies import CAR, LORRY, PEDESTRIAN, Bodies, Body

PERIOD = 20.0  # s
BLOCK = 160.0  # m
TICK = 0.02  # s between rows of the motion table
EARLIEST, LATEST = -10.0, 30.0  # s: when, in its own block's time, a passer-by exists


class Role(NamedTuple):
    name: str
    body: Body
    route: tuple[complex, ...]  # corners; it is at the first at time 0, and goes on straight at both ends
    speeds: dict[float, float]  # m/s by time, linear in between
    escort: bool = False  # keeps up with the ego vehicle block after block


CAST = (
    Role("car that stops", CAR, (28, 200), {0: 11, 5: 11, 9: 0, 11: 0, 16: 13, 20: 11}, escort=True),
    Role("lorry alongside", LORRY, (15 - 3.5j, 200 - 3.5j), {0: 9, 10: 7, 20: 9}, escort=True),
    Role(
        "neighbour that turns", CAR, (28 + 3.5j, 120 + 3.5j, 120 + 60j), {-3: 16, 0: 12, 5: 12, 8: 7, 13: 11}
    ),
    Role("crossing car", CAR, (116 + 84j, 116), {0: 8.3}),
    Role("oncoming car", CAR, (100 + 7.5j, 7.5j), {0: 12}),
    Role("second oncoming car", CAR, (160 + 7.5j, 7.5j), {0: 12}),
    Role("oncoming lorry", LORRY, (262 + 7.5j, 7.5j), {0: 12}),
    Role("walker", PEDESTRIAN, (84 + 13j, 104 + 13j, 104 + 30j), {0: 1.4}),
    Role("walker the other way", PEDESTRIAN, (116 + 14.5j, 90 + 14.5j), {0: 1.3}),
    Role("jogger", PEDESTRIAN, (184 + 14j, 130 + 14j, 130 + 40j), {0: 2.4}),
)
_BODIES = np.array([role.body for role in CAST])


class Pose(NamedTuple):
    position: complex
    yaw: float
    speed: float
    yaw_rate: float


def ego_at(time: float) -> Pose:
    """The ego vehicle slows for the junction and weaves within its lane."""
    surge, sway = 2 * np.pi / PERIOD, 6 * np.pi / PERIOD
    position = BLOCK / PERIOD * time + 3 / surge * np.sin(surge * time) + 0.3j * np.cos(sway * time)
    velocity = BLOCK / PERIOD + 3 * np.cos(surge * time) - 0.3j * sway * np.sin(sway * time)
    acceleration = -3 * surge * np.sin(surge * time) - 0.3j * sway**2 * np.cos(sway * time)
    return Pose(position, float(np.angle(velocity)), abs(velocity), (acceleration / velocity).imag)


def movers_at(time: float) -> Bodies:
    """Escorts keep their id for ever; everyone else gets a new one in each block."""
    block = int(time // PERIOD) + np.array([-1, 0, 1])[:, None]
    local = time - block * PERIOD
    escort = np.array([role.escort for role in CAST])
    exists = np.where(escort, (local >= 0) & (local < PERIOD), (local >= EARLIEST) & (local < LATEST - TICK))
    which, role = np.nonzero(exists & (block >= 0))
    tick, fraction = np.divmod((local[which, 0] - EARLIEST) / TICK, 1)
    before, after = (_motion_table()[role, tick.astype(int) + step] for step in (0, 1))
    x, y, yaw, speed, yaw_rate = (before + fraction[:, None] * (after - before)).T
    return Bodies.of(
        ids=role + len(CAST) * np.where(escort[role], 0, block[which, 0]),
        body=_BODIES[role],
        position=x + BLOCK * block[which, 0] + 1j * y,
        velocity=speed * np.exp(1j * yaw),
        yaw=yaw,
        yaw_rate=yaw_rate,
    )


@cache
def _motion_table() -> Floats:
    """x, y, yaw, speed and yaw rate by role and tick."""
    return np.array([_motion(role) for role in CAST])


def _motion(role: Role) -> Floats:
    time = EARLIEST + TICK * np.arange(round((LATEST - EARLIEST) / TICK) + 1)
    speed = np.interp(time, list(role.speeds), list(role.speeds.values()))
    travelled = cumulative_trapezoid(speed, time, initial=0)
    travelled -= np.interp(0.0, time, travelled)
    if role.escort:
        travelled *= BLOCK / np.interp(PERIOD, time, travelled)
    along, path = _rounded(role.route, radius=role.body.length)
    position = np.interp(travelled, along, path)
    yaw = np.interp(travelled, along, np.unwrap(np.angle(np.gradient(path))))
    return np.c_[position.real, position.imag, yaw, np.gradient(travelled, TICK), np.gradient(yaw, TICK)]


def _rounded(route: tuple[complex, ...], radius: float) -> tuple[Floats, Vectors]:
    """The route with its ends drawn out and its corners cut, and the distance along it from its start."""
    lead, step = 500.0, 0.05
    corners = np.array(route, complex)
    outwards = corners[[0, -1]] - corners[[1, -2]]
    corners[[0, -1]] += lead * outwards / np.abs(outwards)
    knots = np.r_[0.0, np.cumsum(np.abs(np.diff(corners)))]
    sharp = np.interp(np.arange(0.0, knots[-1], step), knots, corners)
    x, y = (gaussian_filter1d(axis, radius / step, mode="nearest") for axis in (sharp.real, sharp.imag))
    along = np.r_[0.0, np.cumsum(np.hypot(np.diff(x), np.diff(y)))]
    return along - along[round(lead / step)], x + 1j * y
