"""PiVoT, one step at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pivot_ros.core import motion
from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.backend_choice import load_backend
from pivot_ros.core.belief import Belief
from pivot_ros.core.births import choose_seeds, make_births, prune_close_births
from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.errors import InputError
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.inference import Inference, Pace, Verdict
from pivot_ros.core.knowledge import Knowledge, Sample
from pivot_ros.core.merging import settle
from pivot_ros.core.points import Points
from pivot_ros.core.priors import Past, typical
from pivot_ros.core.scene import Scene
from pivot_ros.core.seeds import split_seeds
from pivot_ros.core.sensor_model import SINGLE
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.tracks import Tracks, report, wait_for_silent_movers, worth_keeping

LEGACY_ROUNDS = 3  # before births are let in
MERGE_ROUNDS = 2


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
        d, self.known = self.settings.dimensions, Knowledge(self.settings, self._clutter_map)
        state, radar = np.zeros((0, 2 * d)), np.zeros(0, np.int64)
        outlook = self.known.radars.outlook(state[:, :d], radar)
        nothing = typical(
            state, np.zeros((0, 2 * d, 2 * d)), Past(state[:, 0], state[:, :2]), outlook, self.settings
        )
        self._time: float | None = None
        self._tracks = self._newborn(0.0, nothing, radar)

    def step(self, time: float, points: Points, pace: Pace | None = None) -> Step:
        """Algorithm 1. Estimates hold for `time`, which must not go back."""
        elapsed, inference = self._check(time, points), self._inference(pace)
        taken = self.known.take_in(points, self.settings)
        predicted, legacy = self._predict(inference, taken.scene, elapsed)
        hypotheses, unseeded = self._seed_births(inference, taken, predicted, legacy, elapsed)
        hypotheses = self._stage1(inference, taken.scene, hypotheses)
        verdict = self._stage2(inference, taken.scene, hypotheses)
        tracks = self._update(inference, taken.scene, predicted, hypotheses, verdict, time, elapsed)
        q, surplus = self._prune(tracks, verdict, time)
        owner = self._learn(inference, taken, q, time, elapsed)
        return self._report(inference, owner, unseeded + surplus)

    def preview(self, time: float, points: Points, share: float) -> Step:
        """The reported tracks moved on by the points of that `share` of a step. Nothing is kept."""
        elapsed, inference = self._check(time, points), self._inference(None)
        taken = self.known.scratch().take_in(points, self.settings)
        shown = self._tracks[np.flatnonzero(self._tracks.reported)]
        predicted = motion.predict(
            self._backend, shown, elapsed, taken.scene, self.known.radars, self.settings
        )
        predicted.belief.rate_scale[:] *= share
        legacy = self._legacy(inference, taken.scene, predicted)
        verdict, association = inference.stage2(taken.scene, legacy)
        moved = motion.conclude(
            self._backend, predicted, legacy, verdict, taken.scene, self.known.radars, self.settings
        )
        belief = replace(shown.belief, mean=moved.belief.mean, covariance=moved.belief.covariance)
        tracks = self._for_caller(replace(shown, belief=belief, modes=moved.modes))
        return Step(
            tracks, np.append(association.strongest, -1)[taken.speaker], inference.iterations, False, 0
        )

    def _check(self, time: float, points: Points) -> float:
        """The time since the last step."""
        if points.position.shape[1] != self.settings.dimensions:
            raise InputError(
                f"points have {points.position.shape[1]} coordinates; set tracker.dimensions to match"
            )
        columns = (points.position, points.offset, points.sight, points.distance, time)
        if not all(np.isfinite(column).all() for column in columns) or np.isinf(points.doppler).any():
            raise InputError("a time, position or Doppler is not finite; leave such points out")
        if self._time is not None and time < self._time:
            raise InputError(f"time went back from {self._time} to {time}; sort the windows or call reset()")
        return 0.0 if self._time is None else time - self._time

    def _inference(self, pace: Pace | None) -> Inference:
        return Inference(self._backend, self.settings, pace, float(self.known.radars.values[:, SINGLE].min()))

    def _predict(self, inference: Inference, scene: Scene, elapsed: float) -> tuple[Tracks, Hypotheses]:
        inference.mark("prepare")
        survival, tracks = self.known.experience.survival(elapsed, self.settings), self._tracks
        if survival < 1e-6:  # after so long a gap nothing is left, and covariances would overflow
            tracks = tracks[:0]
        tracks = motion.predict(self._backend, tracks, elapsed, scene, self.known.radars, self.settings)
        tracks = replace(tracks, existence=tracks.existence * survival)
        inference.mark("predict")
        return tracks, self._legacy(inference, scene, tracks)

    def _legacy(self, inference: Inference, scene: Scene, tracks: Tracks) -> Hypotheses:
        """The predicted objects, once they have found their points."""
        weight, prior = tracks.existence * motion.detectability(tracks, self.known.radars), tracks.belief
        log_odds = np.log(weight / (1 - weight))
        if self.settings.refine:  # a doubtful track competes for points as a birth does
            weight = np.maximum(weight, self.settings.birth.probability)
        legacy = Hypotheses(
            prior, prior.copy(), weight, log_odds, np.zeros(len(prior)), tracks.radar, np.full(len(prior), -1)
        )
        inference.stage1(scene, legacy, np.ones(len(legacy), bool), LEGACY_ROUNDS)
        return legacy

    def _seed_births(
        self, inference: Inference, taken: Sample, predicted: Tracks, legacy: Hypotheses, elapsed: float
    ) -> tuple[Hypotheses, int]:
        """The legacy objects followed by births, and the number of births left out."""
        scene, known, settings = taken.scene, self.known, self.settings
        unexplained, owner = self._explain(scene, legacy.q, legacy.weight)
        if settings.motion.acceleration or settings.birth.isolation:
            still = (taken.band <= 1) & np.append(predicted.stillness > 0.5, True)[owner]
            known.still_world.add(scene.position[still], elapsed, settings.clutter.memory)
        seeds, unseeded = choose_seeds(taken, unexplained, known, inference)
        if not inference.cut_short and (halves := split_seeds(legacy, predicted.pairing, settings)):
            seeds = seeds.join(halves)
        if len(seeds):
            outlook = known.radars.outlook(seeds.state[:, : settings.dimensions], seeds.radar)
            legacy = legacy.join(
                make_births(scene, seeds, known.experience.birth_density(settings), outlook, settings)
            )
        inference.mark("seed")
        return legacy, unseeded

    def _stage1(self, inference: Inference, scene: Scene, hypotheses: Hypotheses) -> Hypotheses:
        inference.stage1(scene, hypotheses, hypotheses.newborn)
        if hypotheses.newborn.any() and prune_close_births(hypotheses, self.settings.birth.separation):
            inference.stage1(scene, hypotheses)
        return hypotheses.surviving()

    def _stage2(self, inference: Inference, scene: Scene, hypotheses: Hypotheses) -> Verdict:
        verdict = settle(
            inference, scene, hypotheses, MERGE_ROUNDS * (self.settings.merge and self.settings.refine)
        )
        inference.mark("merge")
        return verdict

    def _update(
        self,
        inference: Inference,
        scene: Scene,
        predicted: Tracks,
        hypotheses: Hypotheses,
        verdict: Verdict,
        time: float,
        elapsed: float,
    ) -> Tracks:
        """The posterior of the legacy objects, and of the births that Stage 2 has not ruled out."""
        tracks, known, count = predicted, self.known, len(predicted)
        if len(hypotheses) > count:
            born = self._newborn(time, hypotheses.prior[count:], hypotheses.radar[count:])
            motion.inherit(born, predicted, hypotheses.parent[count:])
            tracks = predicted.join(born)
        tracks = motion.conclude(
            self._backend, tracks, hypotheses, verdict, scene, known.radars, self.settings
        )
        known.experience.learn(
            self._tracks.existence[:count], tracks, elapsed, known.clutter.area, self.settings
        )
        inference.mark("update")
        return tracks

    def _newborn(self, time: float, prior: Belief, radar: Ints) -> Tracks:
        return Tracks.born_at(
            time, prior, motion.modes_at_birth(prior, self.known.radars.course, self.settings), radar
        )

    def _prune(self, tracks: Tracks, verdict: Verdict, time: float) -> tuple[Belief, int]:
        """Returns how the kept ones fit their points, and how many more there was no room for."""
        wait_for_silent_movers(tracks, time, self.settings)
        self.known.forget_walls(tracks, self.settings)
        kept, surplus = worth_keeping(tracks, self.settings)
        self._time, self._tracks = time, tracks if len(kept) == len(tracks) else tracks[kept]
        return verdict.q if len(kept) == len(tracks) else verdict.q[kept], surplus

    def _learn(self, inference: Inference, taken: Sample, q: Belief, time: float, elapsed: float) -> Ints:
        """Returns the row of the owner of each of the caller's points, or -1."""
        tracks = self._tracks
        unexplained, strongest = self._explain(taken.scene, q, tracks.detection)
        self.known.learn(taken, tracks, q, (unexplained, strongest), time, elapsed, self.settings)
        owner = np.append(strongest, -1)[taken.speaker]
        if self.settings.sensor.densest:
            every, used = (
                np.bincount(rows + 1, minlength=len(tracks) + 1)[1:] for rows in (owner, strongest)
            )
            np.divide(every, used, out=tracks.thinning, where=used > 0)
        inference.mark("learn")
        return owner

    def _explain(self, scene: Scene, q: Belief, weight: Floats) -> tuple[Floats, Ints]:
        """Each point's probability of being clutter, and its likeliest origin."""
        association = self._backend.associate(scene, q, weight)
        return scene.clutter / (association.top + association.others), association.strongest

    def _report(self, inference: Inference, owner: Ints, dropped: int) -> Step:
        self._next_id = report(self._tracks, self._next_id, self.settings)
        rows, row_of = np.flatnonzero(self._tracks.reported), np.full(len(self._tracks) + 1, -1)
        row_of[rows] = np.arange(len(rows))
        shown = self._for_caller(self._tracks[rows])
        inference.mark("report")
        return Step(shown, row_of[owner], inference.iterations, inference.cut_short, dropped)

    def _for_caller(self, tracks: Tracks) -> Tracks:
        """In the caller's coordinates, with rates that count every point. In place."""
        tracks.belief.position[:] += self.known.origin
        tracks.belief.rate_scale[:] *= tracks.thinning
        return tracks
