"""The objects that one window's inference works on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.core.belief import Belief


@dataclass(frozen=True)
class Hypotheses(Rows):
    """Legacy objects, which keep their rows, followed by births."""

    prior: Belief
    q: Belief
    weight: Floats  # p_e' p_d in Stage 1; zero once it is taken out of the association
    log_odds: Floats  # of being detected, before the points are seen
    least_mass: Floats  # L for a birth, zero for a legacy object
    radar: Ints  # that saw it last
    parent: Ints  # the legacy object that a birth splits from, or -1

    @property
    def newborn(self) -> Bools:
        return self.least_mass > 0

    @property
    def mass(self) -> Floats:
        """The number of points associated with each."""
        return (self.q.dof - self.prior.dof) * (self.weight > 0)

    @property
    def removed(self) -> Bools:
        """Births that were taken out. A legacy object keeps its row, since it may only be hidden."""
        return (self.weight == 0) & (self.least_mass > 0)

    def surviving(self) -> Hypotheses:
        removed = self.removed
        return self[np.flatnonzero(~removed)] if removed.any() else self
