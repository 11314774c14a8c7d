"""Weighs the evidence that each track is a real moving object, window after window."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import expit

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.tracker import Step
from pivot_ros.pipeline.results import Reason, Window
from pivot_ros.pipeline.selection import doppler, ghosts, movement, shape
from pivot_ros.pipeline.selection.identity import LostMovers
from pivot_ros.pipeline.selection.memory import Memory, Records, horizontal_state
from pivot_ros.pipeline.selection.outline import owners
from pivot_ros.pipeline.selection.parts import Bodies
from pivot_ros.pipeline.selection.statistics import Candidates, candidates, mean_per_track
from pivot_ros.settings.moving import MovingSettings

# Each check gives a doubt of about 0 to 1. Its weight turns that into log odds.
# The weights were chosen on the recordings of docs/benchmarks.md.
CHECKS = (
    (Reason.INCONSISTENT_MOTION, movement.scattered_doppler, 2.0),
    (Reason.INCONSISTENT_MOTION, movement.sliding, 1.0),
    (Reason.INCONSISTENT_MOTION, movement.unproven, 1.0),
    (Reason.UNINFORMATIVE_DOPPLER, doppler.faint_doppler, 1.5),
    (Reason.UNINFORMATIVE_DOPPLER, doppler.sideways, 1.5),
    (Reason.UNINFORMATIVE_DOPPLER, doppler.keeping_pace, 1.5),
    (Reason.IMPLAUSIBLE_SHAPE, shape.too_wide, 4.0),
    (Reason.NOT_DOMINANT, shape.too_few_points, 2.0),
    (Reason.NOT_DOMINANT, shape.crowded, 1.0),
    (Reason.NOT_DOMINANT, shape.too_far, 10.0),
    (Reason.GHOST, ghosts.mirrored, 1.5),
    (Reason.GHOST, ghosts.behind_wall, 1.5),
    (Reason.GHOST, ghosts.same_echo, 2.0),
)
BENEFIT_OF_DOUBT = 2.0  # log odds per window for a track with the usual points and nothing against it
CREDIT_KEPT = 0.8  # per window
CREDIT_LIMIT = 12.0  # so that no belief outlasts a few windows of clear evidence
PRESENT_WEIGHT = 2.0  # the present window counts this much more in the decision than it is remembered
ESTABLISHED = 6.0  # the credit with which an object that stops is held as moving


class Selector:
    def __init__(self, settings: MovingSettings) -> None:
        self.settings = settings
        self._bodies, self._lost, self._memory = Bodies(), LostMovers(), Memory()

    def select(self, window: Window, step: Step) -> tuple[Step, Floats, Ints]:
        """The step with parts joined, each track's probability of being a real mover, and its `Reason`."""
        settings = self.settings
        step = self._bodies.join(step, settings.body)
        step = self._bodies.rename(step, self._lost.heirs(step.tracks, window.time, settings))
        records = self._memory.recall(step.tracks, window.time)
        shift = mean_per_track(step, np.abs(window.points.doppler))
        seen = np.bincount(step.owner + 1, minlength=len(records) + 1)[1:] > 0
        records.doubt[~seen | (records.doubt == Reason.NONE.value)] = Reason.NOT_DOMINANT.value

        log_odds = movement.update_motion(records, step.tracks.belief, shift, window, settings)
        if settings.confirm:
            log_odds = np.minimum(
                log_odds, movement.update_sightings(records, step.tracks.belief, shift, seen, settings)
            )
        if settings.checks:
            log_odds = np.minimum(log_odds, self._scrutinise(window, step, records, shift, seen))
            log_odds = self._hold_through_stops(log_odds, records, window.time)
            step = replace(step, owner=owners(window.points, step, log_odds > 0, settings))

        self._lost.note(step.tracks, log_odds > 0, window.time, settings)
        self._memory.close(records, step.tracks, window.time)
        reason = np.where(records.motion > 0, records.doubt, Reason.STILL.value)
        return step, expit(log_odds), np.where(log_odds > 0, Reason.NONE.value, reason)

    def _hold_through_stops(self, log_odds: Floats, records: Records, time: float) -> Floats:
        records.moved_at[log_odds > 0] = time
        waiting = (records.motion <= 0) & (time - records.moved_at < self.settings.hold)
        return np.where(waiting, np.maximum(records.credit - ESTABLISHED, log_odds), log_odds)

    def _scrutinise(self, window: Window, step: Step, records: Records, shift: Floats, seen: Bools) -> Floats:
        """Update the credit of the tracks that seem to move. Returns every track's log odds of being real."""
        drift = movement.update_drift(records, horizontal_state(step.tracks), window.time)
        rows, evidence = np.flatnonzero(seen & (records.motion > 0)), np.zeros(len(records))
        if len(rows):
            doubts = self._doubts(
                candidates(window, step, rows, shift, drift, self.settings.min_speed), window
            )
            records.doubt[rows], evidence[rows] = (
                doubts.argmax(axis=0),
                BENEFIT_OF_DOUBT - doubts[1:].sum(axis=0),
            )
            credit = CREDIT_KEPT * records.credit[rows] + evidence[rows]
            records.credit[rows] = np.clip(credit, -CREDIT_LIMIT / 2, CREDIT_LIMIT)
        return records.credit + PRESENT_WEIGHT * evidence

    def _doubts(self, tracks: Candidates, window: Window) -> Floats:
        """Log odds against each track, one row per `Reason`."""
        doubts = np.zeros((len(Reason), len(tracks)))
        doubts[Reason.NONE] = -np.inf
        for reason, check, weight in CHECKS:
            doubts[reason] += weight * check(tracks, window, self.settings)
        return doubts
