"""The cross-section that is usual at each range, so that no radar's calibration matters."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.results import Window

SAMPLE = 256  # points per step
KEPT = 0.98  # per step
LIMIT = 100.0  # dBsm


class Background:
    """A line through the cross-sections over the logarithm of range: far off, only strong things show."""

    def __init__(self) -> None:
        self._sums = np.zeros((2, 3))

    def note(self, window: Window) -> None:
        stride = 1 + len(window.rcs) // SAMPLE
        rcs, distance = window.rcs[::stride], window.points.distance[::stride]
        known = np.abs(rcs) < LIMIT
        if known.any():
            terms = np.array([np.ones(len(rcs)), np.log1p(distance), rcs])[:, known]
            self._sums = KEPT * self._sums + terms[:2] @ terms.T

    def excess(self, rcs: Floats, distance: Floats) -> Floats:
        """In dB; NaN where not measured."""
        (count, x, y), (_, xx, xy) = self._sums.tolist()
        slope = (count * xy - x * y) / (count * xx - x * x + 0.01 * count**2 + 1e-9)
        return rcs - (y - slope * x) / max(count, 1e-9) - slope * np.log1p(distance)
