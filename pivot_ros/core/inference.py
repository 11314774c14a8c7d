"""Stage 1 and Stage 2 for one window, under a deadline."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.core.backend import Association, Backend, Schedule
from pivot_ros.core.belief import Belief
from pivot_ros.core.counts import single_plot_gain
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.scene import Scene
from pivot_ros.core.settings import TrackerSettings

FIRST_CLUTTER = 0.1  # lowered in an object's first round, so that it finds its points
ROUNDS_PER_CHECK = 3  # of the deadline
REFINING_ROUNDS = 8
SECONDS_PER_BIRTH, SECONDS_PER_NEIGHBOUR = 20e-6, 0.4e-6  # that cannot be cut short once it is seeded
FEWEST_BIRTHS = 8  # that are seeded however late it is


class Pace(Protocol):
    """The caller's clock."""

    @property
    def limited(self) -> bool:
        """Whether there is a deadline."""

    def expired(self) -> bool: ...

    def spare(self) -> float:
        """Seconds of work that may still be begun, on a machine as fast as a recent desktop."""

    def mark(self, stage: str) -> None:
        """The time since the last mark was spent on `stage`."""


@dataclass(frozen=True)
class Verdict(Rows):
    """What Stage 2 makes of each hypothesis."""

    q: Belief  # given that it was detected
    covariance: Floats  # of its state, with the doubt about its points
    log_odds: Floats  # that it was detected


class Inference:
    def __init__(
        self, backend: Backend, settings: TrackerSettings, pace: Pace | None, single_plots: float
    ) -> None:
        self._single_plots = single_plots
        self.backend, self.settings, self._pace = backend, settings, pace
        self.iterations = 0
        self.cut_short = False

    def mark(self, stage: str) -> None:
        if self._pace:
            self._pace.mark(stage)

    def out_of_time(self) -> bool:
        """Ask only where the answer leaves work undone."""
        self.cut_short = self.cut_short or (self._pace is not None and self._pace.expired())
        return self.cut_short

    def affordable(self, crowding: Floats) -> int:
        """How many of some births can be worked on in time. `crowding` is the points in each one's tile."""
        if not (self._pace and self._pace.limited):
            return len(crowding)
        cost = self.backend.SLOWNESS * (SECONDS_PER_BIRTH + SECONDS_PER_NEIGHBOUR * crowding)
        count = max(int(cost.cumsum().searchsorted(self._pace.spare() / 2)), FEWEST_BIRTHS)
        self.cut_short |= count < len(crowding)
        return count

    def stage1(
        self, scene: Scene, hypotheses: Hypotheses, fresh: Bools | None = None, rounds: int | None = None
    ) -> None:
        """CAVI in place, with early removal of ineffective births. Fresh objects get a round even if late."""
        left, converged = rounds or self.settings.iterations, not len(hypotheses)
        stride = ROUNDS_PER_CHECK if self._pace and self._pace.limited else left
        while left and not converged:
            late = self.out_of_time()
            if late and fresh is None:
                break
            done, converged = self.backend.iterate(
                *(scene, hypotheses.prior, hypotheses.q, hypotheses.weight, hypotheses.least_mass),
                np.zeros(len(hypotheses), bool) if fresh is None else fresh,
                Schedule(1 if late else min(stride, left), float(self.settings.tolerance), FIRST_CLUTTER),
            )
            left, fresh, self.iterations = left - done, None, self.iterations + done
        self.mark("stage1")

    def stage2(self, scene: Scene, hypotheses: Hypotheses) -> tuple[Verdict, Association]:
        """The odds of detection of each object, with all the others as Stage 1 left them."""
        association = self.backend.associate(scene, hypotheses.q, hypotheses.weight)
        absent = np.full((len(hypotheses), 2), -1)
        absent[:, 0] = np.arange(len(hypotheses))
        q, fresh = hypotheses.q.copy(), np.zeros(len(hypotheses), bool)
        if self.settings.refine:  # a legacy object left without points looks again from its prediction
            fresh = (hypotheses.mass < 0.5) & ~hypotheses.newborn
            if fresh.any():
                rows = np.flatnonzero(fresh)
                q.put(rows, hypotheses.prior[rows])
        rounds = 0 if not self.settings.refine else 2 if self.cut_short else REFINING_ROUNDS
        verdict = self.judge(scene, association, hypotheses, q, absent, fresh, rounds)
        self.mark("stage2")
        return verdict, association

    def judge(
        self,
        scene: Scene,
        association: Association,
        candidates: Hypotheses,
        q: Belief,
        absent: Ints,
        fresh: Bools,
        rounds: int,
    ) -> Verdict:
        """Stage 2 for candidates that start from `q`, which is refined in place."""
        schedule = Schedule(rounds, float(self.settings.tolerance), 1.0, self.settings.threads)
        evidence = self.backend.weigh(scene, association, candidates.prior, q, absent, fresh, schedule)
        log_odds = candidates.log_odds + evidence.gain
        if self.settings.refine:
            log_odds -= evidence.divergence
            if self._single_plots > 0.02:
                log_odds += single_plot_gain(
                    candidates.prior, q.dof - candidates.prior.dof, self._single_plots
                )
            # A birth without points has no place, and under a flat prior its odds would be boundless
            log_odds[q.dof - candidates.prior.dof < candidates.least_mass] = -np.inf
        log_odds[candidates.removed] = -np.inf
        return Verdict(q, evidence.covariance, log_odds)
