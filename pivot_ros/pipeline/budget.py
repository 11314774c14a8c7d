"""Keeps a window within its time budget, and times its stages."""

from __future__ import annotations

import math
from time import perf_counter

SECONDS_PER_POINT = 3e-6  # that cannot be cut short, on a recent desktop with the compiled back end
SOFT_DEADLINE = 0.6  # of the budget: iterating stops here, since what follows takes time too
FEWEST_POINTS = 2000
SLOWEST, RECOVERY = 50.0, 0.9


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
        return (
            math.inf if budget is None else max(budget / (SECONDS_PER_POINT * self.slowness), FEWEST_POINTS)
        )

    def note(self, stopwatch: Stopwatch, budget: float | None) -> None:
        if budget:
            used = sum(stopwatch.seconds.values()) / budget
            change = used**2 if used > 1 else RECOVERY if used < SOFT_DEADLINE else 1.0
            self.slowness = min(max(self.slowness * change, 1.0), SLOWEST)
