"""The ships that AIS has reported, and which radar targets they are."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from pivot_ros.core.arrays import Floats, planar
from pivot_ros.pipeline.events import AisReport
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.pipeline.results import AisShips, Result

MOST_SHIPS = 2000
AT_REST = 1.0  # m/s
REPORTS_LAST, REPORTS_LAST_AT_REST = 200.0, 400.0  # s; one at rest reports every three minutes

# Standard deviations of the difference between an echo and a report
PLACE_NOISE = 25.0  # m: the antenna is not amidships, and the echo is of the near side
RANGE_NOISE, BEARING_NOISE = 0.006, math.radians(0.7)  # per metre of range
VELOCITY_NOISE = 0.7  # m/s, also by which a report goes out of date
GATE = 13.3  # the 99% point of chi-square with four degrees of freedom
HOLDER_ADVANTAGE = 2.0  # by which the distance of last window's pairs is divided


class AisTable:
    def __init__(self) -> None:
        self._reports: dict[int, AisReport] = {}  # the newest with a position, by MMSI
        self._names: dict[int, str] = {}

    def add(self, report: AisReport) -> None:
        if report.name:
            self._names.pop(report.mmsi, None)
            self._names[report.mmsi] = report.name
        if math.isfinite(report.latitude + report.longitude):
            self._reports.pop(report.mmsi, None)
            self._reports[report.mmsi] = report
        for known in (self._names, self._reports):
            if len(known) > MOST_SHIPS:
                del known[next(iter(known))]

    def ships(self, time: float, earth: LocalFrame | None) -> AisShips | None:
        """Those that were heard lately, carried on to that time."""
        if earth is None or not self._reports:
            return None
        reports = [
            report
            for report in self._reports.values()
            if abs(time - report.time) < (REPORTS_LAST if report.speed > AT_REST else REPORTS_LAST_AT_REST)
        ]
        if not reports:
            return None
        stamp, latitude, longitude, speed, course = np.array(
            [(each.time, each.latitude, each.longitude, each.speed, each.course) for each in reports]
        ).T
        velocity = np.nan_to_num(1j * speed * np.exp(1j * (earth.east - course)))
        with np.errstate(invalid="ignore"):
            place = planar(earth.metres(latitude, longitude)) + (time - stamp) * velocity
        mmsi = np.array([report.mmsi for report in reports])
        names = np.array([self._names.get(report.mmsi, "") for report in reports], object)
        return AisShips(mmsi, names, place, velocity, np.abs(time - stamp))[np.isfinite(place)]


class AisMatcher:
    """One ship to one target at most, by place and velocity."""

    def __init__(self) -> None:
        self._pairs: dict[int, int] = {}  # MMSI by id

    def match(self, result: Result) -> Result:
        ships, objects = result.window.ships, result.objects
        if not (ships and len(objects)):
            return result
        distance = np.nan_to_num(_distances(result, ships), nan=math.inf)
        held = np.array([self._pairs.get(name, 0) for name in objects.id.tolist()])
        distance[held[:, None] == ships.mmsi] /= HOLDER_ADVANTAGE
        rows, columns = linear_sum_assignment(np.minimum(distance, GATE))
        is_pair = distance[rows, columns] < GATE
        rows, columns = rows[is_pair], columns[is_pair]
        mmsi = np.zeros(len(objects), np.int64)
        mmsi[rows] = ships.mmsi[columns]
        self._pairs = dict(zip(objects.id[rows].tolist(), mmsi[rows].tolist(), strict=True))
        return replace(result, objects=replace(objects, mmsi=mmsi))


def _distances(result: Result, ships: AisShips) -> Floats:
    """Squared, in standard deviations, with a row for each object."""
    objects = result.objects
    place, velocity = planar(objects.position)[:, None], planar(objects.velocity)[:, None]
    ray = place - planar(result.window.sensor_position)
    apart = (ships.place - place) * np.exp(-1j * np.angle(ray))
    drift = VELOCITY_NOISE * ships.age * np.minimum(np.abs(ships.velocity) / AT_REST, 1.0)
    shared = PLACE_NOISE**2 + drift**2
    along = apart.real**2 / (shared + (RANGE_NOISE * np.abs(ray)) ** 2)
    across = apart.imag**2 / (shared + (BEARING_NOISE * np.abs(ray)) ** 2)
    variance = VELOCITY_NOISE**2 + objects.covariance[:, 3, 3, None] + objects.covariance[:, 4, 4, None]
    return along + across + np.abs(ships.velocity - velocity) ** 2 / variance
