"""What a planner asks of the movers: how many are false, how soon the real ones come, and their classes."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.evaluation.pooling import Pooled
from pivot_ros.formats.class_names import CLASS_NAMES
from pivot_ros.pipeline.results import ObjectClass


@dataclass(frozen=True)
class MoverScore(Pooled):
    seconds: float = 0.0
    false_movers: int = 0  # ids that were false more often than not
    delays: tuple[float, ...] = ()  # from a true mover's first instant to its first report, if it had one
    classes: Counter[tuple[int, int]] = field(default_factory=Counter)  # by true and reported class

    def figures(self) -> dict[str, Any]:
        """`class_right` is the mean over the true classes of the share named rightly."""
        totals: Counter[int] = Counter()
        for (true, _), count in self.classes.items():
            totals[true] += count
        right = {CLASS_NAMES[true]: self.classes[true, true] / totals[true] for true in sorted(totals)}
        return {
            "false_movers_a_minute": 60 * self.false_movers / self.seconds if self.seconds else np.nan,
            "median_delay": float(np.median(self.delays)) if self.delays else np.nan,
            "class_right": float(np.mean(list(right.values()))) if right else np.nan,
            "by_class": right,
        }


def count_false_movers(track: Ints, is_right: Bools) -> int:
    """Each row is one report of a track."""
    which = np.unique(track, return_inverse=True)[1]
    return int(np.count_nonzero(2 * np.bincount(which, is_right) < np.bincount(which)))


def delays_of(truth: Ints, time: Floats, found: Bools) -> tuple[float, ...]:
    """Each row is one instant of a true mover."""
    names, which = np.unique(truth, return_inverse=True)
    began, reported = np.full((2, len(names)), np.inf)
    np.minimum.at(began, which, time)
    np.minimum.at(reported, which[found], time[found])
    return tuple((reported - began)[np.isfinite(reported)].tolist())


def confusion(true: Ints, reported: Ints) -> Counter[tuple[int, int]]:
    known = true != ObjectClass.UNKNOWN
    return Counter(zip(true[known].tolist(), reported[known].tolist(), strict=True))
