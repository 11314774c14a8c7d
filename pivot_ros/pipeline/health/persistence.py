"""How long a finding has held, so that no single window decides."""

from __future__ import annotations

import math

LEAST_TIME = 1.0  # s
LEAST_WINDOWS = 3


class Persistence:
    def __init__(self) -> None:
        self.windows = 0  # in a row
        self._since = math.inf

    def has_lasted(self, holds: bool, time: float) -> bool:
        """Add one window's finding."""
        self.windows = self.windows + 1 if holds else 0
        self._since = min(self._since, time) if holds else math.inf
        return self.windows >= LEAST_WINDOWS and time - self._since >= LEAST_TIME
