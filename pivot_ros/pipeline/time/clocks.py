"""Gives each scan a usable time: its stamp where possible, else the time it was received."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace

from pivot_ros.pipeline.events import MAX_STEP_BACK, Scan
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.frames.rig import Rig

ZEROS_BEFORE_FALLBACK = 3
REPEATS_BEFORE_FALLBACK = 16  # some drivers send one scan as several clouds
EARLY = 10.0  # s; a zero followed by a stamp below this was the true start of a simulated clock
SAME_CLOCK = 1.0  # s
OTHER_CLOCK = 5.0  # s
MAX_TIME = 1e12  # s


@dataclass
class RadarClock:
    stamp: float = math.nan  # the last one, as sent
    repeats: int = 0
    zeros: list[Scan] = field(default_factory=list)  # held until the next stamp explains them
    agrees: bool = False  # its stamps are close to the reference
    has_fitted: bool = False  # they were, and have run on since; if they now lag, its scans are late
    by_receipt: bool = False
    newest: float | None = None  # of its scans that were admitted
    last_apart: tuple[float, float] | None = None  # its time and the reference, when last far apart
    excluded: bool = False


class Clocks:
    """The reference for a radar's clock is the time of its poses, or without poses the other radars'."""

    def __init__(self, source: str, rig: Rig, faults: FaultLog) -> None:
        self._source = source
        self._rig = rig
        self._faults = faults
        self._radars: defaultdict[str, RadarClock] = defaultdict(RadarClock)

    def timed(self, scan: Scan) -> list[Scan]:
        """The scans whose time is now settled."""
        clock = self._radars[scan.source]
        if self._source == "received" and scan.received is not None:
            return self._by_receipt([scan])
        if not abs(scan.time) < MAX_TIME:
            self._faults.drop(scan, "bad_stamp", f"{scan.source} has a time of {scan.time}; give seconds")
            return []
        clock.repeats = clock.repeats + 1 if scan.time == clock.stamp else 1
        clock.has_fitted &= -MAX_STEP_BACK <= scan.time - clock.stamp <= OTHER_CLOCK
        clock.stamp = scan.time
        may_fall_back = self._source == "auto" and scan.received is not None
        if clock.repeats >= (ZEROS_BEFORE_FALLBACK if scan.time == 0 else REPEATS_BEFORE_FALLBACK):
            return self._stuck(clock, scan, may_fall_back)
        if self._is_late(clock, scan) or not may_fall_back:
            return [scan]
        if scan.time == 0:
            clock.zeros.append(scan)
            return []
        if clock.zeros and scan.time < EARLY and (clock.newest is None or clock.newest > scan.time):
            started, clock.zeros = clock.zeros, []
            return [*started, scan]
        self._drop_zeros(clock)
        return self._by_receipt([scan]) if self._receipt_fits_better(clock, scan) else [scan]

    def admit(self, scan: Scan) -> bool:
        """False for a radar on another clock, whose times would make every other radar late."""
        clock, reference = self._radars[scan.source], self._reference(scan)
        offset = 0.0 if reference is None else scan.time - reference
        clock.agrees = reference is not None and abs(offset) <= SAME_CLOCK and not clock.by_receipt
        if reference is None or abs(offset) <= OTHER_CLOCK:
            clock.last_apart, clock.excluded = None, False
        else:
            # After a gap the reference is merely late. Another clock is seen to run, elsewhere.
            time_before, reference_before = clock.last_apart or (scan.time, reference)
            between = time_before - OTHER_CLOCK <= reference <= scan.time
            clock.excluded |= reference != reference_before and not between
            clock.last_apart = scan.time, reference
        if clock.excluded:
            self._faults.drop(scan, "other_clock", self._offset_text(scan, offset) + self._cure())
        else:
            clock.newest = scan.time
        return not clock.excluded

    def retract(self, scan: Scan) -> bool:
        """Whether an excluded radar had been admitted, so that its times are still among the windows."""
        clock = self._radars[scan.source]
        admitted = clock.newest is not None
        clock.newest = None
        return admitted

    def flush(self) -> None:
        for clock in self._radars.values():
            self._drop_zeros(clock)

    def rewind(self) -> None:
        for clock in self._radars.values():
            clock.agrees = False
            clock.newest = None
            clock.last_apart = None
            clock.excluded = False

    def _reference(self, scan: Scan) -> float | None:
        pose_time = self._rig.pose_time(scan)
        if pose_time is not None or len(self._radars) == 1:
            return pose_time
        others = [
            c.newest for name, c in self._radars.items() if name != scan.source and c.newest is not None
        ]
        return min(others, key=lambda time: abs(time - scan.time), default=None)

    def _stuck(self, clock: RadarClock, scan: Scan, may_fall_back: bool) -> list[Scan]:
        fault = f"every stamp of {scan.source} is {scan.time:.15g}"
        if not may_fall_back:
            self._faults.warn("stuck", scan.source, f"{fault}; give each scan its own time")
            return [scan]
        problem = f"{fault}, so receive time is used; make its driver stamp them"
        self._faults.warn("stuck", scan.source, problem)
        held, clock.zeros = clock.zeros, []
        return self._by_receipt([*held, scan])

    def _is_late(self, clock: RadarClock, scan: Scan) -> bool:
        """Such a scan keeps its stamp, so that a consumer can see its age."""
        if scan.received is None or not scan.time:
            return False
        age = scan.received - scan.time
        clock.has_fitted |= abs(age) <= SAME_CLOCK
        if not (clock.has_fitted and age > SAME_CLOCK):
            return False
        reference = self._reference(scan)
        if reference is not None and reference - scan.time <= SAME_CLOCK:  # all are as late, as in a replay
            return False
        problem = f"the scans of {scan.source} arrive {age:.1f} s late, and so do their objects"
        self._faults.warn(
            "backlog", scan.source, f"{problem}; check its driver and the network for a backlog"
        )
        return True

    def _receipt_fits_better(self, clock: RadarClock, scan: Scan) -> bool:
        assert scan.received is not None
        if clock.agrees or abs(scan.time - scan.received) <= SAME_CLOCK:
            clock.by_receipt = False
            return False
        reference = self._reference(scan)
        if reference is None:
            return clock.by_receipt
        offset = scan.time - reference
        if abs(scan.received - reference) <= SAME_CLOCK < abs(offset):
            clock.by_receipt = True
            cure = ", so receive time is used; synchronise its clock, or set clock.source to stamp"
            self._faults.warn("by_receipt", scan.source, self._offset_text(scan, offset) + cure)
        return clock.by_receipt

    def _by_receipt(self, scans: list[Scan]) -> list[Scan]:
        self._faults.counts["scans_timed_by_receipt"] += len(scans)
        return [replace(scan, time=scan.received or 0.0) for scan in scans]

    def _drop_zeros(self, clock: RadarClock) -> None:
        while clock.zeros:
            scan = clock.zeros.pop()
            self._faults.drop(scan, "bad_stamp", f"{scan.source} sent a lone zero stamp; check its driver")

    def _offset_text(self, scan: Scan, offset: float) -> str:
        other = "the other radars" if self._rig.pose_time(scan) is None else "its poses"
        side = "ahead of" if offset > 0 else "behind"
        return f"{scan.source} is stamped {abs(offset):.1f} s {side} {other}"

    def _cure(self) -> str:
        cause = ", likely by the sensor's own clock or with use_sim_time on one side only; synchronise them"
        return cause + ("" if self._source == "received" else ", or set clock.source to received")
