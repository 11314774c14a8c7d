"""Weighs the evidence that each track is a real moving object, step after step."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.core.sensor_model import DETECTION, SINGLE, STILL
from pivot_ros.core.tracker import Step, Tracker
from pivot_ros.pipeline.results import UNKNOWN_VARIANCE, Reason, Window
from pivot_ros.pipeline.selection import ghosts
from pivot_ros.pipeline.selection.background import Background
from pivot_ros.pipeline.selection.bodies import Bodies, bodies_of
from pivot_ros.pipeline.selection.candidates import Surroundings, candidates
from pivot_ros.pipeline.selection.classes import LOOKS, class_inputs, classify, note_looks
from pivot_ros.pipeline.selection.memory import Memory, Records, horizontal_state
from pivot_ros.pipeline.selection.network import Weights, fitted_weights
from pivot_ros.pipeline.selection.outline import owners
from pivot_ros.pipeline.selection.parts import Parts
from pivot_ros.pipeline.selection.passage import on_passage
from pivot_ros.pipeline.selection.signs import CONTEXT, FLEETING, FOR, SIGNS, Sign, signs_of
from pivot_ros.settings.moving import MovingSettings

MOSTLY = 0.65  # share of single plots above which a track of one point is a whole object

# The inputs of the fitted function: the track's state, three signs of this step, and every sign's fading mean
STATE = (
    Sign("motion", FOR, Reason.STILL),
    Sign("speed", CONTEXT, Reason.UNINFORMATIVE_DOPPLER),
    Sign("steadiness", FOR, Reason.INCONSISTENT_MOTION),
    Sign("experience", FOR, Reason.INCONSISTENT_MOTION),
    Sign("travel", FOR, Reason.INCONSISTENT_MOTION),
    Sign("range", FOR, Reason.NOT_DOMINANT),  # it excuses few points, and never hides a far object
    Sign("existence", FOR, Reason.NOT_DOMINANT),
    Sign("seen", FOR, Reason.NOT_DOMINANT),
)
INPUTS = (*STATE, *(SIGNS[column] for column in FLEETING), *SIGNS)
BY_REASON = np.eye(len(Reason))[[sign.reason for sign in INPUTS]]
ECHO_SIGNS = np.array([sign.name in ghosts.NAMES and sign.name != "behind_wall" for sign in SIGNS])

LEAST_MOTION = 0.1  # probability, under which a track is still without further ado
SIGNS_KEPT = 0.85  # per step with points
SLIP_SECONDS = 1.0
MISS_PENALTY = 1.5  # confirmations lost in a step without one, on a radar that never misses
LASTING = 2.5  # times the confirmations needed: with so many sightings, misses no longer count
BEYOND_REACH = 20.0  # log odds at twice the reach
CONVINCING, STEPS_TO_PROVE = 0.7, 5  # so likely, so often, and an object that stops is held as moving
HEADING_NOISE = 0.35  # rad; a direction of travel known worse than this is no heading


@dataclass(frozen=True)
class Verdicts(Rows):
    probability: Floats  # that the body is a real mover
    reason: Ints
    classification: Ints
    class_probability: Floats
    heading: Floats  # (K, 2): rad, and its variance

    @staticmethod
    def none() -> Verdicts:
        return Verdicts(
            np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 2))
        )


class Examined(NamedTuple):
    """What the fitted functions were given, for the script that fits them."""

    id: Ints
    inputs: Floats
    looks: Floats


class Selector:
    def __init__(self, settings: MovingSettings, weights: Weights | None = None) -> None:
        self.settings, self.weights = settings, weights or fitted_weights()
        self.examined: Examined | None = None
        self._parts, self._memory = Parts(), Memory(len(SIGNS), len(LOOKS))
        self._background = Background()

    def preview(self, step: Step, tracker: Tracker) -> tuple[Bodies, Ints]:
        """The bodies of the last selection, as `Tracker.preview` has moved them on."""
        return self._parts.join(bodies_of(step.tracks, tracker.known, self.settings.min_speed), step.owner)

    def select(self, window: Window, step: Step, tracker: Tracker) -> tuple[Bodies, Ints, Verdicts]:
        settings, time = self.settings, window.time
        parts = bodies_of(step.tracks, tracker.known, settings.min_speed)
        self._parts.group(
            parts,
            tracker.known.radars.values[:, SINGLE].min() > MOSTLY and settings.world == "sea",
            settings.body,
        )
        bodies, owner = self._parts.join(parts, step.owner)
        if (
            not (settings.checks or settings.confirm or settings.hold or settings.world != "any")
            and window.heading_known
        ):
            return bodies, owner, _by_motion_alone(bodies, settings)
        records = self._memory.recall(bodies, time, tracker.settings.existence.halted)
        if settings.world == "sea" and np.isnan(window.points.doppler).all():
            bodies = on_passage(bodies, records.leg, window, owner, time - records.time, settings.min_speed)
        seen = np.bincount(owner + 1, minlength=len(bodies) + 1)[1:] > 0
        probability, reason = _before_signs(bodies)
        if settings.checks or settings.world != "any":
            self._examine(window, bodies, owner, records, seen, tracker, probability, reason)
        if not window.heading_known and not settings.checks:  # walls sweep sideways, so only Doppler counts
            shifted = np.abs(window.points.doppler) > settings.min_speed
            probability *= np.bincount(owner + 1, shifted, len(bodies) + 1)[1:] > 0
        if settings.confirm:
            probability = np.minimum(
                probability,
                self._confirmed(records, bodies, seen, tracker.known.radars.values[:, DETECTION].mean()),
            )
        probability = self._hold_through_stops(probability, records, bodies, time)
        moving = probability > np.where(records.moved_at > -np.inf, 0.5, settings.report)
        records.moved_at[moving & (bodies.motion > 0.5)] = time
        if settings.checks:
            owner = owners(window.points, bodies, owner, moving, settings)
        _note_headings(records, bodies, moving)
        self._memory.close(records, bodies, time)
        has_moved, tile = records.moved_at > -np.inf, tracker.settings.birth.tile
        classes = classify(bodies, records.looks, has_moved, settings.world, self.weights.classes, tile)
        return bodies, owner, Verdicts(probability, reason * ~moving, *classes, records.heading.copy())

    def _examine(
        self,
        window: Window,
        bodies: Bodies,
        owner: Ints,
        records: Records,
        seen: Bools,
        tracker: Tracker,
        probability: Floats,
        reason: Ints,
    ) -> None:
        """Note the signs of the bodies that may be moving, and correct `probability` and `reason` by them."""
        _note_slip(records, bodies, window.time)
        around = self._surroundings(window, tracker)
        self._background.note(window)
        rows, present = np.flatnonzero(seen & (bodies.motion > LEAST_MOTION)), records.signs.copy()
        if len(rows):
            tracks = candidates(window, bodies, owner, records, rows, self._background)
            records.looks[rows] = note_looks(records.looks[rows], tracks)
            if self.settings.checks:
                present[rows] = signs_of(tracks, around) * np.where(ECHO_SIGNS, self.settings.echoes, 1.0)
                records.judged[rows] += 1
                share = (1 - SIGNS_KEPT) / (1 - SIGNS_KEPT ** records.judged[rows, None])
                records.signs[rows] += share * (present[rows] - records.signs[rows])
        rows = np.flatnonzero((records.judged > 0) & (bodies.motion > LEAST_MOTION))
        self.examined = None
        if not self.settings.checks or not len(rows):
            return
        position = bodies.position[rows, :2]
        distance = np.hypot(*(position - window.sensor_position[:2]).T)
        state = [
            logit(bodies.motion[rows].clip(0.01, 0.99)) / 2,
            np.log(np.clip(bodies.speed[rows] / around.min_speed, 0.5, 20.0)),
            bodies.steadiness[rows],
            np.log(np.minimum(records.judged[rows], 20.0)),
            np.log1p(np.minimum(2 * np.hypot(*(position - records.start[rows]).T) / around.tile, 10.0)),
            np.log(np.clip(distance / around.tile, 2.0, 20.0)),
            logit(bodies.existence[rows].clip(0.01, 0.999)) / 2,
            seen[rows],
        ]
        inputs = np.column_stack([*state, present[rows][:, FLEETING], records.signs[rows]])
        self.examined = Examined(bodies.id[rows], inputs, class_inputs(records.looks[rows]))
        judge = self.weights.room if self.settings.world == "room" else self.weights.road
        motion, too_far = (
            bodies.motion[rows],
            BEYOND_REACH * np.maximum(distance / self.settings.reach - 1, 0.0),
        )
        probability[rows] = expit(judge(inputs)[:, 0] - too_far)
        if not window.heading_known:  # walls sweep sideways, so only Doppler counts
            motion = expit(8 * (inputs[:, len(STATE)] - 1.5))
            probability[rows] *= motion
        against = (judge.slope(inputs) * (self.weights.usual - inputs)) @ BY_REASON
        against[:, Reason.NOT_DOMINANT] += too_far
        doubt = against[:, Reason.STILL + 1 :].argmax(axis=1) + Reason.STILL + 1
        reason[rows] = np.where(motion > 0.5, doubt, Reason.STILL.value)

    def _surroundings(self, window: Window, tracker: Tracker) -> Surroundings:
        return Surroundings(
            tracker.known.still_world,
            complex(*(window.sensor_position[:2] - tracker.known.origin[:2])),
            complex(*window.sensor_velocity[:2]),
            tracker.settings.birth.tile,
            self.settings.body.width,
            self.settings.min_speed,
            float(np.sqrt(tracker.known.radars.values[:, STILL].mean())),
        )

    def _confirmed(self, records: Records, bodies: Bodies, seen: Bools, detection: float) -> Floats:
        """Above one half for tracks that have been seen under way often enough."""
        penalty = max(MISS_PENALTY * (2 * detection - 1), 0.0)
        count = records.confirmation + np.where(seen & (bodies.motion > LEAST_MOTION), 1.0, -penalty)
        records.confirmation[:] = np.maximum(count, 0.0)
        lasting = (count >= 2 * self.settings.confirm) | (bodies.sightings > LASTING * self.settings.confirm)
        records.confirmation[lasting] = np.inf
        return expit(2 * (records.confirmation - self.settings.confirm) + 1)

    def _hold_through_stops(
        self, probability: Floats, records: Records, bodies: Bodies, time: float
    ) -> Floats:
        records.probability[:] = probability
        records.proven[:] += probability > CONVINCING
        held = (bodies.motion < CONVINCING) & (time - records.moved_at < self.settings.hold)
        held &= (records.proven >= STEPS_TO_PROVE) & (bodies.detection > 0.5)
        return np.where(held, np.maximum(probability, 0.6), probability)


def _before_signs(bodies: Bodies) -> tuple[Floats, Ints]:
    """The probability of being a real mover, and the reason to give if that is too low."""
    reason = np.where(bodies.motion > 0.5, Reason.NOT_DOMINANT.value, Reason.STILL.value)
    return bodies.motion * bodies.existence, reason


def _by_motion_alone(bodies: Bodies, settings: MovingSettings) -> Verdicts:
    count = len(bodies)
    probability, reason = _before_signs(bodies)
    reason *= probability <= settings.report
    return Verdicts(
        probability, reason, np.zeros(count, np.int64), np.zeros(count), np.full((count, 2), UNKNOWN_VARIANCE)
    )


def _note_slip(records: Records, bodies: Bodies, time: float) -> None:
    elapsed, state = (time - records.time)[:, None], horizontal_state(bodies)
    step = state[:, :2] - records.state[:, :2] - elapsed * (state[:, 2:] + records.state[:, 2:]) / 2
    records.slip[:] = np.exp(-elapsed / SLIP_SECONDS) * records.slip + step


def _note_headings(records: Records, bodies: Bodies, moving: Bools) -> None:
    """An object that stops keeps the heading that it had."""
    d = bodies.extent.shape[1]
    side, square = bodies.mean[:, [d + 1, d]] * [-1, 1], bodies.speed**2 + 1e-12
    variance = np.einsum("ka,kab,kb->k", side, bodies.covariance[:, d : d + 2, d : d + 2], side) / square**2
    rows = np.flatnonzero(moving & (variance < HEADING_NOISE**2))
    records.heading[rows, 0], records.heading[rows, 1] = (
        np.arctan2(-side[rows, 0], side[rows, 1]),
        variance[rows],
    )
