"""Finds what rides along with a radar: a drop or mud on its radome, or a part of our own vehicle."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Vectors, planar
from pivot_ros.core.planar import dot, turned_by
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.results import Window

CLOSE = 1.0  # m from the radar, within which things are watched
RIDING = 0.3  # m/s of Doppler relative to the radar, under which a point may ride along
RADIUS = 0.3  # m, of a spot
STEADY = 0.1  # m, the largest standard deviation of its range; a person whom we follow is not so steady
PATIENCE = 1.0  # s without a point, after which a spot is forgotten
MOST_SPOTS = 32


@dataclass
class Spot:
    """A place by a radar, along the vehicle's axes, from which points keep coming."""

    radar: int
    centre: complex
    seen_at: float
    count: int = 0
    range_sums: Floats = field(default_factory=lambda: np.zeros(2))  # of the ranges, and of their squares
    slowest: float = math.inf  # of our own speeds towards it
    fastest: float = -math.inf

    def add(self, places: Vectors, speeds: Floats, time: float) -> None:
        self.seen_at = time
        self.count += len(places)
        self.centre += complex((places - self.centre).sum()) / self.count
        self.range_sums += np.abs(places).sum(), dot(places, places).sum()
        self.slowest = min(self.slowest, float(speeds.min()))
        self.fastest = max(self.fastest, float(speeds.max()))

    def is_ours(self, speed_change: float) -> bool:
        mean, square = self.range_sums / self.count
        return self.fastest - self.slowest > speed_change and bool(square - mean**2 < STEADY**2)


class Radome:
    def __init__(self, speed_change: float, faults: FaultLog) -> None:
        """A spot is ours once it has kept its place through that change of our speed, in m/s."""
        self._speed_change = speed_change
        self._faults = faults
        self._spots: list[Spot] = []

    def clean(self, window: Window, velocities: Floats, counts: Ints) -> Window:
        """Without the points of our own spots. Each scan has a velocity, and a count of points."""
        points = window.points
        close = np.flatnonzero((points.distance < CLOSE) & (points.distance > 0))  # zero is an unknown range
        if not len(close):
            return window
        sight = planar(points.sight[close])
        speed = dot(planar(velocities)[np.cumsum(counts).searchsorted(close, "right")], sight)
        rides = np.abs(points.doppler[close] - speed) < RIDING
        place = points.distance[close] * sight * turned_by(-window.bow - window.turn)
        ours = close[rides][self._follow(window, points.radar[close[rides]], place[rides], speed[rides])]
        if not len(ours):
            return window
        self._faults.counts["points_dropped_radome"] += len(ours)
        for radar in np.unique(points.radar[ours]).tolist():
            source = window.sources[radar]
            cause = f"something within {CLOSE:g} m of {source} rides along with it, so its points are dropped"
            self._faults.warn(
                "radome", source, f"{cause}; clean the radome, unless that is a part of the vehicle"
            )
        return window.subset(np.delete(np.arange(len(points)), ours))

    def _follow(self, window: Window, radar: Ints, place: Vectors, speed: Floats) -> Bools:
        """Give each point to a spot, and return which are ours."""
        self._spots = [spot for spot in self._spots if 0 <= window.time - spot.seen_at < PATIENCE]
        is_left, is_ours = np.ones(len(place), bool), np.zeros(len(place), bool)
        for number in range(MOST_SPOTS):
            if not is_left.any():
                break
            if number == len(self._spots):
                first = is_left.argmax()
                self._spots.append(Spot(int(radar[first]), complex(place[first]), window.time))
            spot = self._spots[number]
            is_inside = is_left & (radar == spot.radar) & (np.abs(place - spot.centre) < RADIUS)
            if is_inside.any():
                spot.add(place[is_inside], speed[is_inside], window.time)
                is_ours |= is_inside & spot.is_ours(self._speed_change)
                is_left &= ~is_inside
        return is_ours
