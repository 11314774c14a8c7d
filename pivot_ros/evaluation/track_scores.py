"""Scores tracks against true positions or boxes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.evaluation.assignment import best_pairs, nearby_pairs
from pivot_ros.evaluation.gospa import Gospa, gospa, mean_gospa
from pivot_ros.evaluation.identity_scores import IdentityScore, Instant, score_identities
from pivot_ros.evaluation.mover_scores import MoverScore, confusion, count_false_movers, delays_of
from pivot_ros.evaluation.pooling import Pooled
from pivot_ros.simulation.track_tables import Tracks, Truth, groups

CUTOFF = 3.0  # m
MIN_SPEED = 1.0  # m/s
MIN_RETURNS = 2


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


class Identities:
    """Counts how often a true object passes from one track to another."""

    def __init__(self) -> None:
        self.track_of: dict[int, int] = {}
        self.switches = 0

    def observe(self, truths: Ints, tracks: Ints) -> None:
        for truth, track in zip(truths.tolist(), tracks.tolist(), strict=True):
            self.switches += self.track_of.get(truth, track) != track
            self.track_of[truth] = track

    def continued(self, truths: Ints, tracks: Ints) -> Bools:
        return np.array([self.track_of.get(truth, math.nan) for truth in truths.tolist()]) == tracks


@dataclass(frozen=True)
class TrackScore(Pooled):
    hits: int
    misses: int
    false_tracks: int
    switches: int
    errors: tuple[Gospa, ...]  # one per instant of the truth
    movers: MoverScore
    identity: IdentityScore

    @property
    def precision(self) -> float:
        return ratio(self.hits, self.hits + self.false_tracks)

    @property
    def recall(self) -> float:
        return ratio(self.hits, self.hits + self.misses)

    @property
    def f1(self) -> float:
        return ratio(2 * self.hits, 2 * self.hits + self.misses + self.false_tracks)

    @property
    def gospa(self) -> Gospa:
        return mean_gospa(self.errors)

    def figures(self) -> dict[str, Any]:
        names = ("f1", "precision", "recall", "hits", "misses", "false_tracks", "switches")
        return {name: getattr(self, name) for name in names} | {
            **self.identity.figures(),
            "gospa": self.gospa._asdict(),
            "movers": self.movers.figures(),
        }

    def __str__(self) -> str:
        return (
            f"F1 {self.f1:.3f} (precision {self.precision:.3f}, recall {self.recall:.3f}), "
            f"identity switches {self.switches}, GOSPA {self.gospa.total:.2f} m"
        )


def score_tracks(
    tracks: Tracks, truth: Truth, cutoff: float = CUTOFF, min_speed: float = MIN_SPEED
) -> TrackScore:
    """Moving tracks against moving objects; with a `min_speed` of zero, all tracks against all objects."""
    counted, required = _roles(truth, min_speed)
    instants = list(groups(truth.time))
    identities, errors, compared = Identities(), [], []
    found, reported_class = np.zeros(len(truth), bool), np.zeros(len(truth), np.int64)
    reports: list[tuple[int, bool]] = []
    for (_, rows), estimates in zip(instants, tracks.at(now for now, _ in instants), strict=True):
        rows = rows[counted[rows]]
        reported = estimates[estimates.moving | (min_speed == 0)]
        targets, is_required = truth[rows], required[rows]
        track, target = _match(reported, targets, is_required, cutoff, identities)
        hit = is_required[target]
        identities.observe(targets.id[target[hit]], reported.id[track[hit]])
        scored = reported[~np.isin(np.arange(len(reported)), track[~hit])]
        errors.append(gospa(scored.position, targets.position[is_required], cutoff))
        compared.append(_compared(scored, targets[is_required], cutoff))
        found[rows[target]] = True
        reported_class[rows[target]] = reported.classification[track]
        is_matched = np.isin(np.arange(len(reported)), track)
        reports += zip(reported.id.tolist(), is_matched.tolist(), strict=True)
    ids, is_right = np.array(reports, np.int64).reshape(-1, 2).T
    movers = MoverScore(
        seconds=float(np.ptp(truth.time)) if len(truth) else 0.0,
        false_movers=count_false_movers(ids, is_right > 0),
        delays=delays_of(truth.id[required], truth.time[required], found[required]),
        classes=confusion(truth.classification[found & required], reported_class[found & required]),
    )
    return TrackScore(
        hits=int(np.sum(found & required)),
        misses=int(np.sum(~found & required)),
        false_tracks=int(np.sum(is_right == 0)),
        switches=identities.switches,
        errors=tuple(errors),
        movers=movers,
        identity=score_identities(compared, 0.0),
    )


def _roles(truth: Truth, min_speed: float) -> tuple[Bools, Bools]:
    """Rows on which a track is no error, and those among them which must have a track."""
    slow = np.hypot(*truth.velocity.T) < min_speed
    ever_moves = np.isin(truth.id, truth.id[~slow])
    return ever_moves, ~slow & ~(truth.returns < MIN_RETURNS)


def _compared(tracks: Tracks, truth: Truth, cutoff: float) -> Instant:
    """Similarity falls evenly from 1 on the true box to 0 at the cutoff."""
    track, target, to_box, _ = _near_pairs(tracks, truth, cutoff)
    return Instant(tracks.id, truth.id, track, target, 1 - to_box / cutoff)


def _match(
    tracks: Tracks, truth: Truth, required: Bools, cutoff: float, identities: Identities
) -> tuple[Ints, Ints]:
    """Pairs within the cutoff of the true box: required objects first, then lasting pairs, then near ones."""
    track, target, _, closeness = _near_pairs(tracks, truth, cutoff)
    lasting = identities.continued(truth.id[target], tracks.id[track])
    chosen = best_pairs(track, target, 1 + 100 * required[target] + 2 * lasting + closeness)
    return track[chosen], target[chosen]


def _near_pairs(tracks: Tracks, truth: Truth, cutoff: float) -> tuple[Ints, Ints, Floats, Floats]:
    """Their rows, the distance to the true box, and the closeness to its centre, from 0 to 1."""
    reach = cutoff + np.hypot(*truth.size.T).max(initial=0.0) / 2
    track, target, to_centre = nearby_pairs(tracks.position, truth.position, reach)
    offset = (tracks.position[track] - truth.position[target]) @ np.array([1, 1j])
    offset *= np.exp(-1j * truth.yaw[target])
    outside = np.abs(np.c_[offset.real, offset.imag]) - truth.size[target] / 2
    to_box = np.hypot(*np.maximum(outside, 0.0).T)
    near = to_box < cutoff
    return track[near], target[near], to_box[near], 1 - to_centre[near] / reach
