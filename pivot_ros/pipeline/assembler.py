"""Scans and poses in, windows out: the front half of the pipeline, for the node and for recordings."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from functools import cache

from pivot_ros.pipeline.events import (
    AisReport,
    Event,
    Fix,
    Instrument,
    Odometry,
    Scan,
    Transform,
    Twist,
    mirrored,
    time_of,
)
from pivot_ros.pipeline.fault_log import POSES, FaultLog
from pivot_ros.pipeline.frames.history import SECONDS_KEPT
from pivot_ros.pipeline.frames.rig import MAX_RADARS, Rig
from pivot_ros.pipeline.health.doppler_evidence import Verdict
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.thinning import thinned
from pivot_ros.pipeline.time.clocks import MAX_TIME, Clocks
from pivot_ros.pipeline.time.jump_detector import JumpDetector, Rewind
from pivot_ros.pipeline.time.turns import Turn, TurnGatherer
from pivot_ros.pipeline.time.window_cutter import WindowCutter
from pivot_ros.pipeline.window_builder import WindowBuilder
from pivot_ros.settings.tree import Settings

OVERDUE = SECONDS_KEPT / 2  # s by which poses may outrun a window, which must close before they are forgotten
WINDOWS_PER_REVIEW = 16


class WindowAssembler:
    """Never blocks and reads no clock. The windows depend on each topic's own sequence of messages, and not
    on how topics interleave, as long as none lags the newest scan by more than `window.max_wait`.
    A radar that leaves out scans is waited for only as long as it has lately lagged.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.faults = FaultLog()
        self._rig = Rig(settings)
        self._clocks = Clocks(settings.clock.source, self._rig, self.faults)
        self._jumps = JumpDetector(settings.window.max_wait, self.faults)
        self._cutter = WindowCutter(settings.window, self.faults)
        self._turns = TurnGatherer(settings)
        self._is_mirrored = cache(lambda source: settings.radar_for(source).mirrored)
        self._builder = WindowBuilder(settings, self._rig, self.faults)

    @property
    def counts(self) -> Counter[str]:
        """Scans and points received, used and dropped by reason, and how often each fault occurred."""
        return self.faults.counts

    @property
    def problems(self) -> list[str]:
        """What is wrong at present, a line each with its cure."""
        return self.faults.current_problems

    @property
    def all_problems(self) -> list[str]:
        return self.faults.all_problems

    @property
    def frame(self) -> str:
        """The fixed frame."""
        return self._builder.ship.frame or self._rig.fixed

    @property
    def periods(self) -> dict[str, float]:
        """The time of a turn, for each radar whose plots come in pieces."""
        return self._turns.periods

    @property
    def beam_widths(self) -> dict[str, float]:
        """In radians, for each radar that sends video."""
        return {source: extractor.point.width for source, extractor in self._builder.video.extractors.items()}

    def calibrations(self) -> dict[str, dict[str, float]]:
        """For each radar, what is known of the errors in its poses."""
        return self._builder.ego.calibrations()

    def doppler_verdicts(self) -> dict[str, Verdict]:
        return self._builder.health.verdicts()

    def has_confirmed_sides(self, source: str) -> bool:
        """Whether turns have shown that a radar's y points left."""
        return self._builder.health.has_confirmed_sides(source)

    def push(self, event: Event) -> list[Window]:
        """Take one event. Returns the windows that it completes."""
        if isinstance(event, Scan):
            windows = []
            for scan in self._receive(event):
                windows += self._follow(self._jumps.feed(scan))
            return windows
        if isinstance(event, AisReport):
            self._builder.ais.add(event)
            return []
        if isinstance(event, Transform) and event.static:
            return self._add_pose(event)
        if not abs(time_of(event)) < MAX_TIME:
            self.counts["poses_dropped_bad_stamp"] += 1
            return []
        return self._follow(self._jumps.feed(event))

    def flush(self) -> list[Window]:
        """Give out everything that waits, because the stream has stopped. Pushing may go on afterwards."""
        self._clocks.flush()
        windows = self._follow(self._jumps.flush()) + self._build_all()
        self._builder.health.conclude()
        self._review()
        return windows

    def reset(self) -> None:
        """Drop what waits and forget all but the static transforms. The next window has a new epoch."""
        self._clocks.flush()
        waiting = [self._jumps.clear(), *self._cutter.flush(), *(turn.scans for turn in self._turns.flush())]
        for scan in (scan for scans in waiting for scan in scans):
            self.counts["scans_dropped_reset"] += 1
            self.counts["points_dropped_reset"] += len(scan.index)
        self._forget_motion()
        self._clocks.rewind()
        self._start_again()

    def _receive(self, scan: Scan) -> list[Scan]:
        limit = self._settings.limits.cloud_points
        counts = self.faults.counts
        counts["scans_received"] += 1
        counts["points_received"] += len(scan.index) + scan.invalid
        if scan.invalid:
            counts["points_dropped_invalid"] += scan.invalid
        if not self._rig.meet(scan):
            problem = f"there are over {MAX_RADARS} radars; choose fewer topics"
            self.faults.drop(scan, "too_many_radars", problem)
            return []
        self.faults.meet(scan.source, is_radar=True)
        scan = self._builder.health.without_repeats(scan)
        if self._is_mirrored(scan.source):
            scan = mirrored(scan)
        count = len(scan.index)
        if count > limit:
            counts["points_dropped_cloud_limit"] += count - limit
            problem = f"{scan.source} sent {count} points, thinned to {limit}; raise limits.cloud_points"
            self.faults.warn("cloud_limit", scan.source, problem)
            (scan,) = thinned([scan], limit)
        return self._clocks.timed(scan)

    def _follow(self, events: Iterable[Event | Rewind]) -> list[Window]:
        windows = []
        for event in events:
            if isinstance(event, Scan):
                windows += self._add_scan(event)
            elif isinstance(event, Transform | Odometry):
                windows += self._add_pose(event)
            elif isinstance(event, Rewind):
                windows += self._rewind(event)
            elif not isinstance(event, AisReport):
                windows += self._add_instrument(event)
        return windows

    def _add_instrument(self, event: Instrument) -> list[Window]:
        for_ship = not isinstance(event, Twist) and self._builder.ship.add(event)
        for_reckoning = not isinstance(event, Fix) and self._builder.speedometer.add(event)
        if not (for_ship or for_reckoning):
            self.counts["poses_dropped_invalid"] += 1
        self._cutter.note_instrument(type(event), event.time)
        return self._build_complete()

    def _add_scan(self, scan: Scan) -> list[Window]:
        if self._clocks.admit(scan):
            self._cutter.add(scan)
            return self._build_complete()
        if not self._clocks.retract(scan):
            return []
        windows = self._build_all()
        self._start_again()
        return windows

    def _add_pose(self, event: Transform | Odometry) -> list[Window]:
        if not self._rig.tree.add(event):
            self.counts["poses_dropped_invalid"] += 1
            child = event.child if isinstance(event, Transform) else event.pose.child
            problem = f"a pose of {child!r} is ignored; give it two frames, finite values and a rotation"
            self.faults.warn("invalid_pose", POSES, problem)
            return []
        if isinstance(event, Odometry):
            self._rig.tree.believe_twist(event.pose.child, self._builder.health.poses.believes_twist(event))
        self._cutter.note_pose(time_of(event))
        return self._build_all() if self._has_outrun(time_of(event)) else self._build_complete()

    def _has_outrun(self, newest_pose: float) -> bool:
        overdue = self._cutter.first_end + OVERDUE
        return newest_pose > overdue and (self._rig.pose_time(self._cutter.oldest[0]) or -math.inf) > overdue

    def _rewind(self, rewind: Rewind) -> list[Window]:
        windows = self._build_all()
        self.counts["time_jumps"] += 1
        problem = "time jumped back, so tracks start again; unless a bag is looping, check the radars' clocks"
        self.faults.warn("time_jump", "", problem)
        if rewind.poses:
            self._forget_motion()
        self._clocks.rewind()
        self._start_again()
        return windows

    def _forget_motion(self) -> None:
        self._rig.tree.forget_motion()
        self._builder.ship.navigation.forget()
        self._builder.speedometer.forget()

    def _start_again(self) -> None:
        self._turns = TurnGatherer(self._settings)
        self._cutter = WindowCutter(self._settings.window, self.faults)
        self._builder.ego.forget_calibration()
        self._builder.new_epoch()

    def _build(self, batches: list[list[Scan]]) -> list[Window]:
        return self._windows_of([turn for scans in batches for turn in self._turns.feed(scans)])

    def _build_complete(self) -> list[Window]:
        if not self._cutter.may_have_complete:
            return []
        return self._build(self._cutter.complete(self._builder.placer.has_poses))

    def _build_all(self) -> list[Window]:
        return self._build(self._cutter.flush()) + self._windows_of(self._turns.flush())

    def _windows_of(self, turns: list[Turn]) -> list[Window]:
        windows = []
        for turn in turns:
            if turn.first:
                self._builder.new_epoch()
            if (window := self._builder.build(turn.scans)) is not None:
                windows.append(window)
        if windows and self.counts["windows"] % WINDOWS_PER_REVIEW == 0:
            self._review()
        return windows

    def _review(self) -> None:
        """Looks for the faults that no single scan shows."""
        self._warn_of_unused_settings()
        for fault in self._builder.ego.faults():
            self.faults.warn(*fault)

    def _warn_of_unused_settings(self) -> None:
        if not self._settings.radars or not (sources := self._rig.sources):
            return
        for name in sorted(set(self._settings.radars) - {self._settings.radar_name(s) for s in sources}):
            cure = f"set radars.{name}.topic to one of {', '.join(sources)}"
            self.faults.warn("unused_settings", name, f"radars.{name} applies to no radar; {cure}")
