"""What the selection remembers of each body from step to step."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Rows
from pivot_ros.pipeline.results import UNKNOWN_VARIANCE
from pivot_ros.pipeline.selection import passage
from pivot_ros.pipeline.selection.bodies import Bodies

KEPT_STEPS = 20  # for which a body that is not reported is remembered, unless it may come back later


@dataclass(frozen=True)
class Records(Rows):
    id: Ints
    step: Ints  # the number of the last one it was reported in
    time: Floats  # of that step
    state: Floats  # (K, 4): horizontal position and velocity then
    start: Floats  # (K, 2): where it was first reported
    slip: Floats  # (K, 2): its recent displacement that its velocity does not explain, m
    judged: Floats  # steps in which it had points and seemed to move
    signs: Floats  # (K, signs): the fading mean of what spoke for and against it in those
    looks: Floats  # (K, looks + 1): sums of what tells its class, then their weight
    confirmation: Floats  # steps under way and with points, less a penalty for each other
    probability: Floats  # that it is a real mover
    proven: Floats  # steps in which that was beyond doubt
    moved_at: Floats  # when it was last reported as moving and seen to move
    leg: Floats  # the straight line that a vessel has kept to; see `passage.py`
    heading: Floats  # (K, 2): the last one that was known, and its variance


class Memory:
    def __init__(self, signs: int, looks: int) -> None:
        self._widths = signs, looks + 1
        self._present: Records | None = None  # of the last step's bodies, in their order
        self._absent: Records | None = None
        self._step = 0

    def recall(self, bodies: Bodies, time: float, patience: float) -> Records:
        """A record for each body, blank for a new one. Change it in place, then call `close`."""
        known = self._present
        if known is not None and np.array_equal(known.id, bodies.id):
            return known
        self._present = records = self._blank(bodies, time)
        if known is not None and len(known := known.join(self._absent) if self._absent else known):
            order = known.id.argsort()
            place = order[np.minimum(known.id.searchsorted(bodies.id, sorter=order), len(known) - 1)]
            rows = np.flatnonzero(known.id[place] == bodies.id)
            records.put(rows, known[place[rows]])
            absent = (known.step >= self._step - KEPT_STEPS) | (time - known.moved_at < patience)
            absent[place[rows]] = False
            self._absent = known[np.flatnonzero(absent)]
        return records

    def close(self, records: Records, bodies: Bodies, time: float) -> None:
        records.step[:], records.time[:], records.state[:] = self._step, time, horizontal_state(bodies)
        self._step += 1

    def _blank(self, bodies: Bodies, time: float) -> Records:
        count, state = len(bodies), horizontal_state(bodies)
        signs, looks = self._widths
        return Records(
            id=bodies.id.copy(),
            step=np.zeros(count, np.int64),
            time=np.full(count, time),
            state=state,
            start=state[:, :2].copy(),
            slip=np.zeros((count, 2)),
            judged=np.zeros(count),
            signs=np.zeros((count, signs)),
            looks=np.zeros((count, looks)),
            confirmation=np.zeros(count),
            probability=np.zeros(count),
            proven=np.zeros(count),
            moved_at=np.full(count, -np.inf),
            leg=np.zeros((count, passage.WIDTH)),
            heading=np.full((count, 2), UNKNOWN_VARIANCE),
        )


def horizontal_state(bodies: Bodies) -> Floats:
    d = bodies.extent.shape[1]
    return bodies.mean.take([0, 1, d, d + 1], axis=1)
