"""The thread that cuts windows, tracks them and hands on the results."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread
from time import monotonic
from typing import Protocol

from pivot_ros.formats.config import load_clutter_map
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.offline import all_learned
from pivot_ros.pipeline.results import Result, Window
from pivot_ros.pipeline.warm_up import spare_the_heap, warm_up
from pivot_ros.pipeline.window_tracker import WindowTracker
from pivot_ros.ros.node.health import Health
from pivot_ros.ros.node.inbox import Batch, Inbox
from pivot_ros.settings.tree import Settings, steps_per_window


class Sink(Protocol):
    def publish(self, result: Result, hurried: bool) -> None: ...

    def clear_displays(self) -> None: ...


class Worker:
    """Only its thread touches the assembler and the tracker. Replace `settings` to change live ones."""

    def __init__(self, settings: Settings, health: Health) -> None:
        self.settings = self._tuned_to = settings
        self.inbox = Inbox(health)
        self._health = health
        self._assembler = WindowAssembler(settings)
        self._tracker = WindowTracker(settings, load_clutter_map(settings), faults=self._assembler.faults)
        warm_up(settings)
        spare_the_heap()
        self._waiting: deque[tuple[float, Window]] = deque()  # each with the time it closed
        self._thread: Thread | None = None
        self._stopping = False

    @property
    def backend(self) -> str:
        return self._tracker.backend

    def start(self, sink: Sink) -> None:
        self._sink, self._stopping = sink, False
        self._thread = Thread(target=self._run, name="pivot_worker", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Finish the window being tracked, and drop the rest."""
        if self._thread is not None:
            self._stopping = True
            self.inbox.ask_reset()
            self._thread.join()
            self._thread = None
            self._assemble(self.inbox.take(wait=False))

    def _run(self) -> None:
        while not self._stopping:
            self._assemble(self.inbox.take(wait=not self._waiting))
            if self._waiting and not self._stopping:
                self._track(*self._waiting.popleft())

    def _assemble(self, batch: Batch) -> None:
        if batch.reset:
            self._reset()
        own = self.settings.outputs.view_frame  # the node hears what it publishes
        mounts = [(monotonic(), mount) for mount in batch.mounts.values() if not own or mount.child != own]
        for arrival, event in (*mounts, *batch.events):
            with self._surviving_errors():
                self._queue(self._assembler.push(event), arrival)
        if batch.flush:
            with self._surviving_errors():
                self._queue(self._assembler.flush(), monotonic())
        self._health.note_pipeline(self._assembler.faults)

    def _queue(self, windows: list[Window], closed: float) -> None:
        self._waiting.extend((closed, window) for window in windows)
        # Windows that close together, as after waiting for a late radar, are no sign of overload.
        while len(self._waiting) > waiting_room(self.settings) and windows and self._waiting[0][0] < closed:
            self._drop(self._waiting.popleft()[1], "overload")
            self._health.report_overload(is_dropping=True)

    def _track(self, closed: float, window: Window) -> None:
        settings = self.settings
        with self._surviving_errors(losing=window):
            if settings is not self._tuned_to:
                self._tracker.retune(settings)
                self._tuned_to = settings
            result = self._tracker.track(window, settings.node.budget or None)
            hurried = len(self._waiting) > waiting_room(settings) // 4
            self._sink.publish(result, hurried)
            self._health.is_blind = window.is_blind
            self._health.note_window(result, latency=monotonic() - closed)
            self._health.note_radars(all_learned(self._tracker, self._assembler))
            if result.cut_short:
                self._health.report_overload(is_dropping=False)
            elif result.objects_dropped:
                self._health.report("objects", "the object limit is reached; raise tracker.max_objects")

    @contextmanager
    def _surviving_errors(self, losing: Window | None = None) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._health.count("errors")
            self._health.report("error", f"the tracker was reset after {error!r}; please report this", error)
            if losing is not None:
                self._drop(losing, "error")
            self._reset()

    def _reset(self) -> None:
        while self._waiting:
            self._drop(self._waiting.popleft()[1], "reset")
        self._assembler.reset()
        self._tracker.reset()
        self._sink.clear_displays()

    def _drop(self, window: Window, reason: str) -> None:
        self._health.count("windows_dropped")
        self._health.count(f"scans_dropped_{reason}", window.scans)


def waiting_room(settings: Settings) -> int:
    """How many windows may wait. Those of one step count as one, since most of its work comes at its end."""
    return settings.node.queue_length * max(round(1 / steps_per_window(settings)), 1)
