"""Radars whose velocity nothing states. It is searched for in each scan's background.

Doppler does not show rotation. Without a gyro, the background stands still only while the heading is kept.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.planar import cross, dot, unit, vector
from pivot_ros.pipeline.doppler import motion_filter
from pivot_ros.pipeline.doppler.background import WIDE_PLACES, BackgroundFit, search_background
from pivot_ros.pipeline.doppler.compensation import Scans, add_velocity, wrap
from pivot_ros.pipeline.doppler.motion_filter import ERROR, UNKNOWN_SPEED, RadarMotion, velocity_of
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.fault_log import GNSS, POSES, FaultLog
from pivot_ros.pipeline.frames.rays import Rays

SUDDEN_SPEED, MAX_ACCELERATION = 1.5, 5.0  # m/s and m/s² that a radar can reach from rest
COAST = 1.0  # s for which a velocity outlives its last fit
SETTLE = 5.0  # s at rest, after which a radar is trusted not to be turning
PLACE_NOISE = 0.2  # m/s, of the velocity that one place of the background gives
TRAFFIC_SPEED = 8.0  # m/s; indoors nothing is this fast, and a radar at rest often sees no background
SWERVE = 1.0  # m/s sideways, by which no radar's velocity leaves its recent mean
SWERVE_MEMORY = 1.0  # s
MOST_SWERVES = 0.2  # share of the recent fits
BROAD_SECTORS = 7  # in which a background is believed before it has been seen to be steady
UNSURE_TIME = 15.0  # s among such traffic without a background, after which the user is told


class Steadiness:
    """Lanes of traffic fit a moving radar too, but by a velocity that swerves as the vehicles pass."""

    def __init__(self) -> None:
        self._time = -math.inf
        self._velocity = 0j  # a fading mean of the fits
        self._swerves = 0.0  # the fading share of them that left it
        self._steady = 0.0  # the same of the others; together they grow to one

    def bears_out(self, time: float, fit: BackgroundFit) -> bool:
        velocity = vector(fit.velocity, 0)
        if abs(velocity) < SUDDEN_SPEED:  # a radar that sets off
            self._time, self._velocity = time, velocity
            self._swerves, self._steady = 0.0, 1.0
        elif self._time == -math.inf:
            self._time, self._velocity = time, velocity
        gain = -math.expm1(-min(time - self._time, SWERVE_MEMORY / 2) / SWERVE_MEMORY)
        has_swerved = abs(cross(unit(self._velocity), velocity)) > SWERVE
        self._swerves += gain * (has_swerved - self._swerves)
        self._steady += gain * ((not has_swerved) - self._steady)
        self._velocity += gain * (velocity - self._velocity)
        self._time = time
        if fit.sectors >= BROAD_SECTORS:
            return self._swerves <= MOST_SWERVES * (self._swerves + self._steady)
        return self._steady > 1 - MOST_SWERVES


@dataclass
class FreeRadar:
    steadiness: Steadiness = field(default_factory=Steadiness)
    velocity: Floats = field(default_factory=lambda: np.zeros(3))
    frame_velocity: Floats = field(default_factory=lambda: np.zeros(3))  # of the origin of its frame
    moved_at: float = -math.inf  # the last fit that showed motion
    unsure_since: float = math.inf


class FreeRadars:
    def __init__(self, faults: FaultLog) -> None:
        self._faults = faults
        self._radars: dict[str, FreeRadar] = {}
        self._rested_at = -math.inf  # when any radar last saw a wide scene at rest

    def have_settled(self, time: float) -> bool:
        return all(time - radar.moved_at > SETTLE for radar in self._radars.values())

    def frame_velocity(self, time: float) -> Floats | None:
        """The mean over the radars that are under way, if any is."""
        lately = [radar.frame_velocity for radar in self._radars.values() if time - radar.moved_at <= COAST]
        return np.mean(lately, axis=0) if lately else None

    def follow(
        self, scan: Scan, motion: RadarMotion, scans: Scans, rays: Rays, row: int, from_turning: complex
    ) -> None:
        """Compensate one scan. `from_turning` is the velocity that the turning of its frame gives it."""
        radar, points = self._radars.setdefault(scan.source, FreeRadar()), rays.of_scan(row)
        under_way = scan.time - radar.moved_at <= COAST
        direction, doppler = rays.direction[:, points], rays.doppler[points]
        if limit := scans.limit[row]:
            expected = -radar.velocity @ direction
            doppler = expected + wrap(doppler - expected, limit)
        fit = search_background(direction, rays.distance[points], doppler, radar.velocity)
        reachable = SUDDEN_SPEED + MAX_ACCELERATION * (scan.time - self._rested_at)
        motion_filter.predict_freely(motion, scan.time)
        shows_motion = fit is not None and fit.shows_motion(under_way, reachable)
        if fit is not None and shows_motion and (radar.steadiness.bears_out(scan.time, fit) or under_way):
            self._note_motion(scan, radar, motion, fit)
            radar.frame_velocity = radar.velocity - [from_turning.real, from_turning.imag, 0.0]
        elif not under_way or (fit is not None and fit.shows_rest):
            self._note_rest(scan, radar, motion, fit)
        else:  # an old velocity would turn walls into movers
            rays.doppler[points] = np.nan
        scans.velocity[row] = radar.velocity
        if radar.velocity.any() or limit:
            add_velocity(scans, row, vector(radar.velocity, 0), radar.velocity[2])

    def _note_motion(self, scan: Scan, radar: FreeRadar, motion: RadarMotion, fit: BackgroundFit) -> None:
        precision = math.sqrt(fit.places) / PLACE_NOISE
        for axis in (1 + 0j, 1j):
            innovation = dot(axis, vector(fit.velocity, 0) - velocity_of(motion))
            motion_filter.observe(motion, precision * axis, precision * innovation)
        radar.velocity = np.array([velocity_of(motion).real, velocity_of(motion).imag, fit.velocity[2]])
        radar.moved_at = scan.time
        radar.unsure_since = math.inf
        self._faults.counts["scans_with_estimated_motion"] += 1
        problem = (
            f"{scan.source} moves without TF or odometry, so its velocity is taken from the "
            "background; publish odometry, or a twist, for better tracks"
        )
        if not (self._faults.has_failed(POSES) or self._faults.has_failed(GNSS)):
            self._faults.warn("ego_motion", scan.source, problem)

    def _note_rest(
        self, scan: Scan, radar: FreeRadar, motion: RadarMotion, fit: BackgroundFit | None
    ) -> None:
        radar.velocity = radar.frame_velocity = np.zeros(3)
        for axis in range(2):  # it may set off at any speed
            motion_filter.reset(motion, ERROR + axis, 0.0, UNKNOWN_SPEED)
        if fit is None:
            return
        if fit.shows_rest and fit.places >= WIDE_PLACES:
            self._rested_at = scan.time
        if fit.still_places >= WIDE_PLACES:
            radar.unsure_since = math.inf
        elif fit.fastest > TRAFFIC_SPEED:
            radar.unsure_since = min(radar.unsure_since, scan.time)
            if scan.time - radar.unsure_since > UNSURE_TIME:
                problem = (
                    f"{scan.source} shows too few still points to tell whether it moves, "
                    "so speeds are relative to it; publish odometry or a twist, "
                    "or set frames.ego_from_doppler to false if it is fixed"
                )
                self._faults.warn("unknown_motion", scan.source, problem)
