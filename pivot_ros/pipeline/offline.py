"""The whole pipeline over a recording, without ROS and without deadlines."""

from __future__ import annotations

import logging
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from time import perf_counter

from pivot_ros.core.arguments import require, require_clutter_map
from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.errors import InputError
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.events import Event
from pivot_ros.pipeline.results import InputHealth, Result, State, Window
from pivot_ros.pipeline.smoothing.smoother import Smoother
from pivot_ros.pipeline.warm_up import warm_up
from pivot_ros.pipeline.window_tracker import WindowTracker
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

MOST_CHANGES = 1000  # of health, that are kept
# The cure for anything else than events
GIVE_EVENTS = "give open_recording(source, settings).events(), or call pivot_ros.library.track(source)"


def all_learned(tracker: WindowTracker, assembler: WindowAssembler) -> dict[str, dict[str, float]]:
    """What is known of each radar and of its poses, by its topic."""
    calibrations = assembler.calibrations()
    return {source: values | calibrations.get(source, {}) for source, values in tracker.learned().items()}


class Pipeline:
    def __init__(self, settings: Settings, clutter_map: ClutterMap | None = None) -> None:
        require("settings", settings, Settings, "give load_settings(preset)")
        require_clutter_map(clutter_map)
        self._settings = settings
        self.assembler = WindowAssembler(settings)
        self.tracker = WindowTracker(settings, clutter_map, faults=self.assembler.faults)
        warm_up(settings)
        self.compute_seconds = 0.0  # wall time in here: not reading, writing or compiling
        self.health_changes: list[tuple[float, InputHealth]] = []  # each with its window's time
        self._states: dict[str, State] = {}
        self._found_any = False
        self._outcome_problems: list[str] = []

    @property
    def counts(self) -> Counter[str]:
        return self.assembler.counts

    @property
    def problems(self) -> list[str]:
        """All so far, a line each with its cure."""
        return [*self.assembler.all_problems, *self._outcome_problems]

    def learned(self) -> dict[str, dict[str, float]]:
        return all_learned(self.tracker, self.assembler)

    def run(self, events: Iterable[Event], smooth: bool = False) -> Iterator[Result]:
        """One result per window, as soon as it is complete. With `smooth`, they come once all are tracked."""
        require("events", events, Iterable, GIVE_EVENTS)
        if not smooth:
            yield from map(self._track, self._windows(events))
            return
        with tempfile.TemporaryFile() as spool:
            smoother = Smoother(self._settings, spool)
            for window in self._windows(events):
                self._track(window, smoother)
            start = perf_counter()
            for result in smoother.results():
                self.compute_seconds += perf_counter() - start
                yield result
                start = perf_counter()

    def push(self, event: Event) -> list[Result]:
        """The results that this event completes. `run` ends the stream."""
        return [self._track(window) for window in self._assemble(self.assembler.push, event)]

    def _windows(self, events: Iterable[Event]) -> Iterator[Window]:
        for event in events:
            require("an event", event, Event, GIVE_EVENTS)
            yield from self._assemble(self.assembler.push, event)
        yield from self._assemble(self.assembler.flush)

    def _assemble(self, step: Callable[..., list[Window]], *events: Event) -> list[Window]:
        start = perf_counter()
        windows = step(*events)
        self.compute_seconds += perf_counter() - start
        return windows

    def check_outcome(self, name: object) -> None:
        """After a run, refuse an input of which nothing could be used, and warn if nothing was found."""
        if not self.counts["windows"]:
            causes = self.assembler.all_problems or ["it holds none; see what `pivot inspect` finds"]
            raise InputError(f"no scan of {name} could be tracked: {causes[0]}")
        if self.counts["points_used"] and not self._found_any:
            cure = "check --preset, and that positions are in metres"
            self._outcome_problems = [f"no object was found in {name}; {cure}"]
            log.warning("%s", *self._outcome_problems)

    def _track(self, window: Window, smoother: Smoother | None = None) -> Result:
        start = perf_counter()
        if smoother is None:
            result = self.tracker.track(window)
        else:
            result = self.tracker.track_unfinished(window)
            smoother.add(result, self.tracker.selection)
        self.compute_seconds += perf_counter() - start
        self._note_health(window)
        self._found_any |= len(result.objects) > 0
        if result.objects_dropped:
            self.counts["objects_dropped_limit"] += result.objects_dropped
        return result

    def _note_health(self, window: Window) -> None:
        for each in window.health:
            if each.state != self._states.get(each.name, State.SOUND):
                self._states[each.name] = each.state
                if len(self.health_changes) < MOST_CHANGES:
                    self.health_changes.append((window.time, each))
