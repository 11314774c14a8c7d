"""Holds a ship's heading against its course over ground, and against the things that stand still."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from pivot_ros.core.arrays import Vectors
from pivot_ros.pipeline.fault_log import COMPASS, FaultLog
from pivot_ros.pipeline.frames.rays import Rays
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.ship.own_ship import STEERAGE_WAY, OwnShip
from pivot_ros.settings.ship import ShipSettings

EVIDENCE = 15.0  # s under way
SUSPECT = math.radians(8.0)  # between heading and course
BEYOND_CURRENT = math.radians(30.0)  # more than leeway and current explain
MOSTLY = 0.8
MOST_OBSERVATIONS, MOST_PLOTS = 1024, 256  # that are kept, and of each
SAME_PLACE = 0.4  # of the way that a still thing would seem to go
LEAST_GAIN = 0.3  # share of the plots, by which more must stay if the picture is turned
VOTES = 3.0  # windows in a row, roughly


class Observation(NamedTuple):
    time: float
    yaw: float
    course: float
    start: Vectors  # of each plot's ray
    ray: Vectors


class CompassWitness:
    def __init__(self, settings: ShipSettings, ship: OwnShip, faults: FaultLog) -> None:
        self._is_contradicted = False  # it holds until the ship has been under way again
        self._settings = settings
        self._ship = ship
        self._faults = faults
        self._observations: deque[Observation] = deque(maxlen=MOST_OBSERVATIONS)
        self._votes = 0.0

    def is_doubted(self, sightings: Sightings, rays: Rays) -> bool:
        """Whether the heading is missing or wrong. A radar with raw Doppler finds its own direction."""
        has_raw_doppler = any(scan.doppler is not None and not scan.compensated for scan in sightings.scans)
        if self._ship.measured is not None and not has_raw_doppler:
            self._observe(sightings.scans[-1].time, *self._ship.measured, rays)
        return self._ship.lacks_heading or self._is_contradicted

    def _observe(self, time: float, yaw: float, velocity: complex, rays: Rays) -> None:
        observations = self._observations
        if abs(velocity) < STEERAGE_WAY or (observations and time < observations[-1].time):
            observations.clear()
            return
        some = slice(None, None, len(rays.distance) // MOST_PLOTS + 1)
        start, ray = (rows[0, some] + 1j * rows[1, some] for rows in (rays.start, rays.ray))
        observations.append(Observation(time, yaw, cmath.phase(velocity), start, ray))
        while len(observations) > 2 and observations[1].time < time - EVIDENCE:
            observations.popleft()
        if time - observations[0].time < EVIDENCE:
            return
        errors = np.angle(np.exp(1j * np.array([each.yaw - each.course for each in observations])))
        error = cmath.phase(np.exp(1j * errors).sum())
        # Plots that TF has placed say nothing of the compass
        is_suspect = self._ship.uses_compass and np.mean(np.abs(errors) > SUSPECT) >= MOSTLY
        is_confirmed = is_suspect and _stays_if_turned(observations[0], observations[-1], error)
        self._votes += is_confirmed - self._votes / VOTES
        is_gross = np.mean(np.abs(errors) > BEYOND_CURRENT) >= MOSTLY
        self._is_contradicted = bool(is_gross or self._votes > VOTES / 2)
        if self._is_contradicted:
            self._faults.warn("heading_contradicted", COMPASS, self._problem(error))

    def _problem(self, error: float) -> str:
        offset = math.radians(self._settings.heading_offset)
        mirrored_errors = [math.pi / 2 - each.yaw - 2 * offset - each.course for each in self._observations]
        cure = f"set ship.heading_offset to {math.degrees(math.remainder(error + offset, math.tau)):.0f}"
        if np.cos(mirrored_errors).mean() > math.cos(BEYOND_CURRENT / 2):
            other = "enu" if self._ship.navigation.from_north else "ned"
            cure = f"set ship.heading_convention to {other}, or if that fails on another course, {cure}"
        return (
            f"the heading is {abs(math.degrees(error)):.0f} degrees from the course over ground, "
            "so still things may seem to move and bearings are sent as relative; "
            f"unless the ship is going astern or sideways, {cure}"
        )


def _stays_if_turned(first: Observation, last: Observation, error: float) -> bool:
    """A current moves no buoy, but a wrong heading moves them all."""
    if not (len(first.ray) and len(last.ray)):
        return False
    gate = SAME_PLACE * abs(last.start.mean() - first.start.mean()) * abs(cmath.exp(1j * error) - 1)

    def staying(turn: complex) -> float:
        before, now = (each.start + each.ray * turn for each in (first, last))
        tree = cKDTree(np.column_stack([before.real, before.imag]))
        return float(np.mean(tree.query(np.column_stack([now.real, now.imag]))[0] < gate))

    return staying(cmath.exp(-1j * error)) > staying(1 + 0j) + LEAST_GAIN
