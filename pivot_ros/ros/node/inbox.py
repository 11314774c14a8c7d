"""The bounded queue from the subscriptions to the worker."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from threading import Condition
from time import monotonic

from pivot_ros.pipeline.events import Event, Scan, Transform
from pivot_ros.ros.node.health import Health

MAX_EVENTS = 20_000
MAX_POINTS = 2_000_000
MAX_MOUNTS = 4096


@dataclass
class Batch:
    """All that arrived since the worker last looked, to be handled in this order."""

    reset: bool = False
    mounts: dict[str, Transform] = field(default_factory=dict)  # sent only once, so never dropped
    events: deque[tuple[float, Event]] = field(default_factory=deque)  # each with its time of arrival
    flush: bool = False
    points: int = 0

    def __bool__(self) -> bool:
        return bool(self.reset or self.mounts or self.events or self.flush)


class Inbox:
    def __init__(self, health: Health) -> None:
        self._health = health
        self._changed = Condition()
        self._batch = Batch()

    def put(self, event: Event) -> None:
        with self._changed:
            batch = self._batch
            if isinstance(event, Transform) and event.static and len(batch.mounts) < MAX_MOUNTS:
                batch.mounts[event.child] = event
            else:
                batch.events.append((monotonic(), event))
            if isinstance(event, Scan):
                batch.points += event.size
                batch.flush = False
            while len(batch.events) > MAX_EVENTS or (batch.points > MAX_POINTS and len(batch.events) > 1):
                self._drop_oldest("overload")
                self._health.report_overload(is_dropping=True)

    def announce(self) -> None:
        """Wake the worker for all that has been put, if anything has."""
        if self._batch:
            with self._changed:
                self._changed.notify()

    def ask_flush(self) -> None:
        with self._changed:
            self._batch.flush = True
            self._changed.notify()

    def ask_reset(self) -> None:
        with self._changed:
            while self._batch.events:
                self._drop_oldest("reset")
            self._batch.reset = True
            self._changed.notify()

    def take(self, wait: bool) -> Batch:
        with self._changed:
            if wait:
                self._changed.wait_for(lambda: self._batch)
            batch, self._batch = self._batch, Batch()
            return batch

    def _drop_oldest(self, reason: str) -> None:
        _, event = self._batch.events.popleft()
        if isinstance(event, Scan):
            self._batch.points -= event.size
        self._health.count(f"{'scans' if isinstance(event, Scan) else 'poses'}_dropped_{reason}")
