"""Holds a radar against the still things that it has mapped.

One that stops seeing them is blind. One that has left them behind, or has them hidden, is not.
A bank or a hedge takes the far things away over several scans, and leaves the near ones.
So a radar must lose the far things from one scan to the next, or all things for long.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Vectors
from pivot_ros.pipeline.health.landmarks import are_enough, landmarks
from pivot_ros.pipeline.health.persistence import Persistence
from pivot_ros.pipeline.health.radome import CLOSE
from pivot_ros.pipeline.health.views import MOST_POINTS, STILL, View, seen_again

INTERVAL, KEPT = 0.5, 8  # s between the views that are kept, and their number
FAR = 0.5  # of a view's reach, beyond which its points are counted
COLLAPSE = 0.1  # share of the far points, under which they are lost
STEP = 0.5  # share of them that a fault takes between two scans
DENSE = 30  # points in a scan; a radar with fewer may have none for a second by chance
LONG = 3.0  # s without any point
HALF_SHADOW = 1.0  # m to each side of a mover's point, behind which nothing is expected
RECOVERY = 2.0  # times its reach and its points when it failed, by which it sees again


class Kept(NamedTuple):
    view: View
    far: float  # m
    points: float  # in a scan, beyond that


class Loss(NamedTuple):
    reach: float  # m, to which it still sees
    former_reach: float
    far: float  # m, beyond which points would show that it sees again
    points: float  # of those in a scan, when it failed


class Sight:
    def __init__(self) -> None:
        self.loss: Loss | None = None
        self.kept: deque[Kept] = deque(maxlen=KEPT)
        self._last_scan: Floats = np.zeros(0)  # the ranges of its points
        self._seen_at = math.inf  # when it last had a point
        self._change = Persistence()

    def forget_places(self) -> None:
        self.kept.clear()

    def observe(self, time: float, scans: list[Floats], look: Callable[[], View]) -> bool:
        """For one window. `scans` has the ranges of its points. Returns whether its view has been kept."""
        if self.loss is not None:
            sees = _count(scans, self.loss.far) > RECOVERY * self.loss.points + 1
            if self._change.has_lasted(sees, time):
                self.loss, self._change = None, Persistence()
            return False
        before, self._last_scan = self._last_scan, scans[-1]
        is_full = (
            bool(self.kept) and _count(scans[-1:], self.kept[-1].far) >= COLLAPSE * self.kept[-1].points > 0
        )
        if is_full or _count(scans, CLOSE):
            self._seen_at = time
        is_in_doubt = len(self.kept) > 1 and (self._change.windows or not is_full)
        if is_in_doubt and (
            lost := self._lost_for_long(time, look) or self._lost_at_once(time, before, scans, look)
        ):
            reach = _reach(scans[-1])
            far = min(max(RECOVERY * reach, CLOSE), lost.far)
            self.loss = Loss(reach, lost.far / FAR, far, _count(scans, far))
            self._change = Persistence()
            self.forget_places()
            return False
        is_due = not self.kept or time - self.kept[-1].view.time >= INTERVAL
        if self._change.windows or not (is_due and self._seen_at == time):
            return False
        view = look().thinned()
        far = max(FAR * _reach(np.abs(view.place - view.eye)), CLOSE)
        self.kept.append(Kept(view, far, _count(scans, far)))
        return True

    def _lost_for_long(self, time: float, look: Callable[[], View]) -> Kept | None:
        """An earlier view whose things it ought still to see, if it has seen nothing since."""
        if time - self._seen_at <= LONG:
            return None
        self._seen_at, view = math.inf, look()
        return next(
            (kept for other, kept in pairwise(self.kept) if _misses(view, kept.view, other.view, CLOSE)), None
        )

    def _lost_at_once(
        self, time: float, before: Floats, scans: list[Floats], look: Callable[[], View]
    ) -> Kept | None:
        """The last view, if its far things went between two scans and have stayed away."""
        kept, other = self.kept[-1], self.kept[-2]
        if self._change.windows:
            is_lost = _count(scans, kept.far) < COLLAPSE * kept.points
        else:
            counts = [_count([ranges], kept.far) for ranges in (before, *scans)]
            is_step = any(new < COLLAPSE * old and old > STEP * kept.points for old, new in pairwise(counts))
            # No dense scene ends at once, so its things need not have been seen twice, as along a guard rail.
            is_total = len(before) >= DENSE and not _count(scans[-1:], CLOSE)
            witness, far = (kept.view, CLOSE) if is_total else (other.view, kept.far)
            is_lost = is_step and _misses(look(), kept.view, witness, far)
        return kept if self._change.has_lasted(is_lost, time) else None


def _count(scans: list[Floats], distance: float) -> float:
    """Of the points beyond that, in a scan."""
    return sum(int(np.count_nonzero(ranges > distance)) for ranges in scans) / len(scans)


def _misses(view: View, earlier: View, other: View, far: float) -> bool:
    """Whether enough of the still things that two earlier views share lie in the open, beyond that range."""
    arrived = view.place[~(np.abs(view.doppler) <= STILL) & (np.abs(view.place - view.eye) < far)]
    arrived = arrived[~seen_again(arrived, view.eye, earlier.still)]
    return are_enough(_unhidden(landmarks(view, earlier, other, far), arrived - view.eye), far)


def _reach(ranges: Floats) -> float:
    """The range within which nine tenths of the points lie."""
    return float(np.sort(ranges)[len(ranges) * 9 // 10]) if len(ranges) else 0.0


def _unhidden(rays: Vectors, present: Vectors) -> Vectors:
    """What lies on the radome hides nothing that the radar ought not to see."""
    present = present[np.abs(present) > CLOSE]
    present = present[:: len(present) // MOST_POINTS + 1]
    along = present * (rays.conj() / np.abs(rays))[:, None]
    hides = (np.abs(along.imag) < HALF_SHADOW) & (along.real > 0) & (along.real < np.abs(rays)[:, None])
    return rays[~hides.any(axis=1)]
