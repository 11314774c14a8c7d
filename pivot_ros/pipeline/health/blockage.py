"""Finds a sector in which a radar has gone blind, as under a patch of mud or behind a load.

It has no point there at all, though mapped things lie in it. What hides them from afar gives points itself.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from pivot_ros.core.arrays import Bools, Floats
from pivot_ros.pipeline.health.landmarks import are_enough, landmarks
from pivot_ros.pipeline.health.persistence import Persistence
from pivot_ros.pipeline.health.radome import CLOSE
from pivot_ros.pipeline.health.sight import Kept
from pivot_ros.pipeline.health.views import View

NARROWEST = math.radians(20.0)
EDGE = math.radians(3.0)  # by which noise carries points into the sector


class Blockage:
    def __init__(self) -> None:
        self.sector: tuple[float, float] | None = None  # its right and left edge, from the radar's x axis
        self._suspect: tuple[float, float] | None = None  # the part of it that held mapped things
        self._change = Persistence()

    def observe(self, kept: Sequence[Kept], is_new: bool, look: Callable[[], View]) -> None:
        """For one window. `is_new` says that its view is the last of those kept."""
        if self._suspect is None and is_new and len(kept) > 2:
            self._suspect = _empty_sector(kept[-1].view, kept[-2], kept[-3])
        if self._suspect is None:
            return
        view, (right, left) = look(), self._suspect
        bearings = _bearings(view)
        is_empty = not np.any((bearings > right + EDGE) & (bearings < left - EDGE))
        is_blocked = self.sector is not None
        if self._change.has_lasted(is_empty != is_blocked, view.time):
            self.sector = _gap_around((right + left) / 2, bearings) if is_empty else None
            self._change = Persistence()
        if not is_empty and self.sector is None:
            self._suspect = None


def _bearings(view: View) -> Floats:
    rays = view.place - view.eye
    return np.angle(rays[np.abs(rays) > CLOSE] / view.true_axis)


def _gap_around(middle: float, bearings: Floats) -> tuple[float, float]:
    right = bearings[bearings < middle].max(initial=-math.pi)
    return float(right), float(bearings[bearings > middle].min(initial=math.pi))


def _empty_sector(view: View, earlier: Kept, other: Kept) -> tuple[float, float] | None:
    """The gap between the view's points that holds most landmarks, as far as they reach."""
    if view.turn != other.view.turn:  # it has since been turned back, and so looks elsewhere
        return None
    seen, formerly = np.sort(_bearings(view)), _bearings(earlier.view)
    if not _is_wide(formerly[_in_fullest_gap(formerly, seen)]):  # a quick test, which most views fail
        return None
    rays = landmarks(view, earlier.view, other.view, CLOSE)
    bearings = np.angle(rays / view.true_axis)
    is_inside = _in_fullest_gap(bearings, seen)
    if not (are_enough(rays[is_inside], earlier.far) and _is_wide(bearings[is_inside])):
        return None
    return float(bearings[is_inside].min()), float(bearings[is_inside].max())


def _in_fullest_gap(bearings: Floats, seen: Floats) -> Bools:
    """Which of them lie in the gap between the sorted bearings `seen` that holds most."""
    gap = seen.searchsorted(bearings)
    return np.asarray(gap == np.bincount(gap, minlength=1).argmax())


def _is_wide(bearings: Floats) -> bool:
    return len(bearings) > 0 and bool(np.ptp(bearings) >= NARROWEST)
