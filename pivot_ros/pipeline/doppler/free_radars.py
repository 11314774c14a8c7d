"""Radars whose velocity nothing states. It is searched for in each scan's background.

Doppler does not show rotation. Without a gyro, the background stands still only while the heading is kept.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.planar import dot, vector
from pivot_ros.pipeline.doppler import motion_filter
from pivot_ros.pipeline.doppler.background import WIDE_PLACES, BackgroundFit, search_background
from pivot_ros.pipeline.doppler.compensation import Scans, add_velocity, wrap
from pivot_ros.pipeline.doppler.motion_filter import ERROR, UNKNOWN_SPEED, RadarMotion, velocity_of
from pivot_ros.pipeline.doppler.steadiness import SUDDEN_SPEED, Steadiness
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.fault_log import GNSS, POSES, FaultLog
from pivot_ros.pipeline.frames.rays import Rays

MAX_ACCELERATION = 5.0  # m/s², of a radar that sets off
COAST = 1.0  # s for which a velocity outlives its last fit
SETTLE = 5.0  # s at rest, after which a radar is trusted not to be turning
PLACE_NOISE = 0.2  # m/s, of the velocity that one place of the background gives
TRAFFIC_SPEED = 8.0  # m/s; indoors nothing is this fast, and a radar at rest often sees no background
UNSURE_TIME = 15.0  # s among such traffic without a background, after which the user is told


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
        if (
            fit is not None
            and fit.shows_motion(under_way, reachable)
            and (radar.steadiness.bears_out(scan.time, fit) or under_way)
        ):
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
