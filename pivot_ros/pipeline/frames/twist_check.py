"""Holds an odometry's twist against its own poses."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

MEMORY = 3.0  # s
SHORTEST_STEP, LONGEST_STEP = 0.1, 1.5  # s; samples in between are skipped
SLACK, TURN_SLACK = 0.5, 0.2  # m and rad by which the two may part in any case
SHARE = 0.25  # and this share of the way
LEAST_STEPS = 3  # in a row that disagree; one is a jump of the pose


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
        # Poses that are renewed more slowly than the twist stand still between their steps.
        return (
            self._steps >= LEAST_STEPS and bool(seen) and abs(self._apart) > self._slack + SHARE * self._way
        )


class TwistCheck:
    """In the plane. A contradiction is final, as a twist in the wrong frame fits on one heading."""

    def __init__(self) -> None:
        self.contradicted = False
        self._last: tuple[float, complex, float, complex, float] | None = None
        self._place = Drift(SLACK)
        self._yaw = Drift(TURN_SLACK)

    def add(self, time: float, pose: Sequence[float], twist: Sequence[float]) -> None:
        """`pose` is a translation and a unit quaternion; `twist` is linear then angular."""
        if self._last is not None and 0 <= time - self._last[0] < SHORTEST_STEP:
            return
        x, y, z, w = pose[3:]
        axis = complex(x, y)
        if not any(twist) or abs(axis) > 0.25:  # unfilled, or tilted too far for a check in the plane
            self._last = None
            return
        yaw = 2 * math.atan2(z, w)
        place = complex(pose[0], pose[1])
        velocity = complex(twist[0], twist[1]) * cmath.exp(1j * yaw)
        last, self._last = self._last, (time, place, yaw, velocity, twist[5])
        if last is not None and 0 < (step := time - last[0]) <= LONGEST_STEP:
            fading, turned = math.exp(-step / MEMORY), math.remainder(yaw - last[2], math.tau)
            moves = self._place.has_parted(place - last[1], (velocity + last[3]) * step / 2, fading)
            turns = bool(twist[5]) and self._yaw.has_parted(turned, (twist[5] + last[4]) * step / 2, fading)
            self.contradicted |= moves or turns
