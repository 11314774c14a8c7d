"""Recent samples of a quantity, and their interpolation.

A query reads samples only up to the first one that all but reaches its last time. So the answer is the
same however many later samples have arrived.
"""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.pipeline.events import MAX_STEP_BACK

SECONDS_KEPT = 30.0
SAMPLES_KEPT = 8192
SAMPLES_PER_SWEEP = 64  # between two removals of the old ones


class History:
    """Rows of numbers in order of time, bounded in age and count."""

    def __init__(self, width: int, near_enough: float = 0.0) -> None:
        self.near_enough = near_enough  # s for which a sample is carried on, though a later one is known
        self.times = array("d")
        self._values = array("d")
        self._width = width

    @property
    def newest(self) -> float:
        return self.times[-1]

    def add(self, time: float, row: Sequence[float]) -> None:
        times, width = self.times, self._width
        if times and time < times[-1] - MAX_STEP_BACK:  # its clock has started again
            del times[:], self._values[:]
        if not times or time > times[-1]:
            times.append(time)
            self._values.extend(row)
        elif times[at := bisect_left(times, time)] != time:
            times.insert(at, time)
            self._values[at * width : at * width] = array("d", row)
        if len(times) % SAMPLES_PER_SWEEP == 0:
            old = max(len(times) - SAMPLES_KEPT, bisect_left(times, times[-1] - SECONDS_KEPT) - 1, 0)
            del times[:old], self._values[: old * width]

    def around(self, times: Floats, margin: float = 0.0, since: float = -math.inf) -> tuple[Floats, Floats]:
        """The sample times and rows that bracket `times`, from `margin` earlier but not before `since`."""
        stop = min(bisect_left(self.times, float(times[-1]) - self.near_enough) + 1, len(self.times))
        start = min(bisect_right(self.times, float(times[0]) - margin) - 1, stop - 2)
        start = min(max(start, bisect_left(self.times, since)), stop - 1)
        rows = np.frombuffer(self._values[start * self._width : stop * self._width])
        return np.frombuffer(self.times[start:stop]), rows.reshape(-1, self._width)


def bracket(stamps: Floats, times: Floats) -> tuple[Ints, Ints, Floats]:
    """For each time: the samples before and after it, and its share of the way. The ends are held."""
    place = np.interp(times, stamps, np.arange(float(len(stamps))))
    before = place.astype(np.int64)
    return before, np.minimum(before + 1, len(stamps) - 1), place - before


def distance_to_nearest(stamps: Floats, times: Floats) -> Floats:
    before, after, _ = bracket(stamps, times)
    return np.minimum(np.abs(stamps[after] - times), np.abs(times - stamps[before]))


def lies_near(stamps: Floats, times: Floats, max_age: float) -> bool:
    """Whether every one of some sorted times has a sample within `max_age`."""
    if max(times[-1] - stamps[0], stamps[-1] - times[0]) <= max_age:
        return True
    return bool(distance_to_nearest(stamps, times).max() <= max_age)
