"""Echoes of the scenery and the ground, and false alarms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Floats, Rows, Vectors
from pivot_ros.simulation.radar.echoes import CLUTTER, STILL, Echoes, fluctuating
from pivot_ros.simulation.radar.sensor import BLIND_RANGE, Random, View

SCENERY_RCS = 0.0  # dBsm, as of a post
GROUND_RCS = -18.0  # dBsm: a road scatters little back at a grazing angle
GROUND_RANGE = 0.1  # the mean range of ground clutter over the reach; further off, the angle is too flat
FALSE_ALARM_RCS = -7.0  # dBsm, just over the threshold at middle ranges
HALF_ELEVATION = np.radians(20.0)  # above which a thing has left the beam


@dataclass(frozen=True)
class Scatterers(Rows):
    position: Vectors
    points: Floats  # per scan nearby
    spread: Floats  # m
    height: Floats  # m above the radar


def scenery_echoes(random: Random, view: View, scenery: Scatterers) -> Echoes:
    """A radar without elevation takes what is overhead for something level, which closes too slowly."""
    ray = scenery.position - view.position
    rows = np.flatnonzero(view.covers(ray) & (scenery.height < np.abs(ray) * np.tan(HALF_ELEVATION)))
    rows = np.repeat(rows, view.radar.counts(random, scenery.points[rows] * view.radar.falloff(ray[rows])))
    ray = ray[rows] + scenery.spread[rows] * random.standard_normal(2 * len(rows)).view(complex)
    cos_elevation = 1 / np.sqrt(1 + (scenery.height[rows] / np.abs(ray)) ** 2)
    rcs = fluctuating(random, SCENERY_RCS, len(rows))
    return Echoes.direct(ray / cos_elevation, -view.velocity * cos_elevation, rcs, STILL)


def ground_clutter(random: Random, view: View) -> Echoes:
    count = random.poisson(view.radar.ground_clutter)
    distance = BLIND_RANGE + random.exponential(GROUND_RANGE * view.radar.reach, count)
    ray = distance * _directions(random, view, count)
    return Echoes.direct(ray, -view.velocity, fluctuating(random, GROUND_RCS, count), CLUTTER)


def false_alarms(random: Random, view: View) -> Echoes:
    """Noise crosses the threshold as often in one cell of range, bearing and Doppler as in another."""
    radar = view.radar
    count = 1 + random.poisson(radar.false_alarms)
    direction = _directions(random, view, count)
    distance = random.uniform(BLIND_RANGE, radar.reach, count)
    rate = random.uniform(-radar.doppler_span, radar.doppler_span, count)
    rcs = fluctuating(random, FALSE_ALARM_RCS, count)
    return Echoes.direct(distance * direction, rate * direction, rcs, CLUTTER)


def _directions(random: Random, view: View, count: int) -> Vectors:
    return np.exp(1j * (view.yaw + view.radar.half_view * random.uniform(-1, 1, count)))
