"""The paper's protocol for RadarScenes: which points and objects are compared in each frame."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.evaluation.gospa import Gospa, gospa
from pivot_ros.evaluation.identity_scores import Instant, score_identities
from pivot_ros.evaluation.mover_scores import MoverScore, confusion, count_false_movers, delays_of
from pivot_ros.evaluation.protocol_scores import (
    IOU_THRESHOLDS,
    Counts,
    Detections,
    ObjectScore,
    SequenceScore,
)
from pivot_ros.evaluation.track_scores import Identities
from pivot_ros.formats.radarscenes_labels import BACKGROUND, CLASSES, LAST_MOVING_LABEL
from pivot_ros.pipeline.results import Result
from pivot_ros.simulation.track_tables import groups

AHEAD, ASIDE = 100.0, 50.0  # m, the crop around the car
CUTOFF = 3.0  # m, of GOSPA
# The intersection over union that a hit needs in IDF1, as is usual
IDF1_IOU = 0.5
NOBODY = -1


@dataclass(frozen=True)
class Labelled(Rows):
    """Points with their truth and with what the tracker made of them."""

    frame: Ints
    position: Floats  # (N, 2)
    foreground: Bools
    truth: Ints  # the true object, or NOBODY
    track: Ints  # the object reported as moving, or NOBODY
    confidence: Floats  # of that object
    estimate: Floats  # (N, 2): where that object was at the point's own time


def score_sequence(labels: Mapping[str, NDArray[Any]], results: Iterable[Result]) -> SequenceScore:
    """`labels` are those of `formats.radarscenes.read_labels`. A frame is one window."""
    ahead, aside, label = labels["x_cc"], labels["y_cc"], labels["label_id"]
    inside = (ahead >= 0) & (ahead <= AHEAD) & (np.abs(aside) <= ASIDE)
    scored = inside & ((label <= LAST_MOVING_LABEL) | (label == BACKGROUND))
    points, classes = _label(labels, results)
    points, classes, time = points[scored], classes[scored], labels["timestamp"][scored] / 1e6
    reported, known = points.track != NOBODY, points.truth != NOBODY
    movers = MoverScore(
        seconds=float(np.ptp(labels["timestamp"])) / 1e6 if len(label) else 0.0,
        false_movers=count_false_movers(points.track[reported], points.foreground[reported]),
        delays=delays_of(points.truth[known], time[known], reported[known]),
        classes=confusion(CLASSES[label[scored][reported]], classes[reported]),
    )
    return replace(score_points(points), movers=movers)


def score_points(points: Labelled) -> SequenceScore:
    frame = np.unique(points.frame, return_inverse=True)[1]
    reported = points.track != NOBODY
    per_frame = (reported & points.foreground, reported, points.foreground)
    counts = Counts(*(np.bincount(frame, flags).astype(float) for flags in per_frame))
    has_ids = (points.truth != NOBODY).any() or not points.foreground.any()
    return SequenceScore(counts, _score_objects(points) if has_ids else None)


def _label(labels: Mapping[str, NDArray[Any]], results: Iterable[Result]) -> tuple[Labelled, Ints]:
    """The points, and the class of each one's mover.

    Points that the pipeline dropped stay in, as background, in the frame of their time.
    """
    count, foreground = len(labels["label_id"]), labels["label_id"] <= LAST_MOVING_LABEL
    truth = np.full(count, NOBODY)
    named = foreground & (labels["track_id"] != b"")
    truth[named] = np.unique(labels["track_id"][named], return_inverse=True)[1]
    position = np.c_[labels["x_seq"], labels["y_seq"]].astype(float)
    frame, track = np.full((2, count), NOBODY)
    points = Labelled(frame, position, foreground, truth, track, np.zeros(count), np.zeros((count, 2)))
    classes, ends = np.zeros(count, np.int64), []
    for number, result in enumerate(results):
        ends.append(result.window.time)
        frame[result.window.index] = number
        _record(points, result, classes)
    dropped = frame == NOBODY
    frame[dropped] = np.searchsorted(np.maximum.accumulate(ends), labels["timestamp"][dropped] / 1e6)
    return points, classes


def _record(points: Labelled, result: Result, classes: Ints) -> None:
    moving, order = result.point_moving, np.argsort(result.objects.id)
    owner = result.objects[order[np.searchsorted(result.objects.id[order], result.point_id[moving])]]
    rows, offset = result.window.index[moving], result.window.points.offset[moving]
    points.track[rows], classes[rows] = owner.id, owner.classification
    points.confidence[rows] = owner.existence * owner.moving_probability
    points.estimate[rows] = (owner.position + owner.velocity * offset[:, None])[:, :2]


def _score_objects(points: Labelled) -> ObjectScore:
    identities, frames, errors, compared = Identities(), [], [], []
    for _, rows in groups(points.frame):
        frame = points[rows]
        tracks, in_track = _members(frame.track)
        truths, in_truth = _members(frame.truth)
        both = in_track @ in_truth.T
        iou = both / (in_track.sum(axis=1)[:, None] + in_truth.sum(axis=1) - both)
        track, truth = iou.nonzero()
        compared.append(Instant(tracks, truths, track, truth, iou[track, truth]))
        confidence = frame.confidence[in_track.argmax(axis=1)]
        detections = {}
        for threshold in IOU_THRESHOLDS:
            match = _match(iou, confidence, threshold)
            found = match != NOBODY
            detections[threshold] = Detections(confidence, found, len(truths))
            if threshold == min(IOU_THRESHOLDS):
                identities.observe(truths[match[found]], tracks[found])
        frames.append(detections)
        errors.append(_gospa(frame, in_track, in_truth))
    return ObjectScore(frames, errors, identities.switches, score_identities(compared, IDF1_IOU))


def _members(owner: Ints) -> tuple[Ints, Floats]:
    """The objects that own points, and a row of ones and zeros for each."""
    ids = np.unique(owner[owner != NOBODY])
    return ids, (ids[:, None] == owner).astype(float)


def _match(iou: Floats, confidence: Floats, threshold: float) -> Ints:
    """The most confident track chooses first among the true objects that are left."""
    match, free = np.full(len(iou), NOBODY), np.ones(iou.shape[1], bool)
    for track in np.argsort(-confidence, kind="stable"):
        overlap = iou[track] * free
        if overlap.max(initial=0.0) >= threshold:
            match[track] = overlap.argmax()
            free[match[track]] = False
    return match


def _gospa(frame: Labelled, in_track: Floats, in_truth: Floats) -> Gospa:
    estimates = in_track @ frame.estimate / in_track.sum(axis=1, keepdims=True)
    centroids = in_truth @ frame.position / in_truth.sum(axis=1, keepdims=True)
    return gospa(estimates, centroids, CUTOFF)
