"""Sorts scans into windows by their own time, and decides when a window is complete."""

from __future__ import annotations

import math
from collections.abc import Callable
from operator import attrgetter

from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.time.progress import RadarProgress
from pivot_ros.settings.tree import WindowSettings

TICKS = 1_000_000  # per second; whole ticks keep rounding from moving a scan over a boundary
SILENCE = 1 * TICKS  # or three of its periods, after which a radar is no longer waited for
MAX_PENDING_SCANS = 10_000
MAX_PENDING_POINTS = 3_000_000


class WindowCutter:
    """Windows lie on a grid from time zero, so that they do not depend on which scan came first.

    One closes when no radar has another scan due in it and its poses are in, or after `max_wait`.
    A scan that comes when none was due goes into the next one.
    """

    def __init__(self, settings: WindowSettings, faults: FaultLog) -> None:
        self._length = round(settings.length * TICKS)
        self._max_wait = round(settings.max_wait * TICKS)
        self._faults = faults
        self._radars: dict[str, RadarProgress] = {}
        self._pending: dict[int, list[Scan]] = {}  # by the window's end
        self._scans = self._points = 0
        self._now = -math.inf  # the newest scan
        self._clock = -math.inf  # the newest scan or pose
        self._instruments: dict[type, float] = {}  # the newest time of each kind
        self._start = math.inf  # the oldest: radars not yet heard of get `max_wait` from then
        self.first_end = math.inf  # s, of the oldest window that waits
        self.may_have_complete = False
        self._closed = -math.inf  # the end of the last complete window
        self._given_out = -math.inf  # the last scan that has left

    @property
    def oldest(self) -> list[Scan]:
        return self._pending[min(self._pending)] if self._pending else []

    def add(self, scan: Scan) -> None:
        tick = round(scan.time * TICKS)
        end = (tick // self._length + 1) * self._length if self._length else tick
        radar = self._radars.get(scan.source) or self._radars.setdefault(scan.source, RadarProgress(tick))
        may_be_closed = end <= radar.quiet_until and not radar.disorder
        was_given_up = end == self._closed and (radar.skips or self._now < end)
        if end <= radar.done:  # decided by this radar alone, whatever the others have sent so far
            self._drop_out_of_order(scan, radar.newest - tick)
        elif self._length and end >= self._closed and (may_be_closed or was_given_up):
            self._faults.counts["scans_in_next_window"] += 1
            self._keep(scan, end + self._length)
        elif end <= self._closed or tick <= self._given_out:
            self._drop_late(scan, self._now - tick)
        else:
            self._keep(scan, end)
        radar.add(tick, self._clock, self._max_wait)
        self._clock = max(self._clock, tick)
        self._now = max(self._now, tick)
        self._start = min(self._start, tick)
        self._note_pending()

    def note_pose(self, time: float) -> None:
        self._clock = max(self._clock, time * TICKS)
        if self._pending and not self.may_have_complete:
            self._note_pending()

    def note_instrument(self, kind: type, time: float) -> None:
        """One is not waited for as poses are. But until it is in, no window closes before it must."""
        self._instruments[kind] = time * TICKS
        self.note_pose(time)

    def complete(self, has_poses: Callable[[list[Scan]], bool]) -> list[list[Scan]]:
        """Take out the windows that need wait no longer, oldest first."""
        windows = []
        while self._pending:
            end = min(self._pending)
            if self._now >= end + self._max_wait or (self._all_past(end) and has_poses(self._pending[end])):
                self._note_silence(end)
                self._closed = end
            elif self._is_full():
                self._faults.counts["windows_closed_early"] += 1
            else:
                break
            windows.append(self._take(end))
        return windows

    def flush(self) -> list[list[Scan]]:
        """Take out every window. Newer scans of the last one will make a window of their own."""
        return [self._take(end) for end in sorted(self._pending)]

    def _keep(self, scan: Scan, end: int) -> None:
        self._pending.setdefault(end, []).append(scan)
        self._scans += 1
        self._points += scan.size

    def _note_pending(self) -> None:
        end = min(self._pending, default=math.inf)
        self.first_end = end / TICKS
        is_due = self._now >= end or (end < math.inf and self._all_past(end))
        self.may_have_complete = is_due or self._is_full()

    def _is_full(self) -> bool:
        return self._scans > MAX_PENDING_SCANS or self._points > MAX_PENDING_POINTS

    def _all_past(self, end: float) -> bool:
        for radar in self._radars.values():
            if radar.done >= end or radar.silent:
                continue
            if radar.disorder or not (self._length and radar.has_finished(end, self._clock)):
                return False
            if any(self._now - SILENCE < newest < self._now for newest in self._instruments.values()):
                return False
        return self._now >= self._start + self._max_wait

    def _take(self, end: int) -> list[Scan]:
        scans = sorted(self._pending.pop(end), key=attrgetter("time", "source"))
        self._scans -= len(scans)
        self._points -= sum([scan.size for scan in scans])
        self._given_out = max(self._given_out, round(scans[-1].time * TICKS))
        self._note_pending()
        return scans

    def _note_silence(self, end: int) -> None:
        for source, radar in self._radars.items():
            if radar.silent or end - radar.newest > max(SILENCE, 3 * radar.last_interval):
                self._faults.counts["radar_silences"] += not radar.silent
                radar.silent = True
                problem = f"{source} has sent nothing for {(end - radar.newest) / TICKS:.1f} s"
                self._faults.fail("silent", source, f"{problem}, so the others go on alone; check its driver")
            else:
                self._faults.clear("silent", source)

    def _drop_out_of_order(self, scan: Scan, ticks: float) -> None:
        milliseconds = 1e3 * ticks / TICKS
        problem = f"{scan.source} sent a scan {milliseconds:.0f} ms out of order, after its window closed"
        self._faults.drop(scan, "out_of_order", f"{problem}; check that it has one publisher")

    def _drop_late(self, scan: Scan, ticks: float) -> None:
        problem = f"{scan.source} lags {ticks / TICKS:.2f} s behind, so its scans miss their windows"
        self._faults.drop(scan, "late", f"{problem}; raise window.max_wait, or synchronise its clock")
