"""How far one radar has got, and when its next scan is due. Times are in ticks."""

from __future__ import annotations

import math
from collections import deque

SCANS_KEPT, SCANS_PER_REVIEW = 64, 8
EARLY_SHARE = 0.1  # of the intervals, that may be shorter than the one relied on
EARLY_MARGIN, LATE_MARGIN = 0.02, 0.1  # shares of the period, before a scan is due and after
SKIP = 1.5  # periods, from which an interval has lost a scan
DISORDER_MEMORY = 256  # scans


class RadarProgress:
    def __init__(self, tick: int) -> None:
        self.newest = tick
        self.last_interval = 0
        self.disorder = 0  # how far its scans have lately been out of order
        self.done = -math.inf  # it has sent all it has for windows that end by this time
        self.quiet_until = -math.inf  # it should send nothing stamped before this
        self.skips = False  # it has lately left out a scan
        self.silent = False
        self._intervals: deque[float] = deque(maxlen=SCANS_KEPT)
        self._lags: deque[float] = deque(maxlen=SCANS_KEPT)
        self._scans = self._in_order = 0
        self._shortest = self._period = self._lag = 0.0

    def add(self, tick: int, clock: float, max_wait: int) -> None:
        """`clock` is the newest time of any input."""
        self.silent = False
        interval = tick - self.newest
        self._note_interval(interval, clock - tick)
        self._in_order += 1
        if interval < 0:
            self.disorder = min(max(self.disorder, 1 - interval), max_wait)
            self._in_order = 0
        elif interval > 0:
            self.last_interval = interval
            self.newest = tick
        if self._in_order > DISORDER_MEMORY:
            self.disorder = 0
        self.done = max(self.done, self.newest - self.disorder)
        self.quiet_until = max(self.quiet_until, self.newest + self._shortest)

    def has_finished(self, end: float, clock: float) -> bool:
        """Whether no more scans are to be expected before that end."""
        if self.quiet_until >= end or not self.skips:
            return self.quiet_until >= end
        last_due = self.newest + max((end - self.newest) // self._period, 1) * self._period
        return clock >= last_due + LATE_MARGIN * self._period + self._lag

    def _note_interval(self, interval: int, lag: float) -> None:
        if self._scans:
            self._intervals.append(max(interval, 0))
            self._lags.append(max(lag, 0))
        self._scans += 1
        if self._scans % SCANS_PER_REVIEW == 0:
            intervals = sorted(self._intervals)
            self._period = intervals[len(intervals) // 2]
            self._shortest = intervals[int(EARLY_SHARE * len(intervals))] - EARLY_MARGIN * self._period
            self._lag = max(self._lags)
            self.skips = self._shortest > self._period / SKIP and intervals[-1] > SKIP * self._period
