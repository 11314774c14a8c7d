"""Precision, recall, F1 and average precision over frames, kept in a form that pools over sequences."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Rows
from pivot_ros.evaluation.gospa import Gospa, mean_gospa
from pivot_ros.evaluation.identity_scores import IdentityScore
from pivot_ros.evaluation.mover_scores import MoverScore
from pivot_ros.evaluation.pooling import Pooled
from pivot_ros.evaluation.track_scores import ratio

IOU_THRESHOLDS = (0.3, 0.5)


@dataclass(frozen=True)
class Counts(Rows):
    """Points or objects, one row per frame."""

    hits: Floats
    reported: Floats
    real: Floats

    def figures(self) -> dict[str, dict[str, float]]:
        """A macro figure is the mean over the frames in which it is defined."""
        terms = {
            "f1": (2 * self.hits, self.reported + self.real),
            "precision": (self.hits, self.reported),
            "recall": (self.hits, self.real),
        }
        return {
            "macro": {
                name: _mean(part[whole > 0] / whole[whole > 0]) for name, (part, whole) in terms.items()
            },
            "pooled": {
                name: ratio(float(part.sum()), float(whole.sum())) for name, (part, whole) in terms.items()
            },
        }


class Detections(NamedTuple):
    """The reported objects of one frame, or of many."""

    confidence: Floats
    correct: Bools
    real: int  # true objects

    @staticmethod
    def pool(frames: Sequence[Detections]) -> Detections:
        confidence = np.concatenate([np.zeros(0), *(frame.confidence for frame in frames)])
        correct = np.concatenate([np.zeros(0, bool), *(frame.correct for frame in frames)])
        return Detections(confidence, correct, sum(frame.real for frame in frames))

    def average_precision(self) -> float:
        """The area under the envelope of precision over recall. Equal confidences enter together."""
        _, level, size = np.unique(-self.confidence, return_inverse=True, return_counts=True)
        hits = np.bincount(level, self.correct)
        precision = np.cumsum(hits) / np.cumsum(size)
        envelope = np.maximum.accumulate(precision[::-1])[::-1]
        return ratio(float(envelope @ hits), self.real)


@dataclass(frozen=True)
class ObjectScore(Pooled):
    frames: list[dict[float, Detections]]  # each by IoU threshold
    errors: list[Gospa]
    switches: int
    identity: IdentityScore

    def figures(self) -> dict[str, Any]:
        matching = {
            f"iou_{iou}": _matching_figures([frame[iou] for frame in self.frames]) for iou in IOU_THRESHOLDS
        }
        gospa = mean_gospa(self.errors)._asdict()
        return {**matching, "gospa": gospa, "switches": self.switches, **self.identity.figures()}


@dataclass(frozen=True)
class SequenceScore:
    points: Counts
    objects: ObjectScore | None  # None where the labels have no track ids
    movers: MoverScore = field(default_factory=MoverScore)

    @staticmethod
    def pool(scores: Sequence[SequenceScore]) -> SequenceScore:
        """Objects are pooled over the sequences that have ids."""
        objects = [score.objects for score in scores if score.objects]
        points = Counts.join(*(score.points for score in scores))
        return SequenceScore(
            points,
            ObjectScore.pool(objects) if objects else None,
            MoverScore.pool([s.movers for s in scores]),
        )

    def figures(self) -> dict[str, Any]:
        objects = self.objects.figures() if self.objects else None
        return {
            "frames": len(self.points),
            "points": self.points.figures(),
            "objects": objects,
            "movers": self.movers.figures(),
        }


def _matching_figures(frames: Sequence[Detections]) -> dict[str, dict[str, float]]:
    rows = [(frame.correct.sum(), len(frame.correct), frame.real) for frame in frames]
    figures = Counts(*np.array(rows, float).reshape(-1, 3).T).figures()
    figures["macro"]["ap"] = _mean(np.array([frame.average_precision() for frame in frames if frame.real]))
    figures["pooled"]["ap"] = Detections.pool(frames).average_precision()
    return figures


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan
