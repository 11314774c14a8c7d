"""One window in, tracked objects out: the tracker and the selection of movers, within the time budget."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from pivot_ros.core.arrays import Ints
from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.sensor.model import describe as describe_radar
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.tracker import Progress, Tracker
from pivot_ros.pipeline.budget import Allowance, Stopwatch
from pivot_ros.pipeline.describe import describe
from pivot_ros.pipeline.doppler.dead_reckoning import in_window_frame
from pivot_ros.pipeline.rehearsal import rehearsal_windows
from pivot_ros.pipeline.results import Result, TrackedObjects, Window
from pivot_ros.pipeline.selection.selector import Selector
from pivot_ros.pipeline.thinning import evenly
from pivot_ros.pipeline.time.steps import Piece, StepCutter
from pivot_ros.pipeline.tracking_watch import TrackingWatch
from pivot_ros.settings.tree import Settings


class WindowTracker:
    def __init__(self, settings: Settings, clutter_map: ClutterMap | None = None) -> None:
        self._settings, self._tracker = settings, Tracker(settings.tracker, clutter_map)
        self._allowance, self.watch = Allowance(), TrackingWatch()
        self._epoch = 0
        self._sources: tuple[str, ...] = ()
        self.reset()

    @property
    def backend(self) -> str:
        return self._tracker.backend

    def learned(self) -> dict[str, dict[str, float]]:
        """What is known of each radar, by its topic."""
        return dict(zip(self._sources, map(describe_radar, self._tracker.world.radars), strict=False))

    def warm_up(self) -> None:
        """Compile or load the kernels, so that the first real window is not late."""
        if self.backend == "numba":
            _rehearse(self._settings.tracker.dimensions)

    def reset(self) -> None:
        self._tracker.reset()
        self.selector, self._time = Selector(self._settings.moving, self._tracker), -math.inf
        self._steps = StepCutter(self._settings.window.length, self._settings.tracker.step)

    def retune(self, settings: Settings) -> None:
        """Take over settings that differ only in those marked as live."""
        self._settings = settings
        self._tracker.settings = settings.tracker
        self.selector.settings = settings.moving

    def track(self, window: Window, budget: float | None = None) -> Result:
        """Within about `budget` seconds: past it come fewer rounds, then fewer births, then fewer points."""
        stopwatch, count = Stopwatch(budget, self._allowance.slowness), len(window.index)
        if window.epoch != self._epoch or window.time < self._time:
            self.reset()
        self._epoch, self._time, self._sources = window.epoch, window.time, window.sources
        allowed = self._allowance.points(budget)
        used = np.arange(count) if count <= allowed else evenly(count, int(allowed))

        point_id, point_moving, steps = np.full(count, -1), np.zeros(count, bool), []
        for piece in self._steps.cut(window if len(used) == count else window.subset(used)):
            step, objects, owner = self._advance(piece, stopwatch)
            earlier = np.count_nonzero(piece.rows < 0)  # points of the windows before, which come first
            is_whole_window = earlier == 0 and len(owner) == count
            rows = slice(None) if is_whole_window else used[piece.rows[earlier:]]
            point_id[rows] = np.append(objects.id, -1)[owner[earlier:]]
            point_moving[rows] = np.append(objects.moving, False)[owner[earlier:]]
            steps.append(step)
        if len(steps) > 1:
            point_id[~np.isin(point_id, objects.id)] = -1
            point_moving = np.isin(point_id, objects.id[objects.moving])
        stopwatch.mark("select")
        self._allowance.note(stopwatch, budget)
        result = Result(
            window=window,
            objects=objects,
            point_id=point_id,
            point_moving=point_moving,
            iterations=sum(step.iterations for step in steps),
            cut_short=len(used) < count or any(step.cut_short for step in steps),
            objects_dropped=sum(step.dropped for step in steps),
            seconds=stopwatch.seconds,
            points_skipped=count - len(used),
        )
        return in_window_frame(result)

    def _advance(self, piece: Piece, stopwatch: Stopwatch) -> tuple[Progress, TrackedObjects, Ints]:
        """A whole step decides everything. Part of one only brings the states up to date."""
        window, settings = piece.window, self._settings
        if piece.share < 1:
            step = self._tracker.preview(window.time, window.points, piece.share)
            selection = self.selector.preview(step)
            stopwatch.mark("preview")
        else:
            step = self._tracker.advance(window.time, window.points, stopwatch)
            selection = self.selector.select(window, step)
        objects = describe(self._tracker, selection, window.time, settings)
        if piece.share == 1 and settings.moving.world != "any":
            self.watch.observe(window, objects, settings)
        stopwatch.mark("select")
        return step, objects, selection.owner


@cache
def _rehearse(dimensions: int) -> None:
    """The defaults use every stage, and what is compiled depends on no other setting."""
    settings = Settings(tracker=TrackerSettings(dimensions=dimensions))
    tracker = WindowTracker(settings)
    for window in rehearsal_windows(settings):
        tracker.track(window)
