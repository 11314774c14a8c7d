"""How often something arrives, on the monotonic clock."""

from __future__ import annotations

from collections import deque
from statistics import median_low
from time import monotonic

import numpy as np

MISSED_ARRIVALS = 3


class ArrivalRate:
    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=16)
        self._created = monotonic()

    def note(self) -> None:
        self._times.append(monotonic())

    @property
    def has_begun(self) -> bool:
        return bool(self._times)

    @property
    def silence(self) -> float:
        return monotonic() - (self._times[-1] if self._times else self._created)

    @property
    def rate(self) -> float:
        """Arrivals per second. It falls away when they stop."""
        return (len(self._times) - 1) / (monotonic() - self._times[0]) if len(self._times) > 1 else 0.0

    def patience(self, timeout: float) -> float:
        """How long a silence may last. The median keeps one pause from stretching it."""
        usual = median_low(np.diff(self._times).tolist() or [0.0])
        return max(timeout, MISSED_ARRIVALS * usual)

    def has_stopped(self, timeout: float) -> bool:
        return self.silence > self.patience(timeout)
