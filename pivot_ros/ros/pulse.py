"""The rhythm of something that happens again and again, on the monotonic clock."""

from __future__ import annotations

from collections import deque
from time import monotonic

import numpy as np

MISSED_BEATS = 3


class Pulse:
    def __init__(self) -> None:
        self._beats: deque[float] = deque(maxlen=16)
        self._created = monotonic()

    def beat(self) -> None:
        self._beats.append(monotonic())

    @property
    def has_begun(self) -> bool:
        return bool(self._beats)

    @property
    def silence(self) -> float:
        return monotonic() - (self._beats[-1] if self._beats else self._created)

    @property
    def rate(self) -> float:
        """Beats per second. It falls away when they stop."""
        return (len(self._beats) - 1) / (monotonic() - self._beats[0]) if len(self._beats) > 1 else 0.0

    def patience(self, timeout: float) -> float:
        """How long a silence may last. The median keeps one pause from stretching it."""
        intervals = np.sort(np.diff(self._beats))
        usual = float(intervals[(len(intervals) - 1) // 2]) if len(intervals) else 0.0
        return max(timeout, MISSED_BEATS * usual)

    def has_stopped(self, timeout: float) -> bool:
        return self.silence > timeout and self.silence > self.patience(timeout)
