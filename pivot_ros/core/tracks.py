"""The objects that last from window to window, and the rules for keeping and reporting them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.core.belief import Belief, blend
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.inference import Verdict
from pivot_ros.core.settings import TrackerSettings

UNNAMED = -1


@dataclass(frozen=True)
class Tracks(Rows):
    belief: Belief
    id: Ints  # UNNAMED until first reported
    existence: Floats  # p_e
    detection: Floats  # q_2(D = 1) in the last window
    born: Floats  # s
    misses: Floats  # windows since it was last detected
    reported: Bools

    @staticmethod
    def born_at(time: float, belief: Belief) -> Tracks:
        count = len(belief)
        zeros = [np.zeros(count) for _ in range(3)]
        return Tracks(
            belief,
            np.full(count, UNNAMED),
            zeros[0],
            zeros[1],
            np.full(count, time),
            zeros[2],
            np.zeros(count, bool),
        )


def conclude(
    predicted: Tracks, hypotheses: Hypotheses, verdict: Verdict, time: float, detectable: float, refined: bool
) -> Tracks:
    """The posterior of every hypothesis. `detectable` is p_d."""
    tracks = predicted
    if len(verdict) > len(predicted):
        tracks = predicted.join(Tracks.born_at(time, verdict.q[len(predicted) :]))
    detection = expit(verdict.log_odds)
    hidden = tracks.existence * (1 - detectable) / (1 - tracks.existence * detectable)  # p(E = 1 | D = 0)
    existence = detection + (1 - detection) * hidden
    seen = np.where(hypotheses.newborn, 1.0, detection / np.maximum(existence, 1e-300))  # p(D = 1 | E = 1)
    belief = verdict.q
    if refined:
        belief = blend(replace(belief, covariance=verdict.covariance), hypotheses.prior, seen)
    return replace(
        tracks,
        belief=belief,
        existence=existence,
        detection=detection,
        misses=(1 - seen) * (tracks.misses + 1),
    )


def worth_keeping(tracks: Tracks, settings: TrackerSettings) -> tuple[Ints, int]:
    """The rows that survive pruning, and how many more would have but for the object limit."""
    rows = np.flatnonzero(tracks.existence >= settings.existence.prune)
    surplus = max(len(rows) - settings.max_objects, 0)
    if surplus:
        rows = np.sort(rows[np.argsort(-tracks.existence[rows], kind="stable")[: settings.max_objects]])
    return rows, surplus


def report(tracks: Tracks, next_id: int, settings: TrackerSettings) -> int:
    """Apply the two thresholds in place, name the newly reported, and return the next free id."""
    threshold = np.where(tracks.id == UNNAMED, settings.existence.report, settings.existence.withdraw)
    tracks.reported[:] = tracks.existence > threshold
    unnamed = np.flatnonzero(tracks.reported & (tracks.id == UNNAMED))
    tracks.id[unnamed] = next_id + np.arange(len(unnamed))
    return next_id + len(unnamed)
