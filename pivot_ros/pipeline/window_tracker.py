"""One window in, tracked objects out: the tracker, the moving-object selection and the time budget."""

from __future__ import annotations

import math
from time import perf_counter

import numpy as np

from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.points import Points
from pivot_ros.core.tracker import Tracker
from pivot_ros.pipeline.describe import describe
from pivot_ros.pipeline.doppler.ego_motion import in_window_frame
from pivot_ros.pipeline.doppler.levelling import level
from pivot_ros.pipeline.results import Result, Window
from pivot_ros.pipeline.selection.selector import Selector
from pivot_ros.settings.tree import Settings


class Stopwatch:
    """Times the stages of one window against its budget."""

    def __init__(self, budget: float | None) -> None:
        self.seconds: dict[str, float] = {}
        self.limited = budget is not None
        self._last = perf_counter()
        self._deadline = math.inf if budget is None else self._last + budget

    def expired(self) -> bool:
        return perf_counter() >= self._deadline

    def mark(self, stage: str) -> None:
        before, self._last = self._last, perf_counter()
        self.seconds[stage] = self.seconds.get(stage, 0.0) + self._last - before


class WindowTracker:
    def __init__(self, settings: Settings, clutter_map: ClutterMap | None = None) -> None:
        self._tracker = Tracker(settings.tracker, clutter_map)
        self._selector = Selector(settings.moving)
        self._epoch, self._time = 0, -math.inf

    @property
    def backend(self) -> str:
        return self._tracker.backend

    def warm_up(self) -> None:
        """Compile or load the kernels, so that the first real window is not late."""
        settings = self._tracker.settings
        count = max(math.ceil(2 * settings.birth.least_points), 10)
        cluster = np.random.default_rng(0).normal(0, settings.shape.across, (count, settings.dimensions))
        scratch = Tracker(settings)
        for time in (0.0, 0.1):
            scratch.step(time, Points.of(cluster))

    def reset(self) -> None:
        self._tracker.reset()
        self._selector, self._time = Selector(self._selector.settings), -math.inf

    def retune(self, settings: Settings) -> None:
        """Take over settings that differ only in those marked as live."""
        self._tracker.settings, self._selector.settings = settings.tracker, settings.moving

    def track(self, window: Window, budget: float | None = None) -> Result:
        """After `budget` seconds Stage 1 stops iterating, and the rest still runs."""
        stopwatch = Stopwatch(budget)
        if window.epoch != self._epoch or window.time < self._time:
            self.reset()
        self._epoch, self._time = window.epoch, window.time
        window = level(window)
        step = self._tracker.step(window.time, window.points, stopwatch)
        step, probability, reason = self._selector.select(window, step)
        objects = describe(step.tracks, window.time, probability, reason)
        point_id = np.concatenate([objects.id, [-1]])[step.owner]
        point_moving = np.concatenate([objects.moving, [False]])[step.owner]
        stopwatch.mark("select")
        result = Result(
            window,
            objects,
            point_id,
            point_moving,
            step.iterations,
            step.cut_short,
            step.dropped,
            stopwatch.seconds,
        )
        return in_window_frame(result)
