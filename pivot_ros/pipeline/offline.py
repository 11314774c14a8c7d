"""The whole pipeline over a recording, without ROS and without deadlines."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from time import perf_counter

from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.errors import InputError
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.events import Event
from pivot_ros.pipeline.results import Result, Window
from pivot_ros.pipeline.warm_up import warm_up
from pivot_ros.pipeline.window_tracker import WindowTracker
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)


def all_learned(tracker: WindowTracker, assembler: WindowAssembler) -> dict[str, dict[str, float]]:
    """What is known of each radar and of its poses, by its topic."""
    calibrations = assembler.calibrations()
    return {source: values | calibrations.get(source, {}) for source, values in tracker.learned().items()}


class Pipeline:
    def __init__(self, settings: Settings, clutter_map: ClutterMap | None = None) -> None:
        self.assembler = WindowAssembler(settings)
        self.tracker = WindowTracker(settings, clutter_map)
        warm_up(settings)
        self.compute_seconds = 0.0  # wall time in here: not reading, writing or compiling
        self._found_any = False
        self._empty_handed: list[str] = []

    @property
    def counts(self) -> Counter[str]:
        return self.assembler.counts

    @property
    def problems(self) -> list[str]:
        """All so far, a line each with its cure."""
        return [*self.assembler.all_problems, *self.tracker.watch.all_problems, *self._empty_handed]

    def learned(self) -> dict[str, dict[str, float]]:
        return all_learned(self.tracker, self.assembler)

    def run(self, events: Iterable[Event]) -> Iterator[Result]:
        """One result per window, as soon as the window is complete."""
        for event in events:
            start = perf_counter()
            windows = self.assembler.push(event)
            self.compute_seconds += perf_counter() - start
            for window in windows:
                yield self._track(window)
        start = perf_counter()
        windows = self.assembler.flush()
        self.compute_seconds += perf_counter() - start
        yield from map(self._track, windows)

    def check_outcome(self, name: object) -> None:
        """After a run, refuse an input of which nothing could be used, and warn if nothing was found."""
        if not self.counts["windows"]:
            causes = self.assembler.all_problems or ["it holds none; see what `pivot inspect` finds"]
            raise InputError(f"no scan of {name} could be tracked: {causes[0]}")
        if self.counts["points_used"] and not self._found_any:
            cure = "check --preset, and that positions are in metres"
            self._empty_handed = [f"no object was found in {name}; {cure}"]
            log.warning("%s", *self._empty_handed)

    def _track(self, window: Window) -> Result:
        start = perf_counter()
        result = self.tracker.track(window)
        self.compute_seconds += perf_counter() - start
        self._found_any |= len(result.objects) > 0
        if result.objects_dropped:
            self.counts["objects_dropped_limit"] += result.objects_dropped
        return result
