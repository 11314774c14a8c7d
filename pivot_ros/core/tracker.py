"""PiVoT, one window at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.backend import load_backend
from pivot_ros.core.belief import Belief
from pivot_ros.core.births import prune_close_births, seed_births
from pivot_ros.core.clutter import ClutterEstimate, ClutterMap
from pivot_ros.core.errors import InputError
from pivot_ros.core.grid import keys_of
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.inference import Inference, Pace, Verdict
from pivot_ros.core.merging import merge
from pivot_ros.core.points import Points
from pivot_ros.core.prediction import predict
from pivot_ros.core.priors import typical
from pivot_ros.core.scene import arrange
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.tracks import DetectionRecord, Tracks, conclude, report, worth_keeping

LEGACY_ROUNDS = 3  # before births are let in
MERGE_ROUNDS = 2
FIRST_ABUNDANCE = 30.0  # whatever is there at the start is born in the first window


@dataclass(frozen=True)
class Step:
    """The outcome of one window."""

    tracks: Tracks  # the reported ones
    owner: Ints  # per point: its row in `tracks`, or -1
    iterations: int
    cut_short: bool
    dropped: int  # hypotheses discarded at the object limit


class Tracker:
    """Detects and tracks extended objects in successive windows of points."""

    def __init__(
        self, settings: TrackerSettings | None = None, clutter_map: ClutterMap | None = None
    ) -> None:
        self.settings = settings or TrackerSettings()
        self._backend, self._clutter_map, self._next_id = load_backend(self.settings.backend), clutter_map, 0
        self.reset()

    @property
    def backend(self) -> str:
        return self._backend.NAME

    def reset(self) -> None:
        """Forget everything but the ids already used."""
        d = self.settings.dimensions
        self._time: float | None = None
        self._origin: Floats | None = None  # of the coordinates used inside, near the first points
        self._sensor = np.zeros(d)
        self._clutter, self._detections = ClutterEstimate(self._clutter_map), DetectionRecord()
        nothing = typical(np.zeros((0, 2 * d)), np.zeros((0, 2 * d, 2 * d)), self._sensor, self.settings)
        self._tracks = Tracks.born_at(0.0, nothing)

    def step(self, time: float, points: Points, pace: Pace | None = None) -> Step:
        """Algorithm 1. Estimates hold for `time`, which must not go back."""
        elapsed = self._check(time, points)
        abundance = FIRST_ABUNDANCE if self._origin is None else 1.0
        inference, order = self._prepare(points, pace)
        detectable = self._detections.probability(self.settings)

        predicted, legacy = self._predict(elapsed, detectable)
        inference.mark("predict")
        legacy = inference.stage1(legacy, np.ones(len(legacy), bool), LEGACY_ROUNDS)
        unexplained, _ = self._explain(inference, legacy.q, legacy.weight)
        births, unseeded = seed_births(inference.scene, unexplained, self._sensor, abundance, self.settings)
        hypotheses, verdict = self._infer(inference, legacy.join(births))
        tracks = conclude(predicted, hypotheses, verdict, time, detectable, self.settings.refine)

        unexplained, strongest = self._explain(inference, verdict.q, tracks.detection)
        self._clutter.learn(unexplained, elapsed, self.settings.clutter)
        self._detections.learn(predicted, tracks.detection)

        kept, surplus = worth_keeping(tracks, self.settings)
        self._time, self._tracks = time, tracks[kept]
        self._next_id = report(self._tracks, self._next_id, self.settings)
        shown, owner = self._reported(kept, len(tracks), strongest, order)
        inference.mark("report")
        return Step(shown, owner, inference.iterations, inference.cut_short, unseeded + surplus)

    def _check(self, time: float, points: Points) -> float:
        """The time since the last window."""
        if points.position.shape[1] != self.settings.dimensions:
            raise InputError(
                f"points have {points.position.shape[1]} coordinates; set tracker.dimensions to match"
            )
        finite = (points.position, points.offset, points.sight, points.distance, time)
        if not all(np.isfinite(values).all() for values in finite) or np.isinf(points.doppler).any():
            raise InputError("a time, position or Doppler is not finite; leave such points out")
        if self._time is not None and time < self._time:
            raise InputError(f"time went back from {self._time} to {time}; sort the windows or call reset()")
        return 0.0 if self._time is None else time - self._time

    def _prepare(self, points: Points, pace: Pace | None) -> tuple[Inference, Ints]:
        """Sort the points into the grid, in local coordinates, and give each its clutter intensity."""
        tile = self.settings.birth.tile
        if self._origin is None and len(points):
            self._origin = np.median(points.position, axis=0) + tile / math.e  # no point on a tile's edge
        origin = np.zeros(self.settings.dimensions) if self._origin is None else self._origin
        local = replace(points, position=points.position - origin)
        keys = keys_of(local.position, tile)
        order = keys.argsort()
        local = local[order]
        if len(local):
            self._sensor = (local.position.sum(axis=0) - local.distance @ local.sight) / len(local)
        scene = arrange(
            local, keys[order], self._clutter.intensity(local, origin, self.settings), self.settings
        )
        return Inference(self._backend, scene, self.settings, pace), order

    def _predict(self, elapsed: float, detectable: float) -> tuple[Tracks, Hypotheses]:
        survival = self.settings.motion.survival**elapsed
        tracks = self._tracks
        if survival < 1e-6:  # after so long a gap nothing is left, and covariances would overflow
            tracks = tracks[:0]
        prior = predict(tracks.belief, elapsed, self._sensor, self.settings)
        tracks = replace(tracks, belief=prior, existence=tracks.existence * survival)
        weight = tracks.existence * detectable
        log_odds = np.log(weight / (1 - weight))
        if self.settings.refine:  # a doubtful track competes for points as a birth does
            weight = np.maximum(weight, self.settings.birth.probability)
        return tracks, Hypotheses(prior, prior.copy(), weight, log_odds, np.zeros(len(prior)))

    def _infer(self, inference: Inference, hypotheses: Hypotheses) -> tuple[Hypotheses, Verdict]:
        hypotheses = inference.stage1(hypotheses, hypotheses.newborn)
        if prune_close_births(hypotheses, self.settings.birth.separation):
            hypotheses = inference.stage1(hypotheses)
        verdict = inference.stage2(hypotheses)
        for _ in range(MERGE_ROUNDS if self.settings.merge and self.settings.refine else 0):
            if inference.out_of_time() or not merge(inference, hypotheses, verdict):
                break
            inference.mark("merge")
            hypotheses = inference.stage1(hypotheses.surviving())
            verdict = inference.stage2(hypotheses)
        return hypotheses, verdict

    def _explain(self, inference: Inference, q: Belief, weight: Floats) -> tuple[Floats, Ints]:
        """Each point's probability of being clutter, and its likeliest origin."""
        association = self._backend.associate(inference.scene, q, weight)
        return inference.scene.clutter / (association.top + association.others), association.strongest

    def _reported(self, kept: Ints, count: int, strongest: Ints, order: Ints) -> tuple[Tracks, Ints]:
        """The reported tracks in the caller's coordinates, and the owners in the caller's order."""
        rows = np.flatnonzero(self._tracks.reported)
        shown, row_of, owner = self._tracks[rows], np.full(count + 1, -1), np.empty_like(order)
        if self._origin is not None:
            shown.belief.position[:] += self._origin
        row_of[kept[rows]] = np.arange(len(rows))
        owner[order] = row_of[strongest]
        return shown, owner
