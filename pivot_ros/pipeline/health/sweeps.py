"""Holds a scan against the one before, for points of earlier sweeps. They would count as fresh evidence.

Tools that accumulate sweeps may move the old points, but they keep their order and their measured values.
"""

from __future__ import annotations

import numpy as np

from pivot_ros.pipeline.events import Scan

SCANS_TRIED = 24  # of each radar; one that has shown no repeat by then is left alone
SCANS_TO_BELIEVE = 3  # in a row
SHORTEST_RUN = 6  # points
FEWEST_VALUES = 5  # distinct ones in a run; a coarse radar repeats a few by chance
VALUE_BYTES = 4  # of a float32


class Sweeps:
    def __init__(self) -> None:
        self._values = b""  # of the last scan's points
        self._scans = 0
        self._repeats = 0  # scans in a row that had any

    def fresh_rows(self, scan: Scan) -> range:
        rows = range(len(scan.index))
        is_believed = self._repeats >= SCANS_TO_BELIEVE
        if not rows or (self._scans >= SCANS_TRIED and not is_believed):
            return rows
        last, self._values = self._values, _values_of(scan)
        self._scans += 1
        leading, trailing = _overlap(last, self._values), _overlap(self._values, last)
        if not is_believed:
            self._repeats = self._repeats + 1 if leading or trailing else 0
        if self._repeats < SCANS_TO_BELIEVE:
            return rows
        return rows[leading:] if leading >= trailing else rows[:-trailing]


def _values_of(scan: Scan) -> bytes:
    for values in (scan.rcs, scan.doppler):
        if values is not None and np.isfinite(values).any():
            break
    else:
        values = scan.position[:, 0]
    with np.errstate(over="ignore"):
        return values.astype(np.float32).tobytes()


def _overlap(first: bytes, second: bytes) -> int:
    """The number of points with which `first` ends and `second` begins. Two equal scans have none."""
    head = second[: SHORTEST_RUN * VALUE_BYTES]
    if len(head) < SHORTEST_RUN * VALUE_BYTES or first == second:
        return 0
    start = first.find(head)
    if start < 0 or start % VALUE_BYTES or not second.startswith(first[start:]):
        return 0
    run = np.frombuffer(first[start:], np.int32)
    return len(run) if len(np.unique(run)) >= FEWEST_VALUES else 0
