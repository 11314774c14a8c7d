"""A radar's properties, its pose and its field of view."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Vectors

Random = np.random.Generator

BLIND_RANGE = 0.5  # m, within which the transmitter's leakage drowns any echo


class Radar(NamedTuple):
    period: float  # s
    range_noise: float  # m
    bearing_noise: float  # rad, on the boresight
    doppler_noise: float  # m/s; 0 for a radar without Doppler
    points: float  # per scan, from a car or another usual body nearby
    detection: float  # the share of the scans in which a body gives any
    false_alarms: float  # per scan, besides one that keeps every scan from being empty
    reach: float = 100.0  # m
    near: float = 10.0  # m, beyond which points thin out
    half_view: float = math.pi  # rad; under a right angle, the antenna is a flat array
    doppler_span: float = 30.0  # m/s to either side, over which false alarms fall
    ground_clutter: float = 0.0  # points per scan
    multipath: float = 0.0  # the share of a body's points that return by each path over a mirror
    double_bounce: float = 0.0  # the share that return again, off our own vehicle
    side_lobes: float = 0.0  # the share of all points that also show in a side lobe
    plots: bool = False  # whether it sends at most one point for each thing

    def falloff(self, ray: Vectors) -> Floats:
        """The angle that a thing fills, and so the number of its points, falls as 1 / range."""
        return self.near / np.maximum(np.abs(ray), self.near)

    def counts(self, random: Random, expected: Floats) -> Ints:
        if self.plots:
            return (random.random(len(expected)) < expected).astype(int)
        return random.poisson(expected)


class View(NamedTuple):
    """A radar at one instant, in the fixed frame."""

    radar: Radar
    position: complex
    velocity: complex
    yaw: float

    def covers(self, ray: Vectors) -> Bools:
        """Whether each ray from the radar ends in its field of view."""
        distance = np.abs(ray)
        in_range = (distance > BLIND_RANGE) & (distance < self.radar.reach)
        ahead = (ray * np.exp(-1j * self.yaw)).real
        return in_range & (ahead >= distance * math.cos(self.radar.half_view))
