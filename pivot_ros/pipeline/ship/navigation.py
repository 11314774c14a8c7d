"""A ship's recent fixes and headings, and its track over ground from them."""

from __future__ import annotations

import cmath
import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.core.planar import TINY
from pivot_ros.pipeline.events import MAX_STEP_BACK, Fix, Heading
from pivot_ros.pipeline.frames.history import SAMPLES_KEPT, History, distance_to_nearest
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.pipeline.ship.track_filter import TrackFilter
from pivot_ros.settings.ship import FOUND, ShipSettings

TURNING_SPAN = 0.25  # s to each side, over which the rate of turn is taken
CARRIED_ON = 1.0  # s for which the ship is taken to go on turning
FIRST_FIXES = 6.0  # s before the first scan, from which fixes are used
DEGREE = 111e3  # m, roughly
UNDER_WAY = 1.0  # m/s, from which no ship stops between two fixes
SLOWING = 0.7  # share of its speed a fix earlier, under which it may be stopping


@dataclass(frozen=True)
class Samples:
    value: NDArray[Any]
    rate: NDArray[Any]
    age: Floats  # from the nearest measurement, s


class Navigation:
    def __init__(self, settings: ShipSettings) -> None:
        self._settings = settings
        self.earth = LocalFrame(*settings.origin) if settings.origin else None
        self.fix_frame = self.heading_frame = ""
        self.from_north = False  # the compass's yaw is the heading itself
        self.offset = math.radians(settings.heading_offset)  # clockwise, that the compass lacks
        self.forget()

    def forget(self) -> None:
        self._waiting: deque[Fix] = deque(maxlen=SAMPLES_KEPT)
        self._filter: TrackFilter | None = None
        self._headings = History(4)
        self._changes: deque[tuple[float, complex]] = deque(maxlen=3)  # the last fixes that differed
        self.is_frozen = False

    @property
    def has_fixes(self) -> bool:
        return bool(self._waiting or self._filter)

    @property
    def jumps(self) -> complex:
        """The smooth track less the receiver's own."""
        return self._filter.jumps if self._filter else 0j

    @property
    def _filtered_until(self) -> float:
        return self._filter.fixed_at if self._filter else -math.inf

    def add(self, event: Fix | Heading) -> bool:
        """False if it holds no measurement. Receivers without a fix send zeros."""
        if isinstance(event, Heading):
            row = event.rotation.tolist()
            if not 0.5 < math.hypot(*row) < 2.0:
                return False
            self._headings.add(event.time, row)
            self.heading_frame = event.frame
            convention = self._settings.heading_convention
            self.from_north = event.from_north if convention == FOUND else convention == "ned"
            return True
        latitude, longitude = event.latitude, event.longitude
        if not (abs(latitude) <= 90 and abs(longitude) <= 360 and (latitude or longitude)):
            return False
        newest = self._waiting[-1].time if self._waiting else self._filtered_until
        if event.time < newest - MAX_STEP_BACK:  # its clock has started again
            self._waiting.clear()
            self._filter = None
        elif event.time <= newest:
            return True
        self.earth = self.earth or LocalFrame(latitude, math.remainder(longitude, 360))
        self.is_frozen = self._is_stuck(event)
        if not self.is_frozen:
            self._waiting.append(event)
        self.fix_frame = event.frame
        return True

    def _is_stuck(self, fix: Fix) -> bool:
        """Whether it repeats the last, on a ship that was under way and not slowing down."""
        place = DEGREE * complex(fix.longitude * math.cos(math.radians(fix.latitude)), fix.latitude)
        changes = self._changes
        if not changes or place != changes[-1][1]:
            changes.append((fix.time, place))
            return False
        speeds = [abs(new[1] - old[1]) / max(new[0] - old[0], TINY) for old, new in pairwise(changes)]
        return len(speeds) == 2 and speeds[1] > max(UNDER_WAY, SLOWING * speeds[0])

    def track(self, times: Floats, compass_mount: Floats) -> Samples | None:
        """The antenna's place and velocity at sorted times, which must not go back from call to call."""
        fixes = self._take_fixes(float(times[0]), float(times[-1]))
        if self._filter is None and not fixes:
            return None
        stamps = np.array([time for time, _ in fixes])
        track = self._filter = self._filter or TrackFilter(min(fixes[0][0], times[-1]), fixes[0][1])
        measured = np.append(track.fixed_at, stamps) if math.isfinite(track.fixed_at) else stamps
        moments = np.concatenate([[track.time], stamps, times])
        yaws = self._steady_yaws(moments, compass_mount)
        yaw = yaws[0]
        for (time, place), fixed_yaw in zip(fixes, yaws[1:], strict=False):
            if track.time < time <= times[-1]:
                track.advance(time, fixed_yaw - yaw)
                yaw = fixed_yaw
            track.update(time, place, fixed_yaw - yaw)
        if times[-1] > track.time:
            track.advance(float(times[-1]), yaws[-1] - yaw)
            yaw = yaws[-1]
        places, velocities = track.at(times, turned=yaws[-len(times) :] - yaw)
        return Samples(places, velocities, age=distance_to_nearest(measured, times))

    def yaw(self, times: Floats, compass_mount: Floats) -> Samples | None:
        """Of the frame that the compass has this (3, 3) rotation in, anticlockwise from true east."""
        if not self._headings.times:
            return None
        stamps, rows = self._headings.around(times, 2 * TURNING_SPAN)
        bow = Rotation.from_quat(rows).apply(compass_mount[0].copy())
        yaw = np.unwrap(np.arctan2(bow[:, 1], bow[:, 0]))
        if self.from_north:
            yaw = math.pi / 2 - yaw
        yaw -= self.offset
        before, inside, after = (np.clip(times + n * TURNING_SPAN, stamps[0], stamps[-1]) for n in (-1, 0, 1))
        before = np.maximum(np.minimum(before, after - TURNING_SPAN), stamps[0])
        turned = np.interp(after, stamps, yaw) - np.interp(before, stamps, yaw)
        rate = turned / np.maximum(after - before, 1e-3)
        value = np.interp(inside, stamps, yaw) + rate * np.clip(times - inside, -CARRIED_ON, CARRIED_ON)
        return Samples(value, rate, distance_to_nearest(stamps, times))

    def _take_fixes(self, first: float, last: float) -> list[tuple[float, complex]]:
        """Up to the first one at or after `last`, unless that is far off."""
        fixes: list[Fix] = []
        reached = self._filtered_until
        while self._waiting and reached < last and self._waiting[0].time < last + self._settings.max_age:
            fixes.append(self._waiting.popleft())
            reached = fixes[-1].time
        if self._filter is None:
            fixes = [fix for fix in fixes[:-1] if fix.time > first - FIRST_FIXES] + fixes[-1:]
        if not fixes or self.earth is None:
            return []
        middle = fixes[len(fixes) // 2]
        self.earth = self.earth.true_near(middle.latitude, middle.longitude)
        metres = self.earth.metres([fix.latitude for fix in fixes], [fix.longitude for fix in fixes])
        places = [complex(*row) for row in metres]
        return [(fix.time, place) for fix, place in zip(fixes, places, strict=True) if cmath.isfinite(place)]

    def _steady_yaws(self, moments: Floats, compass_mount: Floats) -> Floats:
        """In any order. Zeros where the compass does not cover them all."""
        order = moments.argsort()
        yaw = self.yaw(moments[order], compass_mount)
        yaws = np.zeros(len(moments))
        if yaw is not None and yaw.age.max() <= 2 * CARRIED_ON:
            yaws[order] = yaw.value
        return yaws
