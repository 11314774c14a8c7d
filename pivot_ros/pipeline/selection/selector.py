"""Weighs the evidence that each track is a real moving object, window after window."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import expit

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.tracker import Step
from pivot_ros.pipeline.results import Reason, Window
from pivot_ros.pipeline.selection import doppler, ghosts, motion, shape
from pivot_ros.pipeline.selection.memory import Memory, Records, horizontal_state
from pivot_ros.pipeline.selection.outline import owners
from pivot_ros.pipeline.selection.parts import Bodies
from pivot_ros.pipeline.selection.settings import MovingSettings
from pivot_ros.pipeline.selection.statistics import Candidates, candidates, mean_per_track

# Each check gives a doubt of about 0 to 1. Its weight turns that into log odds.
CHECKS = (
    (Reason.INCONSISTENT_MOTION, motion.scattered_doppler, 2.0),
    (Reason.INCONSISTENT_MOTION, motion.sliding, 1.0),
    (Reason.INCONSISTENT_MOTION, motion.unproven, 1.0),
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
MOTION_KEPT, CREDIT_KEPT = 0.5, 0.8  # per window
MOTION_LIMIT, CREDIT_LIMIT = 6.0, 12.0  # so that no belief outlasts a few windows of clear evidence
PRESENT_WEIGHT = 2.0  # the present window counts this much more in the decision than it is remembered
MISS_PENALTY = 1.5
ESTABLISHED = 6.0  # the credit with which an object that stops is held as moving


class Selector:
    def __init__(self, settings: MovingSettings) -> None:
        self.settings = settings
        self._bodies, self._memory = Bodies(), Memory()

    def select(self, window: Window, step: Step) -> tuple[Step, Floats, Ints]:
        """The step with parts joined, each track's probability of being a real mover, and its `Reason`."""
        settings = self.settings
        step = self._bodies.join(step, settings.body)
        records = self._memory.recall(step.tracks, window.time)
        shift = mean_per_track(step, np.abs(window.points.doppler))
        evidence = motion.motion_evidence(step.tracks.belief, shift, window, settings)
        np.clip(MOTION_KEPT * records.motion + evidence, -MOTION_LIMIT, MOTION_LIMIT, out=records.motion)

        seen = np.bincount(step.owner + 1, minlength=len(records) + 1)[1:] > 0
        records.doubt[~seen | (records.doubt == Reason.NONE.value)] = Reason.NOT_DOMINANT.value
        log_odds = np.minimum(records.motion, self._persistence(records, seen))
        if settings.checks:
            log_odds = np.minimum(log_odds, self._scrutinise(window, step, records, shift, seen))
        records.moved_at[log_odds > 0] = window.time
        waiting = (records.motion <= 0) & (window.time - records.moved_at < settings.hold)
        log_odds[waiting] = np.maximum(records.credit - ESTABLISHED, log_odds)[waiting]
        self._memory.store(records, step.tracks, window.time)
        if settings.checks:
            step = replace(step, owner=owners(window.points, step, log_odds > 0, settings))
        reason = np.where(records.motion > 0, records.doubt, Reason.STILL.value)
        return step, expit(log_odds), np.where(log_odds > 0, Reason.NONE.value, reason)

    def _persistence(self, records: Records, seen: Bools) -> Floats | float:
        """Above zero for tracks that have had points often enough."""
        confirm = self.settings.confirm
        np.clip(records.sightings + np.where(seen, 1.0, -MISS_PENALTY), 0, 3 * confirm, out=records.sightings)
        return records.sightings - confirm + 0.5 if confirm else np.inf

    def _scrutinise(self, window: Window, step: Step, records: Records, shift: Floats, seen: Bools) -> Floats:
        """Update the credit of the tracks that seem to move. Returns every track's log odds of being real."""
        drift = motion.update_drift(records, horizontal_state(step.tracks), window.time)
        rows, evidence = np.flatnonzero(seen & (records.motion > 0)), np.zeros(len(records))
        if len(rows):
            doubts = self._doubts(candidates(window, step, rows, shift, drift), window)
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
