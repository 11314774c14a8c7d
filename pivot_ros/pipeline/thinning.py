"""Keeps some of a scan's points, the same ones on every run."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pivot_ros.core.arrays import Bools, Ints
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.fault_log import FaultLog

SCRAMBLE = 1000 * math.pi  # per metre: the last bits of its range choose a point, whatever their order


def keep_rows(scan: Scan, rows: Ints | Bools) -> Scan:
    return replace(
        scan,
        position=scan.position[rows],
        index=scan.index[rows],
        doppler=None if scan.doppler is None else scan.doppler[rows],
        rcs=None if scan.rcs is None else scan.rcs[rows],
        offset=None if scan.offset is None else scan.offset[rows],
        sensor=scan.sensor if scan.sensor is None or scan.sensor.ndim == 1 else scan.sensor[rows],
    )


def evenly(count: int, limit: int) -> Ints:
    """At most `limit` of `count` rows, evenly spaced."""
    kept = min(count, limit)
    return np.arange(kept, dtype=np.int64) * count // max(kept, 1)


def sampling_mask(count: int, most: int) -> int:
    """The bits of a scrambled range that are zero for roughly `most` of `count` points, or fewer."""
    stride = 1
    while count > stride * most:
        stride *= 2
    return stride - 1


def thinned(scans: list[Scan], limit: int) -> list[Scan]:
    """The scans with `limit` points between them, each losing the same share."""
    starts = np.cumsum([0, *(len(scan.index) for scan in scans)])
    rows = evenly(int(starts[-1]), limit)
    parts = np.split(rows, np.searchsorted(rows, starts[1:-1]))
    return [
        keep_rows(scan, part - start) for scan, part, start in zip(scans, parts, starts[:-1], strict=True)
    ]


def without_far_points(scan: Scan, limit: float, faults: FaultLog) -> Scan:
    near = np.abs(scan.position) <= limit
    if scan.sensor is not None:
        near &= np.abs(scan.sensor) <= limit
    if near.all():
        return scan
    kept = keep_rows(scan, np.flatnonzero(near.all(axis=1)))
    faults.counts["points_dropped_too_far"] += len(scan.index) - len(kept.index)
    problem = f"{scan.source} has coordinates beyond {limit:g} m, which are dropped"
    faults.warn("too_far", scan.source, f"{problem}; check its units, or raise limits.coordinate")
    return kept
