"""PiVoT, one step at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arguments import require, require_clutter_map
from pivot_ros.core.arrays import Floats, Ints, Rows
from pivot_ros.core.backends.choice import load_backend
from pivot_ros.core.births.initiator import add_births, drop_removed_births, start_tracks
from pivot_ros.core.clutter import ClutterHint, ClutterMap
from pivot_ros.core.errors import InputError
from pivot_ros.core.identity.lifecycle import enforce_limit, prune_and_name
from pivot_ros.core.identity.merge import prune_close_births, weigh_and_merge
from pivot_ros.core.inference.stages import Inference, Pace
from pivot_ros.core.learning.scene_model import Intake, SceneModel
from pivot_ros.core.learning.tracks import end_background_tracks, learn_from_points
from pivot_ros.core.motion.predictor import predict
from pivot_ros.core.motion.updater import update
from pivot_ros.core.points import Points
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.sampling.survey import PointColumns, count_radars
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.belief import Belief
from pivot_ros.core.table.hypotheses import Hypothesis
from pivot_ros.core.table.modes import STILL
from pivot_ros.core.table.records import GrowingTable, Table
from pivot_ros.core.table.track import Track

LEGACY_ROUNDS = 3  # of Stage 1, before births are let in
MERGE_ROUNDS = 2  # of merging and inferring again, in a step
SURELY_STILL = 0.9  # the probability from which a track needs no work between two steps
LEAST_SURVIVAL = 1e-6  # after so long a gap nothing is left, and covariances would overflow


@dataclass(frozen=True)
class ReportedTracks(Rows):
    id: Ints
    existence: Floats  # p_e
    detection: Floats  # q_2(D = 1)
    belief: Belief  # in the caller's coordinates, with rates that count every point


@dataclass(frozen=True)
class Step:
    """The outcome of one window."""

    tracks: ReportedTracks
    owner: Ints  # per point: its row in `tracks`, or -1
    iterations: int
    cut_short: bool
    dropped: int  # hypotheses discarded at the object limit


class Progress(NamedTuple):
    """The outcome of a step for the pipeline, which works on the table itself until the next."""

    tracks: Table[Track]  # reported or not
    owner: Ints  # per point: the row of a reported track, or -1
    points: PointColumns
    has_doppler: bool
    elapsed: float  # since the last step
    duration: float  # from the first point to the last
    iterations: int
    cut_short: bool
    dropped: int


class Tracker:
    """Detects and tracks extended objects in successive windows of points."""

    def __init__(
        self, settings: TrackerSettings | None = None, clutter_map: ClutterMap | None = None
    ) -> None:
        cure = "give load_settings(preset).tracker, or track with pivot_ros.library.track(points, preset)"
        require("settings", settings, TrackerSettings | None, cure)
        require_clutter_map(clutter_map)
        self.settings = settings or TrackerSettings()
        self.engine = load_backend(self.settings.backend)
        self.next_id = 0
        self._clutter_map = clutter_map
        self.reset()

    @property
    def backend(self) -> str:
        return self.engine.NAME

    def reset(self) -> None:
        """Forget everything but the ids already used."""
        self.world = SceneModel(self.engine, self.settings, self._clutter_map)
        self._table = GrowingTable(Track, self.settings.dimensions)
        self._time: float | None = None

    def step(self, time: float, points: Points, pace: Pace | None = None) -> Step:
        """Algorithm 1. Estimates hold for `time`, which must not go back."""
        require("points", points, Points, "write step(time, Points.of(position, doppler))")
        progress = self.advance(time, points, pace)
        reported = progress.tracks["reported"]
        tracks = progress.tracks.take(reported.nonzero()[0])
        belief = Belief.view(tracks["belief"]).copy()
        belief.position[:] += self.world.origin
        belief.rate_scale[:] *= tracks["thinning"]
        return Step(
            tracks=ReportedTracks(
                tracks["id"].copy(), tracks["existence"].copy(), tracks["detection"].copy(), belief
            ),
            owner=np.append(reported.cumsum() - 1, -1)[progress.owner],
            iterations=progress.iterations,
            cut_short=progress.cut_short,
            dropped=progress.dropped,
        )

    def advance(
        self, time: float, points: Points, pace: Pace | None = None, hint: ClutterHint | None = None
    ) -> Progress:
        """As `step`, without copying the tracks out of their table."""
        time = float(time)
        intake = self._take_in(self.world, time, points, hint)
        elapsed = intake.elapsed
        inference = self._inference(pace)
        existence_before = self._table.rows["existence"].copy()
        legacy = self._predict(inference, intake.scene, elapsed)
        hypotheses, unseeded = self._seed_births(inference, intake, legacy, time, elapsed)
        hypotheses = self._infer(inference, intake.scene, hypotheses)
        tracks = self._update(inference, intake.scene, hypotheses, time)
        surplus = enforce_limit(tracks, self.settings)
        area = self.world.map.state.area
        self.world.rates.update(self.engine, existence_before, tracks, elapsed, area, self.settings)
        owner = self._learn(inference, intake, hypotheses, time, elapsed)
        owner = self._prune(owner, time, elapsed)[intake.representative]
        inference.mark("report")
        return _progress(self._table.rows, owner, intake, inference, dropped=unseeded + surplus)

    def preview(self, time: float, points: Points, share: float) -> Progress:
        """The reported tracks moved on by the points of that `share` of a step. Nothing is kept.

        Those that stand are left as they are, and own no point.
        """
        intake = self._take_in(self.world.scratch(), float(time), points)
        inference, scene = self._inference(None), intake.scene
        shown = self._table.rows.copy()
        rows = np.flatnonzero(shown["reported"] & (shown["modes"]["probability"][:, STILL] < SURELY_STILL))
        moved = shown.take(rows)
        legacy = predict(self.engine, moved, self.world, scene, intake.elapsed, 1.0, self.settings)
        legacy["prior"]["rate_scale"] *= share
        legacy["q"]["rate_scale"] *= share
        inference.stage1(scene, legacy, fresh=True, rounds=LEGACY_ROUNDS)
        strongest = np.append(inference.stage2(scene, legacy).strongest, -1)
        owner = np.append(rows, -1)[strongest][intake.representative]
        update(self.engine, moved, legacy, scene.mid_offset, self.settings)
        shown["modes"][rows] = moved["modes"]
        shown["belief"]["mean"][rows] = moved["belief"]["mean"]
        shown["belief"]["covariance"][rows] = moved["belief"]["covariance"]
        return _progress(shown, owner, intake, inference, dropped=0)

    def _take_in(
        self, world: SceneModel, time: float, points: Points, hint: ClutterHint | None = None
    ) -> Intake:
        if points.position.shape[1] != self.settings.dimensions:
            raise InputError(
                f"points have {points.position.shape[1]} coordinates; set tracker.dimensions to match"
            )
        columns = PointColumns.of(points)
        radars = count_radars(columns)
        if not (radars and math.isfinite(time)):
            raise InputError("a time, position or Doppler is not finite; leave such points out")
        if self._time is not None and time < self._time:
            raise InputError(f"time went back from {self._time} to {time}; sort the windows or call reset()")
        elapsed = 0.0 if self._time is None else time - self._time
        return world.take_in(columns, radars, time, elapsed, self.settings, hint)

    def _inference(self, pace: Pace | None) -> Inference:
        single_plots = min(self.world.radars["single_plots"]["value"].tolist())
        inference = Inference(self.engine, self.settings, pace, single_plots)
        inference.mark("prepare")
        return inference

    def _predict(self, inference: Inference, scene: Scene, elapsed: float) -> Table[Hypothesis]:
        """The predicted objects, once they have found their points."""
        survival = self.world.rates.survival(elapsed, self.settings)
        if survival < LEAST_SURVIVAL:
            self._table.resize(0)
        legacy = predict(self.engine, self._table.rows, self.world, scene, elapsed, survival, self.settings)
        inference.mark("predict")
        inference.stage1(scene, legacy, fresh=True, rounds=LEGACY_ROUNDS)
        return legacy

    def _seed_births(
        self, inference: Inference, intake: Intake, legacy: Table[Hypothesis], time: float, elapsed: float
    ) -> tuple[Table[Hypothesis], int]:
        """The legacy objects followed by births, and the number of births left out."""
        tracks, settings = self._table.rows, self.settings
        association = self.engine.associate(intake.scene, legacy)
        if settings.motion.acceleration or settings.birth.isolation:
            self.world.map_standing(intake, association, tracks, time, elapsed, settings)
        seeded = add_births(inference, intake, association, tracks, legacy, self.world)
        inference.mark("seed")
        return seeded

    def _infer(self, inference: Inference, scene: Scene, hypotheses: Table[Hypothesis]) -> Table[Hypothesis]:
        """Stage 1, Stage 2 and the merges. Returns the hypotheses that are left."""
        first_birth, drop_removed = len(self._table.rows), self.engine.run(drop_removed_births)
        has_births = len(hypotheses) > first_birth
        inference.stage1(scene, hypotheses, fresh=has_births)
        if has_births and prune_close_births(inference, scene, hypotheses):
            inference.stage1(scene, hypotheses)
        hypotheses = hypotheses[: drop_removed(hypotheses, first_birth)]
        weigh_and_merge(
            inference, scene, hypotheses, MERGE_ROUNDS * (self.settings.merge and self.settings.refine)
        )
        inference.mark("merge")
        return hypotheses[: drop_removed(hypotheses, first_birth)]

    def _update(
        self, inference: Inference, scene: Scene, hypotheses: Table[Hypothesis], time: float
    ) -> Table[Track]:
        first_birth = len(self._table.rows)
        tracks = self._table.resize(len(hypotheses))
        self.engine.run(start_tracks)(
            tracks, hypotheses, first_birth, self.world.radars, time, self.world.path.course, self.settings
        )
        update(self.engine, tracks, hypotheses, scene.mid_offset, self.settings)
        inference.mark("update")
        return tracks

    def _learn(
        self, inference: Inference, intake: Intake, hypotheses: Table[Hypothesis], time: float, elapsed: float
    ) -> Ints:
        """Returns the row of the owner of each point of the sample, or -1."""
        run = self.engine.run
        tracks = self._table.rows
        world = self.world
        settings = self.settings
        association = self.engine.associate(intake.scene, hypotheses)
        owner = association.strongest
        world.map_clutter(intake.sample, association, tracks, elapsed, settings)
        run(learn_from_points)(
            tracks, intake.sample, intake.scene, owner, world.radars, time, elapsed, settings
        )
        if settings.birth.isolation:
            run(end_background_tracks)(tracks, world.map, world.walls, float(settings.birth.isolation))
        inference.mark("learn")
        return owner

    def _prune(self, owner: Ints, time: float, elapsed: float) -> Ints:
        """Returns the owners' new rows, with a last entry for the points that nothing stands for."""
        rows = np.full(len(self._table.rows) + 1, -1)
        kept, self.next_id = self.engine.run(prune_and_name)(
            self._table.rows, rows, self.next_id, time, elapsed, self.settings
        )
        self._table.resize(kept)
        self._time = time
        return rows[np.append(owner, -1)]


def _progress(
    tracks: Table[Track], owner: Ints, intake: Intake, inference: Inference, dropped: int
) -> Progress:
    return Progress(
        tracks=tracks,
        owner=owner,
        points=intake.points,
        has_doppler=bool(np.count_nonzero(intake.sample.band)),
        elapsed=intake.elapsed,
        duration=2 * intake.scene.half_duration,
        iterations=inference.iterations,
        cut_short=inference.cut_short,
        dropped=dropped,
    )
