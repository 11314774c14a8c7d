"""Holds an odometry's twist against its own poses."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from pivot_ros.pipeline.events import Odometry
from pivot_ros.pipeline.frames.transforms import MAX_MAGNITUDE
from pivot_ros.pipeline.health.rests import REST

MEMORY = 3.0  # s
SHORTEST_STEP, LONGEST_STEP = 0.1, 1.5  # s; samples in between are skipped
SLACK, TURN_SLACK = 0.5, 0.2  # m and rad by which the two may part in any case
SHARE = 0.25  # and this share of the way
LEAST_STEPS = 3  # in a row that disagree; one is a jump of the pose
MOST_TILT = 0.25  # the sine of half of it, about 30 degrees; more is too far for a check in the plane


class Sample(NamedTuple):
    """In the odometry's parent frame."""

    time: float
    place: complex
    yaw: float
    velocity: complex
    turn_rate: float


class Drift:
    """Between a quantity's steps and those that its stated rate gives."""

    def __init__(self, slack: float) -> None:
        self._slack = slack
        self._apart = 0j
        self._way = 0.0
        self._steps = 0

    def has_parted(self, seen: complex, stated: complex, fading: float) -> bool:
        way = max(abs(seen), abs(stated))
        if abs(seen - stated) <= SHARE * way:
            self._apart = 0j
            self._way = 0.0
            self._steps = 0
            return False
        self._apart = fading * self._apart + seen - stated
        self._way = fading * self._way + way
        self._steps += 1
        if not seen:  # poses that are renewed more slowly than the twist stand still between their steps
            return False
        return self._steps >= LEAST_STEPS and abs(self._apart) > self._slack + SHARE * self._way


class TwistWitness:
    """In the plane. A contradiction holds for a rest, as a twist in the wrong frame fits on one heading."""

    def __init__(self) -> None:
        self._contradicted_at = -math.inf
        self._last: Sample | None = None
        self._place = Drift(SLACK)
        self._yaw = Drift(TURN_SLACK)

    def is_sound(self, odometry: Odometry) -> bool:
        time = odometry.pose.time
        if self._last is None or not 0 <= time - self._last.time < SHORTEST_STEP:
            self._add(time, odometry)
        return not abs(time - self._contradicted_at) < REST

    def _add(self, time: float, odometry: Odometry) -> None:
        place, (x, y, z, w) = odometry.pose.translation.tolist(), odometry.pose.rotation.tolist()
        twist = odometry.linear.tolist() + odometry.angular.tolist()
        if not 0 < math.hypot(*twist) < MAX_MAGNITUDE or math.hypot(x, y) > MOST_TILT:
            self._last = None
            return
        yaw = 2 * math.atan2(z, w)
        velocity = complex(twist[0], twist[1]) * cmath.exp(1j * yaw)
        new = Sample(time, complex(place[0], place[1]), yaw, velocity, twist[5])
        if self._last is not None and 0 < time - self._last.time <= LONGEST_STEP:
            self._compare(self._last, new)
        self._last = new

    def _compare(self, old: Sample, new: Sample) -> None:
        step = new.time - old.time
        fading = math.exp(-step / MEMORY)
        stated_way = (new.velocity + old.velocity) * step / 2
        has_parted = self._place.has_parted(new.place - old.place, stated_way, fading)
        if new.turn_rate:
            turned = math.remainder(new.yaw - old.yaw, math.tau)
            stated_turn = (new.turn_rate + old.turn_rate) * step / 2
            has_parted |= self._yaw.has_parted(turned, stated_turn, fading)
        if has_parted:
            self._contradicted_at = new.time
