"""When a radar's next scan is due, by its recent ones. Times are in ticks."""

from __future__ import annotations

import math
from collections import deque

SCANS_KEPT, SCANS_PER_REVIEW = 64, 8
EARLY_SHARE = 0.1  # of the intervals, that may be shorter than the one relied on
EARLY, OVERDUE = 0.02, 0.1  # shares of the period: the margin before a scan is due, and after
SKIP = 1.5  # periods, from which an interval has lost a scan


class Rhythm:
    def __init__(self) -> None:
        self.quiet_until = -math.inf  # it should send nothing stamped before this
        self.skips = False  # it has lately left out a scan
        self._newest = -math.inf
        self._intervals: deque[float] = deque(maxlen=SCANS_KEPT)
        self._lags: deque[float] = deque(maxlen=SCANS_KEPT)
        self._scans = 0
        self._shortest = self._period = self._lag = 0.0

    def add(self, tick: int, clock: float) -> None:
        """`clock` is the newest time of any input."""
        if self._scans:
            self._intervals.append(max(tick - self._newest, 0))
            self._lags.append(max(clock - tick, 0))
        self._newest = max(self._newest, tick)
        self._scans += 1
        if self._scans % SCANS_PER_REVIEW == 0:
            intervals = sorted(self._intervals)
            self._period = intervals[len(intervals) // 2]
            self._shortest = intervals[int(EARLY_SHARE * len(intervals))] - EARLY * self._period
            self._lag = max(self._lags)
            self.skips = self._shortest > self._period / SKIP and intervals[-1] > SKIP * self._period
        self.quiet_until = max(self.quiet_until, self._newest + self._shortest)

    def has_finished(self, end: float, clock: float) -> bool:
        """Whether no more scans are to be expected before that end."""
        if self.quiet_until >= end or not self.skips:
            return self.quiet_until >= end
        last_due = self._newest + max((end - self._newest) // self._period, 1) * self._period
        return clock >= last_due + OVERDUE * self._period + self._lag
