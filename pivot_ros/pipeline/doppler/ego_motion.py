"""Stands in for odometry: the radar's velocity from the still background, summed into a position.

Doppler does not show rotation. The background therefore stands still only while the radar keeps its heading.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.doppler.background import BackgroundFit, fit_background, wrap
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.frames.placement import ZERO, Sighting
from pivot_ros.pipeline.results import Result

PLACES_TO_START, SECTORS_TO_START = 6.0, 4  # more than a few walkers can fill
PLACES_TO_GO_ON, SECTORS_TO_GO_ON = 3.0, 2
MIN_SHARE = 0.5
MIN_SPEED = 0.15  # m/s; a coarse Doppler makes a radar at rest seem to creep
MIN_GAIN = 0.15  # in share, over a radar at rest
MAX_DISSENT = 0.15  # more, and a large mover is passing a radar at rest
SUDDEN_SPEED, MAX_ACCELERATION = 1.5, 5.0  # m/s and m/s^2 that a radar can reach from rest
COAST = 1.0  # s for which a velocity outlives its last fit
SETTLE = 5.0  # s at rest, after which a radar is trusted not to be turning


@dataclass
class RadarMotion:
    velocity: Floats = field(default_factory=lambda: np.zeros(3))
    moved_at: float = -math.inf  # the last fit that showed motion


class EgoMotion:
    def __init__(self, faults: FaultLog) -> None:
        self._faults = faults
        self._radars: dict[str, RadarMotion] = {}
        self._time: float | None = None
        self._rested_at = -math.inf  # when any radar last saw a wide scene at rest
        self.origin: Floats | None = None  # how far it has travelled; None while it has never moved

    def heading_known(self, time: float) -> bool:
        return all(time - radar.moved_at > SETTLE for radar in self._radars.values())

    def follow(self, sighting: Sighting) -> None:
        """Give a sighting its radar's velocity, and move it by the distance travelled so far."""
        scan = sighting.scan
        if scan.doppler is not None and not scan.compensated:
            sighting.velocity = self._velocity(sighting, scan.doppler)
        lately = [r.velocity for r in self._radars.values() if scan.time - r.moved_at <= COAST]
        if lately:
            step = 0.0 if self._time is None else min(scan.time - self._time, COAST)
            self.origin = (ZERO if self.origin is None else self.origin) + np.mean(lately, axis=0) * step
        self._time = scan.time
        if self.origin is not None:
            sighting.position = sighting.position + self.origin[:, None]
            sighting.sensor = sighting.sensor + self.origin

    def _velocity(self, sighting: Sighting, doppler: Floats) -> Floats:
        scan, radar = sighting.scan, self._radars.setdefault(sighting.scan.source, RadarMotion())
        under_way = scan.time - radar.moved_at <= COAST
        expected = -radar.velocity @ sighting.ray
        doppler = expected + wrap(doppler - expected, sighting.link.unambiguous_speed)
        fit = fit_background(sighting.ray, sighting.distance, doppler, radar.velocity)
        reachable = SUDDEN_SPEED + MAX_ACCELERATION * (scan.time - self._rested_at)
        if fit is not None and shows_motion(fit, under_way, reachable):
            radar.velocity, radar.moved_at = fit.velocity, scan.time
            self._faults.counts["scans_with_estimated_motion"] += 1
            problem = (
                f"{scan.source} moves without TF or odometry, so its velocity is taken from the "
                "background and its turning is unknown; publish odometry for better tracks"
            )
            self._faults.warn("ego_motion", scan.source, problem)
        elif not under_way or (fit is not None and _shows_rest(fit)):
            radar.velocity = np.zeros(3)
            if fit is not None and _shows_rest(fit) and fit.places >= PLACES_TO_START:
                self._rested_at = scan.time
        else:  # an old velocity would turn walls into movers
            sighting.scan = replace(scan, doppler=None)
        return radar.velocity


def _shows_rest(fit: BackgroundFit) -> bool:
    creeps = fit.share >= MIN_SHARE and math.hypot(*fit.velocity) < MIN_SPEED
    return creeps or fit.still_share >= MIN_SHARE


def shows_motion(fit: BackgroundFit, under_way: bool, reachable: float) -> bool:
    speed = math.hypot(*fit.velocity)
    if speed < MIN_SPEED or fit.share < max(MIN_SHARE, fit.still_share + MIN_GAIN):
        return False
    if under_way:
        return fit.places >= PLACES_TO_GO_ON and fit.sectors >= SECTORS_TO_GO_ON
    wide = fit.places >= PLACES_TO_START and fit.sectors >= SECTORS_TO_START
    return wide and fit.dissent <= MAX_DISSENT and speed <= reachable


def in_window_frame(result: Result) -> Result:
    """Take the distance travelled out again, so that positions are in the frame that the window names."""
    window, origin = result.window, result.window.origin
    if origin is None:
        return result
    dimensions = window.points.position.shape[1]
    tracked = origin * (np.arange(3) < dimensions)
    window = replace(
        window,
        points=replace(window.points, position=window.points.position - origin[:dimensions]),
        height=window.height - origin[2],
        sensor_position=window.sensor_position - origin,
        origin=None,
    )
    objects = replace(result.objects, position=result.objects.position - tracked)
    return replace(result, window=window, objects=objects)
