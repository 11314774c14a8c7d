"""Takes out of a scan the points that repeat earlier sweeps, which would count as fresh evidence.

Tools that accumulate sweeps may move the old points, but they keep their order and their measured values.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.thinning import keep_rows

SCANS_TRIED = 24  # of each radar; one that has shown no repeat by then is left alone
SCANS_TO_BELIEVE = 3  # in a row
SHORTEST_RUN = 6  # points
FEWEST_VALUES = 5  # distinct ones in a run; a coarse radar repeats a few by chance
VALUE_BYTES = 4  # of a float32


@dataclass
class Sweeps:
    values: bytes = b""  # of the last scan's points
    scans: int = 0
    repeats: int = 0


class RepeatFilter:
    def __init__(self, faults: FaultLog) -> None:
        self._faults = faults
        self._radars: defaultdict[str, Sweeps] = defaultdict(Sweeps)

    def fresh(self, scan: Scan) -> Scan:
        sweeps = self._radars[scan.source]
        is_believed = sweeps.repeats >= SCANS_TO_BELIEVE
        if not len(scan.index) or (sweeps.scans >= SCANS_TRIED and not is_believed):
            return scan
        last, sweeps.values = sweeps.values, _values_of(scan)
        sweeps.scans += 1
        leading, trailing = _overlap(last, sweeps.values), _overlap(sweeps.values, last)
        if not is_believed:
            sweeps.repeats = sweeps.repeats + 1 if leading or trailing else 0
        if sweeps.repeats < SCANS_TO_BELIEVE or not (leading or trailing):
            return scan
        self._faults.counts["points_dropped_repeated"] += max(leading, trailing)
        problem = f"each scan of {scan.source} repeats points of earlier sweeps, which are left out"
        self._faults.warn("repeats", scan.source, f"{problem}; publish single sweeps to save the work")
        rows = np.arange(len(scan.index))
        return keep_rows(scan, rows[leading:] if leading >= trailing else rows[:-trailing])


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
