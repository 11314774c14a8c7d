"""HOTA (Luiten et al., 2021) and IDF1 (Ristani et al., 2016), in a form that pools over recordings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.evaluation.assignment import best_pairs
from pivot_ros.evaluation.pooling import Pooled

# The similarities that a match must reach. HOTA is the mean over them.
LEVELS = np.arange(1, 20) / 20
# By which a similarity may miss a level through rounding
ROUNDING = 1e-12


class Instant(NamedTuple):
    """The ids that are present, and each pair of their rows whose similarity is above zero."""

    tracks: Ints
    truths: Ints
    track: Ints
    truth: Ints
    similarity: Floats  # at most 1


@dataclass(frozen=True)
class IdentityScore(Pooled):
    rows: int = 0  # of tracks and of true objects together
    kept: int = 0  # hits, if each true object may have only one track, and each track one object
    hits: Floats = field(default_factory=lambda: np.zeros(len(LEVELS)))
    association: Floats = field(default_factory=lambda: np.zeros(len(LEVELS)))  # summed over those hits

    def figures(self) -> dict[str, float]:
        if not self.rows:
            return dict.fromkeys(("hota", "det_a", "ass_a", "idf1"), math.nan)
        detection = self.hits / (self.rows - self.hits)
        association = self.association / np.maximum(self.hits, 1)
        return {
            "hota": float(np.sqrt(detection * association).mean()),
            "det_a": float(detection.mean()),
            "ass_a": float(association.mean()),
            "idf1": 2 * self.kept / self.rows,
        }


def score_identities(instants: Sequence[Instant], least_similarity: float) -> IdentityScore:
    """`least_similarity` is that of a hit in IDF1."""
    if not instants:
        return IdentityScore()
    tracks, truths, track, truth, similarity = _joined(instants)
    track_ids, track_rows = np.unique(tracks, return_inverse=True, return_counts=True)[1:]
    truth_ids, truth_rows = np.unique(truths, return_inverse=True, return_counts=True)[1:]
    # A couple is a track's id with a true id
    couples, couple = np.unique(track_ids[track] * len(truths) + truth_ids[truth], return_inverse=True)
    its_track, its_truth = np.divmod(couples, max(len(truths), 1))
    rows = track_rows[its_track] + truth_rows[its_truth]

    def total(weights: Floats | Bools) -> Floats:
        return np.bincount(couple, weights, len(couples))

    rivals = np.bincount(track, similarity)[track] + np.bincount(truth, similarity)[truth]
    shared = total(similarity / (rivals - similarity))
    alignment = shared / (rows - shared)
    matched = np.zeros(len(similarity))
    chosen = best_pairs(track, truth, alignment[couple] * similarity)
    matched[chosen] = similarity[chosen]
    hits = np.array([total(matched >= level - ROUNDING) for level in LEVELS])

    together = total(similarity >= least_similarity)
    met = together > 0
    kept = together[met][best_pairs(its_track[met], its_truth[met], together[met])].sum()
    association = (hits * hits / (rows - hits)).sum(axis=1)
    return IdentityScore(len(tracks) + len(truths), int(kept), hits.sum(axis=1), association)


def _joined(instants: Sequence[Instant]) -> Instant:
    """All as one, in which no pair spans two instants."""
    shifted, tracks, truths = [], 0, 0
    for each in instants:
        shifted.append(each._replace(track=each.track + tracks, truth=each.truth + truths))
        tracks += len(each.tracks)
        truths += len(each.truths)
    return Instant(*map(np.concatenate, zip(*shifted, strict=True)))
