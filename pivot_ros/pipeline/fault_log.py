"""Counts what becomes of every scan and point, and keeps the warnings for the user."""

from __future__ import annotations

import logging
from collections import Counter

from pivot_ros.pipeline.events import Scan

log = logging.getLogger(__name__)
WINDOWS_REMEMBERED = 20
MAX_PROBLEMS = 256


class FaultLog:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._problems: dict[tuple[str, str], tuple[str, int]] = {}  # text and window, by kind and subject

    def drop(self, scan: Scan, reason: str, problem: str) -> None:
        self.counts[f"scans_dropped_{reason}"] += 1
        self.counts[f"points_dropped_{reason}"] += len(scan.index)
        self.warn(reason, scan.source, problem)

    def warn(self, kind: str, subject: str, problem: str) -> None:
        """Note a problem, in one line with its cure. Each kind is logged once for each subject."""
        if (kind, subject) not in self._problems:
            if len(self._problems) >= MAX_PROBLEMS:
                return
            log.warning("%s", problem)
        self._problems[kind, subject] = problem, self.counts["windows"]

    @property
    def current_problems(self) -> list[str]:
        """Those that have occurred within the last few windows."""
        since = self.counts["windows"] - WINDOWS_REMEMBERED
        return list(dict.fromkeys(text for text, window in list(self._problems.values()) if window >= since))

    @property
    def all_problems(self) -> list[str]:
        return list(dict.fromkeys(text for text, _ in list(self._problems.values())))
