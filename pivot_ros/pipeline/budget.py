"""Keeps a window within its time budget, and times its stages."""

from __future__ import annotations

import math
from time import perf_counter

SECONDS_PER_POINT = 3e-6  # that cannot be cut short, on a recent desktop with the compiled back end
SOFT_DEADLINE = 0.6  # of the budget: iterating stops here, since what follows takes time too
FEWEST_POINTS = 2000
SLOWEST = 50.0  # times that desktop's time
RECOVERY = 0.9  # factor on the slowness, for each window that ends before its soft deadline


class Stopwatch:
    """The `Pace` of one window."""

    def __init__(self, budget: float | None, slowness: float) -> None:
        self.seconds: dict[str, float] = {}
        self.limited = budget is not None
        self._slowness = slowness
        self._last = perf_counter()
        self._deadline = math.inf if budget is None else self._last + SOFT_DEADLINE * budget

    def expired(self) -> bool:
        return perf_counter() >= self._deadline

    def spare(self) -> float:
        return (self._deadline - perf_counter()) / self._slowness

    def mark(self, stage: str) -> None:
        before, self._last = self._last, perf_counter()
        self.seconds[stage] = self.seconds.get(stage, 0.0) + self._last - before


class Allowance:
    """How much work fits into a budget on this machine, as its overruns show."""

    def __init__(self) -> None:
        self.slowness = 1.0

    def points(self, budget: float | None) -> float:
        if budget is None:
            return math.inf
        return max(budget / (SECONDS_PER_POINT * self.slowness), FEWEST_POINTS)

    def note(self, stopwatch: Stopwatch, budget: float | None) -> None:
        if not budget:
            return
        used = sum(stopwatch.seconds.values()) / budget
        if used > 1:
            self.slowness = min(self.slowness * used**2, SLOWEST)
        elif used < SOFT_DEADLINE:
            self.slowness = max(self.slowness * RECOVERY, 1.0)
