"""What the node has done and what is wrong with it. Any thread may write here."""

from __future__ import annotations

import logging
import math
from collections import Counter, deque
from collections.abc import Mapping
from threading import Lock
from time import monotonic
from typing import NamedTuple

import numpy as np

from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.results import InputHealth, Result

log = logging.getLogger(__name__)

LATENCIES_KEPT = 1000
PROBLEM_SECONDS = 5.0  # a problem stays current for this long after it last occurred
LOG_SECONDS = 30.0  # and is logged again no sooner than this
ALWAYS_SHOWN = ("scans_received", "scans_tracked", "windows_tracked", "windows_cut_short", "windows_dropped")
SUPERSEDED = ("scans_received", "scans_used", "windows")  # the pipeline counts them between the node's queues
BEHIND = "input and windows are dropped, as the tracker is behind; lower node.budget or raise window.length"
CUT_SHORT = "windows are cut short at the deadline; raise node.budget, as far as window.length"


class Problem(NamedTuple):
    text: str
    level: int = logging.WARNING
    until: float = math.inf


class Health:
    def __init__(self) -> None:
        self.inputs: tuple[InputHealth, ...] = ()
        self.is_blind = False  # in the last window
        self._dropping_until = -math.inf
        self._lock = Lock()
        self._counts = Counter(dict.fromkeys(ALWAYS_SHOWN, 0))
        self._problems: dict[str, Problem] = {}
        self._logged: dict[str, float] = {}
        self._pipeline_counts: dict[str, int] = {}
        self._pipeline_problems: list[Problem] = []
        self._latencies: deque[float] = deque(maxlen=LATENCIES_KEPT)
        self._last_window: dict[str, float] = {}
        self._learned: dict[str, float] = {}

    def count(self, name: str, amount: int = 1) -> None:
        with self._lock:
            self._counts[name] += amount

    def report(self, key: str, text: str, error: BaseException | None = None) -> None:
        """Note a problem, in one line with its cure. It replaces an earlier one with this key."""
        now, level = monotonic(), logging.WARNING if error is None else logging.ERROR
        with self._lock:
            self._problems[key] = Problem(text, level, now + PROBLEM_SECONDS)
            if now - self._logged.get(key, -math.inf) < LOG_SECONDS:
                return
            self._logged[key] = now
        log.log(level, "%s", text, exc_info=error)

    def resolve(self, key: str) -> None:
        with self._lock:
            self._problems.pop(key, None)

    def report_overload(self, is_dropping: bool) -> None:
        """A longer budget is no cure while input is being dropped, so only one of the two is said."""
        if is_dropping:
            self._dropping_until = monotonic() + PROBLEM_SECONDS
            self.resolve("budget")
            self.report("overload", BEHIND)
        elif monotonic() > self._dropping_until:
            self.report("budget", CUT_SHORT)

    def note_pipeline(self, faults: FaultLog) -> None:
        counts = faults.counts
        with self._lock:
            self._pipeline_counts = {name: counts[name] for name in counts if name not in SUPERSEDED}
            self._pipeline_problems = [Problem(text) for text in faults.current_problems]
            self.inputs = faults.health()

    def note_radars(self, learned: Mapping[str, Mapping[str, float]]) -> None:
        figures = {
            f"{name} {topic}": value for topic, values in learned.items() for name, value in values.items()
        }
        with self._lock:
            self._learned = figures

    def note_window(self, result: Result, latency: float) -> None:
        stages = {f"{stage}_ms": 1e3 * seconds for stage, seconds in result.seconds.items()}
        sizes = {"points": len(result.window.points), "objects": len(result.objects)}
        with self._lock:
            self._counts.update(
                windows_tracked=1,
                windows_cut_short=int(result.cut_short),
                scans_tracked=result.window.scans,
                objects_dropped=result.objects_dropped,
                points_skipped=result.points_skipped,
            )
            self._latencies.append(latency)
            self._last_window = {**sizes, "iterations": result.iterations, **stages}

    def problems(self) -> list[Problem]:
        """The current ones, gravest first."""
        with self._lock:
            current = [problem for problem in self._problems.values() if problem.until > monotonic()]
            return sorted(current + self._pipeline_problems, key=lambda problem: -problem.level)

    def figures(self) -> dict[str, float]:
        with self._lock:
            counts = self._counts.copy()
            counts.update(self._pipeline_counts)
            figures: dict[str, float] = {**counts, **self._last_window, **self._learned}
            latencies = 1e3 * np.array(self._latencies)
        if len(latencies):
            median, p99, worst = np.percentile(latencies, [50, 99, 100]).tolist()
            figures |= {"latency_median_ms": median, "latency_p99_ms": p99, "latency_max_ms": worst}
        return figures
