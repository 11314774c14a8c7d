"""A plain speed and yaw rate, or a gyro alone, for radars that have no poses."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Heading, Twist
from pivot_ros.pipeline.fault_log import GYRO, TWIST, FaultLog
from pivot_ros.pipeline.frames.history import History, lies_near
from pivot_ros.pipeline.frames.pose_history import TwistHistory
from pivot_ros.pipeline.frames.rig import Rig
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.frames.transforms import frame_name

FASTEST = 1e4  # m/s or rad/s


class Speedometer:
    def __init__(self, rig: Rig, max_age: float, faults: FaultLog) -> None:
        self._faults = faults
        self._rig = rig
        self._max_age = max_age
        self._frame = ""
        self.forget()

    def forget(self) -> None:
        self._gyro = History(1)
        self._twists = TwistHistory()

    def add(self, event: Twist | Heading) -> bool:
        """False if it holds no measurement."""
        if isinstance(event, Heading):
            if abs(event.turn_rate) < FASTEST:
                self._gyro.add(event.time, [event.turn_rate])
            return not math.isnan(event.turn_rate)
        row = [*event.linear.tolist(), *event.angular.tolist()]
        if not sum(map(abs, row)) < FASTEST:
            return False
        self._twists.add(event.time, row)
        self._frame = frame_name(event.frame)
        return True

    def with_velocity(self, sightings: Sightings) -> tuple[Sightings, Floats]:
        """The sightings with any velocity that is stated, and the turn rate of their frame at each."""
        twists = self._twists.twists(sightings.time, self._max_age)
        gyro = self._turn_rates(sightings.time)
        if twists is None or self._faults.has_failed(TWIST):
            return sightings, gyro
        self._faults.meet(TWIST)
        mount = self._mount()
        if mount is None and any(scan.compensated for scan in sightings.scans):
            return sightings, gyro  # nothing could show which way the radar points
        if not np.count_nonzero(twists[:, 1, 0]):  # a speed alone
            twists[:, 1, 0], twists[:, 0, 1] = gyro, -gyro
        if mount is not None:
            twists = mount @ twists @ np.linalg.inv(mount)
        rate, stated = twists @ sightings.pose, [True] * len(sightings.scans)
        moving = replace(sightings, rate=rate, stated=stated, mount_known=mount is not None)
        return moving, twists[:, 1, 0]

    def _turn_rates(self, times: Floats) -> Floats:
        if self._gyro.times and not self._faults.has_failed(GYRO):
            self._faults.meet(GYRO)
            stamps, rows = self._gyro.around(times)
            if lies_near(stamps, times, self._max_age):
                return np.interp(times, stamps, rows[:, 0])
        return np.zeros(len(times))

    def _mount(self) -> Floats | None:
        """Of the twist's frame. Drivers often name none, or one that TF does not know."""
        for frame in (self._frame, self._rig.vehicle):
            if (mount := self._rig.static_pose(frame)) is not None:
                return mount
        return None
