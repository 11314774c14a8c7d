"""Holds a ship's heading against its course over ground."""

from __future__ import annotations

import cmath
import math
from collections import deque

from pivot_ros.settings.ship import ShipSettings

STEERAGE_WAY = 1.5  # m/s; below it, current and the receiver's noise set the course
EVIDENCE = 15.0  # s under way
TOLERANCE = math.radians(30.0)  # more than leeway and current explain


class HeadingCheck:
    def __init__(self, settings: ShipSettings) -> None:
        self._settings = settings
        self._samples: deque[tuple[float, float, float]] = deque(maxlen=1024)  # time, yaw, course

    def contradiction(self, time: float, yaw: float, velocity: complex) -> str:
        """What is wrong, with its cure, or nothing."""
        samples = self._samples
        if abs(velocity) < STEERAGE_WAY or (samples and time < samples[-1][0]):
            samples.clear()
            return ""
        samples.append((time, yaw, cmath.phase(velocity)))
        while len(samples) > 2 and samples[1][0] < time - EVIDENCE:
            samples.popleft()
        wrong = [abs(math.remainder(yaw - course, math.tau)) > TOLERANCE for _, yaw, course in samples]
        if time - samples[0][0] < EVIDENCE or sum(wrong) < 0.8 * len(wrong):
            return ""
        offset = math.radians(self._settings.heading_offset)
        error = cmath.phase(sum(cmath.exp(1j * (yaw - course)) for _, yaw, course in samples))
        mirrored = sum(math.cos(math.pi / 2 - yaw - 2 * offset - course) for _, yaw, course in samples)
        cure = f"set ship.heading_offset to {math.degrees(math.remainder(error + offset, math.tau)):.0f}"
        if mirrored > math.cos(TOLERANCE / 2) * len(samples):
            other = "ned" if self._settings.heading_convention == "enu" else "enu"
            cure = f"set ship.heading_convention to {other}, or if that fails on another course, {cure}"
        return (
            f"the heading is {abs(math.degrees(error)):.0f} degrees from the course over ground, so targets "
            f"may be misplaced; unless the ship is going astern or sideways, {cure}"
        )
