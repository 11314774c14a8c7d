"""Stage 1 and Stage 2 for one step, under a deadline."""

from __future__ import annotations

import math
from typing import Protocol

from pivot_ros.core.arrays import Floats
from pivot_ros.core.backends.interface import Association, Backend, Schedule
from pivot_ros.core.priors.counts import single_plot_gain
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.hypotheses import (
    NOBODY,
    SOME_POINTS,
    Hypothesis,
    is_newborn,
    is_removed,
    mass_of,
)
from pivot_ros.core.table.records import Table, copy_row

FIRST_CLUTTER = 0.1  # scales the clutter in an object's first round, so that it finds its points
ROUNDS_PER_CHECK = 3  # of Stage 1, between two checks of the deadline
REFINING_ROUNDS = 8  # of Stage 2, at most
HURRIED_ROUNDS = 2  # of refinement, once the deadline has passed
SECONDS_PER_BIRTH = 20e-6  # of work that cannot be cut short once a birth is seeded
SECONDS_PER_NEIGHBOUR = 0.4e-6  # that a birth takes for each point in its tile
FEWEST_BIRTHS = 8  # that are seeded however late it is
NO_SINGLE_PLOTS = 0.02  # a smaller share of single plots is ignored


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


class Inference:
    def __init__(
        self, backend: Backend, settings: TrackerSettings, pace: Pace | None, single_plots: float
    ) -> None:
        self.backend = backend
        self.settings = settings
        self.iterations = 0
        self.cut_short = False
        self._pace = pace
        self._single_plots = single_plots

    @property
    def limited(self) -> bool:
        return self._pace is not None and self._pace.limited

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
        self, scene: Scene, hypotheses: Table[Hypothesis], fresh: bool = False, rounds: int | None = None
    ) -> None:
        """CAVI, with early removal of ineffective births. Fresh objects get a round even if it is late."""
        left = rounds or self.settings.iterations
        stride = ROUNDS_PER_CHECK if self.limited else left
        converged = not len(hypotheses)
        while left and not converged:
            late = self.out_of_time()
            if late and not fresh:
                break
            schedule = Schedule(
                1 if late else min(stride, left), float(self.settings.tolerance), FIRST_CLUTTER
            )
            done, converged = self.backend.iterate(scene, hypotheses, schedule)
            left -= done
            self.iterations += done
            fresh = False
        self.mark("stage1")

    def stage2(self, scene: Scene, hypotheses: Table[Hypothesis]) -> Association:
        """The odds of detection of each object, with all the others as Stage 1 left them."""
        association = self.backend.associate(scene, hypotheses)
        self.backend.run(_start_stage2)(hypotheses, self.settings.refine)
        rounds = HURRIED_ROUNDS if self.cut_short else REFINING_ROUNDS
        # A widened posterior can be wider than the prior, which is no likelihood for a second mode
        widens = self.settings.refine and not self.settings.motion.acceleration
        self.judge(scene, association, hypotheses, rounds if self.settings.refine else 0, widens)
        self.mark("stage2")
        return association

    def judge(
        self,
        scene: Scene,
        association: Association,
        candidates: Table[Hypothesis],
        rounds: int,
        widens: bool = False,
    ) -> None:
        """Stage 2 for candidates that start from `detected`."""
        schedule = Schedule(rounds, float(self.settings.tolerance), widens=widens)
        self.backend.weigh(scene, association, candidates, schedule)
        self.backend.run(_set_log_odds)(candidates, self.settings.refine, self._single_plots)


def _start_stage2(hypotheses: Table[Hypothesis], refine: bool) -> None:
    for k in range(len(hypotheses)):
        hypothesis = hypotheses[k]
        hypothesis.row = k
        hypothesis.partner = NOBODY
        # A legacy object left without points looks again from its prediction
        hypothesis.fresh = refine and not is_newborn(hypothesis) and mass_of(hypothesis) < SOME_POINTS
        copy_row(hypothesis.detected, hypothesis.prior if hypothesis.fresh else hypothesis.q)


def _set_log_odds(candidates: Table[Hypothesis], refine: bool, single_plots: float) -> None:
    for candidate in candidates:
        candidate.log_odds = candidate.prior_log_odds + candidate.gain
        if refine:
            mass = candidate.detected.dof - candidate.prior.dof
            candidate.log_odds -= candidate.divergence
            if single_plots > NO_SINGLE_PLOTS:
                candidate.log_odds += single_plot_gain(candidate.prior, mass, single_plots)
            # A birth without points has no place, and under a flat prior its odds would be boundless
            if mass < candidate.least_mass:
                candidate.log_odds = -math.inf
        if is_removed(candidate):
            candidate.log_odds = -math.inf
