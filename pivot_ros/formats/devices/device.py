"""A device is a recording that does not end."""

from __future__ import annotations

import logging
import threading
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from time import monotonic, sleep
from typing import Any

from pivot_ros.formats.source import Recording
from pivot_ros.pipeline.events import Event, Scan

log = logging.getLogger(__name__)

# Seconds for which a read may wait, so that a stop is soon noticed
READ_SECONDS = 0.1
# Seconds between looks at an empty backlog
POLL_SECONDS = 0.005
# Seconds between attempts to open it
RETRY_SECONDS = 1.0
# Seconds without a scan, after which the radar counts as lost
SILENT_SECONDS = 3.0


class Device(Recording):
    """A thread receives and stamps, so that slow tracking neither shifts times nor fills the memory."""

    backlog: int  # arrivals that may wait; the oldest then go
    silence_cure: str

    def __init__(self, name: str, kind: str) -> None:
        super().__init__(name, kind)
        self.is_stopped = False  # set it to end the events
        self.on_silence: Callable[[], None] = lambda: None  # called often while no scans come
        self._fault = ""  # why it is not open
        self._scan_at = 0.0

    @abstractmethod
    def _receive(self) -> Iterator[Any]:
        """Opens it, and gives what arrives until it is stopped. An OSError has it opened again."""

    @abstractmethod
    def _decode(self, arrivals: Iterator[Any]) -> Iterator[Event]: ...

    @abstractmethod
    def _cure(self, error: OSError) -> str: ...

    def layout_of(self, source: str) -> str:
        return self.kind

    def _events(self) -> Iterator[Event]:
        waiting: deque[Any] = deque(maxlen=self.backlog)
        receiver = threading.Thread(target=self._keep_receiving, args=(waiting,), daemon=True)
        self._scan_at = monotonic()
        receiver.start()
        try:
            for event in self._decode(self._arrivals(waiting, receiver)):
                if isinstance(event, Scan):
                    self._scan_at = monotonic()
                yield event
        finally:
            self.is_stopped = True
            receiver.join()

    def _keep_receiving(self, waiting: deque[Any]) -> None:
        while not self.is_stopped:
            try:
                for arrival in self._receive():
                    self._fault = ""
                    if len(waiting) == self.backlog:
                        self.counts["arrivals_dropped"] += 1
                    waiting.append(arrival)
            except OSError as error:
                self._fault = f"waiting for {self.name}: {error.strerror or error}; {self._cure(error)}"
                sleep(RETRY_SECONDS)

    def _arrivals(self, waiting: deque[Any], receiver: threading.Thread) -> Iterator[Any]:
        told = ""
        while receiver.is_alive() or waiting:
            is_silent = monotonic() - self._scan_at > SILENT_SECONDS
            if is_silent:
                self.on_silence()
            if (problem := self._problem(is_silent)) and problem != told:
                log.warning("%s", problem)
            told = problem
            if waiting:
                yield waiting.popleft()
            else:
                sleep(POLL_SECONDS)
        if not self.is_stopped:
            log.warning("reading %s failed with the error above; check it, and start again", self.name)

    def _problem(self, is_silent: bool) -> str:
        if self._fault:
            return self._fault
        if is_silent:
            return f"no scans come from {self.name}; {self.silence_cure}"
        if self.counts["arrivals_dropped"]:
            return f"tracking fell behind {self.name}, and data were dropped; lower the radar's rate"
        return ""
