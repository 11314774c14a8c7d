"""Instruments that cannot be judged while they are not used, and so are tried again after a time."""

from __future__ import annotations

from collections import Counter

from pivot_ros.pipeline.fault_log import FaultLog

REST = 60.0  # s after which an instrument that has failed is tried again; it doubles each time


class Rests:
    def __init__(self, faults: FaultLog) -> None:
        self._faults = faults
        self._until: dict[str, float] = {}
        self._counts: Counter[str] = Counter()

    def begin(self, instrument: str, time: float, problem: str) -> None:
        self._faults.fail("contradicted", instrument, problem)
        self._until[instrument] = time + REST * 2 ** self._counts[instrument]
        self._counts[instrument] += 1

    def end_those_due(self, time: float) -> None:
        for instrument, until in list(self._until.items()):
            if time > until:
                self._faults.clear("contradicted", instrument)
                del self._until[instrument]
