"""Collects the warnings that are logged, for a report."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

MOST_LINES = 256


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.lines: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        line = record.getMessage()
        if record.thread == self._thread and line not in self.lines and len(self.lines) < MOST_LINES:
            self.lines.append(line)


@contextmanager
def collected_warnings(package: str = "pivot_ros", silenced: bool = False) -> Iterator[list[str]]:
    """Those of this thread, each once."""
    logger, collector = logging.getLogger(package), _Collector()
    propagate = logger.propagate
    logger.propagate = propagate and not silenced
    logger.addHandler(collector)
    try:
        yield collector.lines
    finally:
        logger.removeHandler(collector)
        logger.propagate = propagate
