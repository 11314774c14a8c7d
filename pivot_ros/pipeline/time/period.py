"""Finds the period of a rotating radar that sends its plots one by one, or a sector at a time.

Neighbouring places are swept at the same phase of every turn, so their plots lie whole periods apart.
That holds for clutter too, and needs neither the radar's place nor its heading.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from scipy.spatial import cKDTree

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.pipeline.events import LONGEST_TURN, Scan

SHORTEST_TURN = 0.2  # s
CANDIDATES = np.geomspace(LONGEST_TURN, SHORTEST_TURN, 400)
SCANS_KEPT, POINTS_PER_SCAN = 4096, 6
SECONDS_KEPT = 4 * LONGEST_TURN
MOST_PAIRS = 400
NEIGHBOURS = 8  # of a plot, among which one from another scan is sought
WITHIN_SWEEP = 0.25  # turns; two plots that are closer in time were swept together
PHASE_TOLERANCE = 0.15  # turns from a whole number, within which a pair refines the period
LEAST_PAIRS, LEAST_SHARE = 12, 0.25  # of the pairs, that must span a turn or more
LEAST_AGREEMENT = 0.85  # mean cosine of their phases
LEAST_PIECES = 1.5  # scans in a turn
LEAST_TURNS = 1.5
SAME_VIEW = 0.6  # overlap of two successive scans' boxes, above which each is a whole picture
LONGEST_PAUSE = 512  # scans between two searches
PAUSE_DIVISOR = 6  # of the scans so far, for the pause while the period is still sought


class PeriodFinder:
    """`period` is zero while each scan seems to be a whole picture."""

    def __init__(self, period: float = 0.0) -> None:
        self.period = period
        self.spacing = 0.0  # s, the mean time between scans
        self._scans: deque[tuple[float, Floats]] = deque(maxlen=SCANS_KEPT)
        self._newest: deque[Floats] = deque(maxlen=2)
        self._count = 0
        self._next_search = LEAST_PAIRS

    def add(self, scan: Scan) -> None:
        if not (count := len(scan.index)):
            return
        stride = math.ceil(count / POINTS_PER_SCAN)
        self._scans.append((scan.time, scan.position[::stride, :2].copy()))
        self._newest.append(scan.position)
        self._count += 1
        if self._count >= self._next_search:
            whole = not self.period and _show_the_same(*self._newest)
            pause = self._count if whole or self.period else self._count // PAUSE_DIVISOR
            self._next_search += min(pause, LONGEST_PAUSE)
            if not whole:
                self._search()

    def _search(self) -> None:
        while self._scans[0][0] < self._scans[-1][0] - SECONDS_KEPT:
            self._scans.popleft()
        stamps = np.array([time for time, _ in self._scans])
        span, distinct = float(stamps[-1] - stamps[0]), len(np.unique(stamps))
        if distinct < LEAST_PAIRS:
            return
        scan = np.repeat(np.arange(len(stamps)), [len(points) for _, points in self._scans])
        period = _common_period(_intervals(stamps, scan, np.vstack([points for _, points in self._scans])))
        if period and span >= LEAST_TURNS * period:
            self.spacing = span / (distinct - 1)
            self.period = period if period >= LEAST_PIECES * self.spacing else 0.0


def _show_the_same(one: Floats, other: Floats) -> bool:
    coordinates = [[scan[:, axis] for axis in range(2)] for scan in (one, other)]
    low, high = (np.array([list(map(end, scan)) for scan in coordinates]) for end in (np.min, np.max))
    overlap = high.min(axis=0) - low.max(axis=0)
    union = high.max(axis=0) - low.min(axis=0)
    return bool((overlap > SAME_VIEW * union).all())


def _intervals(stamps: Floats, scan: Ints, position: Floats) -> Floats:
    """The time between each two scans that hold nearest neighbours."""
    asked = np.arange(0, len(scan), math.ceil(len(scan) / MOST_PAIRS))
    near = scan[cKDTree(position).query(position[asked], NEIGHBOURS)[1]]
    is_other_time = stamps[near] != stamps[scan[asked], None]
    other = near[np.arange(len(asked)), is_other_time.argmax(axis=1)]
    first, second = np.unique(np.sort([scan[asked], other], axis=0), axis=1)
    return stamps[second] - stamps[first]


def _common_period(intervals: Floats) -> float:
    """The longest period of which the intervals are multiples, or zero."""
    turns = intervals / CANDIDATES[:, None]
    counted = turns > WITHIN_SWEEP
    pairs = counted.sum(axis=1)
    agreement = (np.cos(2 * np.pi * turns) * counted).sum(axis=1) / np.maximum(pairs, 1)
    good = (agreement > LEAST_AGREEMENT) & (pairs >= max(LEAST_PAIRS, LEAST_SHARE * len(intervals)))
    if not good.any():
        return 0.0
    turns = turns[good.argmax()]
    whole = np.round(turns) * (np.abs(turns - np.round(turns)) < PHASE_TOLERANCE)
    return float(whole @ intervals / (whole @ whole))
