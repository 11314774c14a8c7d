"""A ship's recent fixes and headings, and its track over ground from them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Fix, Heading
from pivot_ros.pipeline.frames.pose_history import History, distance_to_nearest
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.settings.ship import ShipSettings

SMOOTHING = 6.0  # s of earlier fixes that the track is fitted to as well
FIXES_FOR_A_CURVE = 6
TURNING_SPAN = 0.25  # s to each side, over which the rate of turn is taken
CARRIED_ON = 1.0  # s for which the ship is taken to go on turning


@dataclass(frozen=True)
class Samples:
    value: Floats
    rate: Floats
    age: Floats  # from the nearest measurement, s


class Navigation:
    def __init__(self, settings: ShipSettings) -> None:
        self._settings = settings
        self.earth = LocalFrame(*settings.origin) if settings.origin else None
        self.fix_frame = self.heading_frame = ""
        self.forget()

    def forget(self) -> None:
        self._fixes, self._headings = History(2), History(4)

    @property
    def has_fixes(self) -> bool:
        return bool(self._fixes.times)

    def add(self, event: Fix | Heading) -> bool:
        """False if it holds no measurement. Receivers without a fix send zeros."""
        if isinstance(event, Heading):
            row = event.rotation.tolist()
            if not 0.5 < math.hypot(*row) < 2.0:
                return False
            self._headings.add(event.time, row)
            self.heading_frame = event.frame
            return True
        latitude, longitude = event.latitude, event.longitude
        if not (abs(latitude) <= 90 and abs(longitude) <= 360 and (latitude or longitude)):
            return False
        self.earth = self.earth or LocalFrame(latitude, math.remainder(longitude, 360))
        self._fixes.add(event.time, [latitude, longitude])
        self.fix_frame = event.frame
        return True

    def track(self, times: Floats) -> Samples:
        """The antenna's place, (n, 2), at sorted times. One smooth curve evens out the receiver's noise."""
        assert self.earth is not None
        stamps, rows = self._fixes.around(times, SMOOTHING)
        age = distance_to_nearest(stamps, times)
        recent = distance_to_nearest(times, stamps) <= age.min() + SMOOTHING + self._settings.max_age
        stamps, places = stamps[recent] - times[-1], self.earth.metres(*rows[recent].T)
        if not np.isfinite(places).all():  # half the globe away from the origin
            return Samples(np.zeros((len(times), 2)), np.zeros((len(times), 2)), age + math.inf)
        degree = 2 if len(stamps) >= FIXES_FOR_A_CURVE else min(len(stamps) - 1, 1)
        curve = np.linalg.lstsq(polynomial.polyvander(stamps, degree), places, rcond=None)[0]
        inside = np.clip(times - times[-1], stamps[0], stamps[-1])
        velocity = polynomial.polyval(inside, polynomial.polyder(curve)).T
        place = polynomial.polyval(inside, curve).T + velocity * (times - times[-1] - inside)[:, None]
        return Samples(place, velocity, age)

    def yaw(self, times: Floats, compass_mount: Floats) -> Samples | None:
        """Of the frame that the compass has this (3, 3) rotation in, anticlockwise from true east."""
        if not self._headings.times:
            return None
        stamps, rows = self._headings.around(times, 2 * TURNING_SPAN)
        bow = Rotation.from_quat(rows).apply(compass_mount[0])
        yaw = np.unwrap(np.arctan2(bow[:, 1], bow[:, 0]))
        if self._settings.heading_convention == "ned":
            yaw = math.pi / 2 - yaw
        yaw -= math.radians(self._settings.heading_offset)
        before, inside, after = (np.clip(times + n * TURNING_SPAN, stamps[0], stamps[-1]) for n in (-1, 0, 1))
        before = np.maximum(np.minimum(before, after - TURNING_SPAN), stamps[0])
        rate = (np.interp(after, stamps, yaw) - np.interp(before, stamps, yaw)) / np.maximum(
            after - before, 1e-3
        )
        value = np.interp(inside, stamps, yaw) + rate * np.clip(times - inside, -CARRIED_ON, CARRIED_ON)
        return Samples(value, rate, distance_to_nearest(stamps, times))
