"""Each object as a navigator sees it: range, bearing, course, speed and the closest point of approach."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows, Vectors, planar
from pivot_ros.core.planar import TINY, cross
from pivot_ros.pipeline.results import Result, Window
from pivot_ros.settings.risk import RiskSettings

KEEPING_STATION = 1e-6  # m/s of relative speed under which the range counts as constant
NOTABLE_TURN = 0.01  # rad within the time limit; with less, our course counts as steady
LONGEST_ARC = math.pi / 2  # rad, that a turn is expected to go on for
TIGHTEST_BEND = 50.0  # m; a turn of a smaller radius is our own, as at a junction
LEGS = 12  # straight ones, that stand for an arc


@dataclass(frozen=True)
class Risks(Rows):
    """A row for each object, in the horizontal plane.

    Directions are radians clockwise from north, from 0 to 2 pi. North is true north where the window has a
    place on earth, and else the fixed frame's y axis.
    """

    id: Ints
    range: Floats  # m from the radars to the object's centre
    bearing: Floats
    course: Floats  # over ground
    speed: Floats  # m/s over ground
    cpa: Floats  # m: the least range, if both keep their speed, and their course or on land their turn
    tcpa: Floats  # s until then; negative once it has passed
    dangerous: Bools
    latitude: Floats  # degrees; NaN where unknown
    longitude: Floats


def assess(result: Result, limits: RiskSettings) -> Risks:
    window, objects = result.window, result.objects
    velocity = objects.velocity[:, :2]
    r = objects.position[:, :2] - window.sensor_position[:2]
    v = velocity - window.sensor_velocity[:2]
    cpa, tcpa = closest_approach(planar(r), planar(v))
    if abs(result.own_turn_rate) * limits.tcpa > NOTABLE_TURN:
        cpa, tcpa = _closest_approach_in_turn(result, planar(r), limits.tcpa)
    dangerous = result.dangerous
    if dangerous is None:
        is_ahead = np.where(objects.moving, tcpa >= 0, tcpa > 0)  # a still thing is no danger while we stand
        dangerous = (cpa < limits.cpa) & is_ahead & (tcpa <= limits.tcpa) & objects.obstacle
    latitude, longitude = _on_earth(window, objects.position)
    return Risks(
        id=objects.id,
        range=np.hypot(*r.T),
        bearing=_from_north(r, window, window.sensor_position[None]),
        course=_from_north(velocity, window, objects.position),
        speed=np.hypot(*velocity.T),
        cpa=cpa,
        tcpa=tcpa,
        dangerous=dangerous,
        latitude=latitude,
        longitude=longitude,
    )


def closest_approach(place: Vectors, velocity: Vectors) -> tuple[Floats, Floats]:
    """The least range and the time until then: |r + v t| is least at t = -r.v / v.v."""
    squared_speed = np.abs(velocity) ** 2
    squared_speed[squared_speed < KEEPING_STATION**2] = np.inf
    tcpa = -(place * velocity.conj()).real / squared_speed + 0.0  # the sum turns -0 into 0
    return np.abs(place + velocity * tcpa), tcpa


def _closest_approach_in_turn(result: Result, place: Vectors, horizon: float) -> tuple[Floats, Floats]:
    """Both keep their speed and their rate of turn until the horizon, and then go straight on."""
    objects, turn_rate = result.objects, result.own_turn_rate
    step = min(horizon, LONGEST_ARC / abs(turn_rate)) / LEGS
    middles = step * (np.arange(LEGS) + 0.5)
    ours = planar(result.window.sensor_velocity) * np.exp(1j * turn_rate * middles)
    theirs = planar(objects.velocity)[:, None] * np.exp(1j * _turn_rates(result, place)[:, None] * middles)
    velocity = theirs - ours
    start = place[:, None] + step * (velocity.cumsum(axis=1) - velocity)
    time = closest_approach(start, velocity)[1]
    time[:, 1:] = np.maximum(time[:, 1:], 0.0)
    time[:, :-1] = np.minimum(time[:, :-1], step)
    distance = np.abs(start + velocity * time)
    rows, leg = np.arange(len(place)), distance.argmin(axis=1)
    return distance[rows, leg], step * leg + time[rows, leg]


def _turn_rates(result: Result, place: Vectors) -> Floats:
    """Of the objects. A gentle bend is the road's, which they follow long before their tracks show it."""
    ours = complex(planar(result.window.sensor_velocity))
    centre = 1j * ours / result.own_turn_rate
    if abs(centre) < TIGHTEST_BEND:
        return result.objects.turn_rate
    return cross(place - centre, planar(result.objects.velocity)) / (np.abs(place - centre) ** 2 + TINY)


def own_course_and_speed(window: Window) -> tuple[float, float]:
    velocity = window.sensor_velocity[None, :2]
    course = _from_north(velocity, window, window.sensor_position[None])[0]
    return float(course), float(np.hypot(*velocity[0]))


def own_heading(window: Window) -> float:
    bow = np.array([[np.cos(window.bow), np.sin(window.bow)]])
    return float(_from_north(bow, window, window.sensor_position[None])[0])


def north_of(window: Window) -> complex:
    """The direction of true north at the radars, or zero where that is not known."""
    if window.earth is None or not window.has_true_north:
        return 0j
    convergence = window.earth.convergence(window.sensor_position)
    return complex(1j * np.exp(1j * convergence)) if np.isfinite(convergence) else 0j


def _from_north(vectors: Floats, window: Window, places: Floats) -> Floats:
    """The direction of each vector. North depends on where it starts, as the meridians converge."""
    direction = np.arctan2(vectors[:, 0], vectors[:, 1])
    if window.earth is not None:
        direction = direction + _finite([window.earth.convergence(place) for place in places])
    return direction % (2 * np.pi)


def _on_earth(window: Window, positions: Floats) -> tuple[Floats, Floats]:
    if window.earth is None or not len(positions):
        return np.full(len(positions), np.nan), np.full(len(positions), np.nan)
    latitude, longitude = window.earth.degrees(positions)
    return _finite(latitude), _finite(longitude)


def _finite(values: Floats | list[float]) -> Floats:
    """The projection answers a position that is off the earth with infinity."""
    return np.where(np.isfinite(values), values, np.nan)
