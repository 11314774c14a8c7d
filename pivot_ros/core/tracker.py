"""PiVoT, one window at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.backend_choice import load_backend
from pivot_ros.core.belief import Belief
from pivot_ros.core.births import make_births, prune_close_births
from pivot_ros.core.clutter import ClutterEstimate, ClutterMap
from pivot_ros.core.errors import InputError
from pivot_ros.core.experience import Experience
from pivot_ros.core.grid import keys_of
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.inference import Inference, Pace
from pivot_ros.core.merging import settle
from pivot_ros.core.points import Points
from pivot_ros.core.prediction import predict
from pivot_ros.core.priors import typical
from pivot_ros.core.scene import Scene, arrange
from pivot_ros.core.seeds import split_seeds, tile_seeds
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.tracks import Tracks, conclude, report, worth_keeping

LEGACY_ROUNDS = 3  # before births are let in
MERGE_ROUNDS = 2
FASTEST = 1e5  # m/s; a larger Doppler is a fill value, and counts as not measured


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
        self._sensor: Floats | None = None
        self._clutter, self._experience = ClutterEstimate(self._clutter_map), Experience()
        nothing = typical(
            np.zeros((0, 2 * d)), np.zeros((0, 2 * d, 2 * d)), np.zeros((0, d)), None, self.settings
        )
        self._tracks = Tracks.born_at(0.0, nothing)

    def step(self, time: float, points: Points, pace: Pace | None = None) -> Step:
        """Algorithm 1. Estimates hold for `time`, which must not go back."""
        elapsed, settings = self._check(time, points), self.settings
        inference, detectable = Inference(self._backend, settings, pace), self._experience.detection(settings)
        scene, order = self._prepare(points)

        predicted, legacy = self._predict(elapsed, detectable)
        inference.mark("predict")
        inference.stage1(scene, legacy, np.ones(len(legacy), bool), LEGACY_ROUNDS)
        hypotheses, unseeded = self._add_births(scene, legacy)
        hypotheses = self._stage1(inference, scene, hypotheses)
        verdict = settle(inference, scene, hypotheses, MERGE_ROUNDS * (settings.merge and settings.refine))
        tracks = conclude(predicted, hypotheses, verdict, time, detectable, settings.refine)

        kept, surplus = worth_keeping(tracks, settings)
        unexplained, strongest = self._explain(scene, verdict.q[kept], tracks.detection[kept])
        self._clutter.learn(unexplained, elapsed, settings.clutter)
        self._experience.learn(self._tracks[: len(predicted)], tracks, elapsed, self._clutter.area, settings)

        self._time, self._tracks = time, tracks[kept]
        self._next_id = report(self._tracks, self._next_id, settings)
        shown, owner = self._reported(strongest, order)
        inference.mark("report")
        return Step(shown, owner, inference.iterations, inference.cut_short, unseeded + surplus)

    def _check(self, time: float, points: Points) -> float:
        """The time since the last window."""
        if points.position.shape[1] != self.settings.dimensions:
            raise InputError(
                f"points have {points.position.shape[1]} coordinates; set tracker.dimensions to match"
            )
        columns = (points.position.ravel(), points.offset, points.sight.ravel(), points.distance, [time])
        if not np.isfinite(np.concatenate(columns)).all() or np.isinf(points.doppler).any():
            raise InputError("a time, position or Doppler is not finite; leave such points out")
        if self._time is not None and time < self._time:
            raise InputError(f"time went back from {self._time} to {time}; sort the windows or call reset()")
        return 0.0 if self._time is None else time - self._time

    def _prepare(self, points: Points) -> tuple[Scene, Ints]:
        """Sort the points into the grid, in local coordinates, and give each its clutter intensity."""
        tile = self.settings.birth.tile
        if self._origin is None and len(points):
            self._origin = np.median(points.position, axis=0) + tile / math.e  # no point on a tile's edge
        origin = np.zeros(self.settings.dimensions) if self._origin is None else self._origin
        doppler = np.where(np.abs(points.doppler) > FASTEST, np.nan, points.doppler)
        local = replace(points, position=points.position - origin, doppler=doppler)
        keys = keys_of(local.position, tile)
        order = keys.argsort()
        local = local[order]
        if local.distance.any():
            self._sensor = (local.position.sum(axis=0) - local.distance @ local.sight) / len(local)
        clutter = self._clutter.intensity(local, origin, self.settings)
        return arrange(local, keys[order], clutter, self.settings), order

    def _predict(self, elapsed: float, detectable: float) -> tuple[Tracks, Hypotheses]:
        survival = self._experience.survival(elapsed, self.settings)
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

    def _add_births(self, scene: Scene, legacy: Hypotheses) -> tuple[Hypotheses, int]:
        """The legacy objects followed by births, and the number left out at the object limit."""
        seeds, unseeded = tile_seeds(scene, self._explain(scene, legacy.q, legacy.weight)[0], self.settings)
        seeds = seeds.join(split_seeds(legacy, self.settings))
        if not len(seeds):
            return legacy, unseeded
        density = self._experience.birth_density(self.settings)
        return legacy.join(make_births(scene, seeds, density, self._sensor, self.settings)), unseeded

    def _stage1(self, inference: Inference, scene: Scene, hypotheses: Hypotheses) -> Hypotheses:
        inference.stage1(scene, hypotheses, hypotheses.newborn)
        if hypotheses.newborn.any() and prune_close_births(hypotheses, self.settings.birth.separation):
            inference.stage1(scene, hypotheses)
        return hypotheses.surviving()

    def _explain(self, scene: Scene, q: Belief, weight: Floats) -> tuple[Floats, Ints]:
        """Each point's probability of being clutter, and its likeliest origin."""
        association = self._backend.associate(scene, q, weight)
        return scene.clutter / (association.top + association.others), association.strongest

    def _reported(self, strongest: Ints, order: Ints) -> tuple[Tracks, Ints]:
        """The reported tracks in the caller's coordinates, and the owners in the caller's order."""
        rows = np.flatnonzero(self._tracks.reported)
        shown, row_of, owner = self._tracks[rows], np.full(len(self._tracks) + 1, -1), np.empty_like(order)
        if self._origin is not None:
            shown.belief.position[:] += self._origin
        row_of[rows] = np.arange(len(rows))
        owner[order] = row_of[strongest]
        return shown, owner
