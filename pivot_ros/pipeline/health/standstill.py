"""Holds the poses against their own past: a vehicle does not stop dead."""

from __future__ import annotations

import math
from collections import deque

SUDDEN_STOP = 4.0  # m/s, from which nothing stops between two windows
UNDER_WAY = 0.5  # m/s
LEAST_HOLD, LONGEST_HOLD = 0.6, 2.0  # s; a slow pose may be sent again until the next is known


class Standstill:
    """Of the vehicle's place, to the last digit."""

    def __init__(self) -> None:
        self.stands = False
        self._place = 0j
        self._moved_at = math.nan
        self._speeds: deque[float] = deque([0.0], maxlen=2)  # over its last steps; one may be partial
        self._hold = 0.0  # s, of the last one

    def is_frozen(self, time: float, place: complex, stated_speed: float) -> bool:
        """Whether it has stopped dead, or stands against its own twist."""
        step = time - self._moved_at
        self.stands = place == self._place and step >= 0
        if self.stands:
            is_abrupt = max(self._speeds) > SUDDEN_STOP or stated_speed > UNDER_WAY
            return is_abrupt and step > max(LEAST_HOLD, 2 * self._hold)
        if step > 0:
            self._speeds.append(abs(place - self._place) / step)
            self._hold = step if step < LONGEST_HOLD else 0.0
        self._place, self._moved_at = place, time
        return False
