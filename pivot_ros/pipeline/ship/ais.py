"""The ships that AIS has reported, and which radar targets they are."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from pivot_ros.core.arrays import Bools, Floats, planar
from pivot_ros.pipeline.events import AisReport
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.pipeline.results import OWN_VEHICLE, AisShips, Result

MOST_SHIPS = 20_000  # a feed from the shore brings thousands
RESTING_SPEED = 1.0  # m/s
REPORTS_LAST, REPORTS_LAST_AT_REST = 200.0, 400.0  # s; one at rest reports every three minutes
FRESH, FRESH_AT_REST = 35.0, 200.0  # s until the next report is overdue; class B under way sends every 30
PROMPT = 10.0  # s: the age of a report that has just come, and was not late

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
        last = self._reports.get(report.mmsi, report)
        is_overtaken = 0 <= report.time - last.time < report.delay - last.delay
        if math.isfinite(report.latitude + report.longitude) and not is_overtaken:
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
            if abs(time - report.time)
            < (REPORTS_LAST_AT_REST if report.speed <= RESTING_SPEED else REPORTS_LAST)
        ]
        if not reports:
            return None
        heard, delay, latitude, longitude, speed, course = np.array(
            [
                (each.time, each.delay, each.latitude, each.longitude, each.speed, each.course)
                for each in reports
            ]
        ).T
        age = time - heard + np.maximum(delay, 0.0)
        velocity = 1j * speed * np.exp(1j * (earth.east - course))
        velocity[np.isnan(course) & (speed <= RESTING_SPEED)] = 0
        with np.errstate(invalid="ignore"):
            place = planar(earth.metres(latitude, longitude)) + age * np.nan_to_num(velocity)
        mmsi = np.array([report.mmsi for report in reports])
        names = np.array([self._names.get(report.mmsi, "") for report in reports], object)
        return AisShips(mmsi, names, place, velocity, age, heard)[np.isfinite(place)]


class AisMatcher:
    """One ship to one target at most, by place and velocity.

    Own ship counts as a target, so that our own report names no neighbour. A report names a target only
    while it is fresh, and then never passes to another, so that it does not drift on to one.
    """

    def __init__(self) -> None:
        self._pairs: dict[int, tuple[float, float]] = {}  # by MMSI: the id, and when its report was heard

    def match(self, result: Result) -> Result:
        ships, objects = result.window.ships, result.objects
        if not ships:
            return result
        ids, names = np.append(objects.id, OWN_VEHICLE), ships.mmsi.tolist()
        self._pairs = {name: self._pairs[name] for name in names if name in self._pairs}
        holder, heard = np.array([self._pairs.get(name, (math.nan, math.nan)) for name in names]).T
        is_held = ids[:, None] == holder
        is_free = (ships.heard != heard) & _is_fresh(ships, result.window.time - ships.heard)
        distance = np.nan_to_num(_distances(result, ships), nan=math.inf)
        distance[is_held] /= HOLDER_ADVANTAGE
        distance[~(is_held | is_free)] = math.inf
        mmsi = np.zeros(len(ids), np.int64)
        for row, column in zip(*linear_sum_assignment(np.minimum(distance, GATE)), strict=True):
            if distance[row, column] < GATE:
                mmsi[row] = names[column]
                self._pairs[names[column]] = ids[row], ships.heard[column]
        return replace(result, objects=replace(objects, mmsi=mmsi[:-1]))


def is_shown_by_ais(result: Result, is_sent: Bools) -> Bools:
    """Per object, whether a plotter has it in the right place already.

    One that is being sent is withdrawn only by a prompt report, or late ones would make it flicker.
    """
    ships, mmsi = result.window.ships, result.objects.mmsi
    if not ships:
        return np.zeros(len(mmsi), bool)
    fresh, prompt = ships.mmsi[_is_fresh(ships, ships.age)], ships.mmsi[ships.age < PROMPT]
    return np.where(is_sent, np.isin(mmsi, prompt), np.isin(mmsi, fresh))


def _is_fresh(ships: AisShips, age: Floats) -> Bools:
    return age < np.where(np.abs(ships.velocity) <= RESTING_SPEED, FRESH_AT_REST, FRESH)


def _distances(result: Result, ships: AisShips) -> Floats:
    """Squared, in standard deviations, with a row for each object and a last one for own ship."""
    objects, window = result.objects, result.window
    place = planar(np.vstack([objects.position, window.sensor_position]))[:, None]
    velocity = planar(np.vstack([objects.velocity, window.sensor_velocity]))[:, None]
    is_stated = np.isfinite(ships.velocity)  # where it is not, the ship is taken to move as the object does
    reported = np.where(is_stated, ships.velocity, velocity)
    ray = place - place[-1]
    apart = (ships.place + ~is_stated * ships.age * velocity - place) * np.exp(-1j * np.angle(ray))
    drift = VELOCITY_NOISE * ships.age * np.minimum(np.abs(reported) / RESTING_SPEED, 1.0)
    shared = PLACE_NOISE**2 + drift**2
    along = apart.real**2 / (shared + (RANGE_NOISE * np.abs(ray)) ** 2)
    across = apart.imag**2 / (shared + (BEARING_NOISE * np.abs(ray)) ** 2)
    variance = VELOCITY_NOISE**2 + np.append(objects.covariance[:, 3, 3] + objects.covariance[:, 4, 4], 0.0)
    return along + across + np.abs(reported - velocity) ** 2 / variance[:, None]
