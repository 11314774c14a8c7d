"""The objects that one step's inference works on: the tracks, in their rows, and then the births."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats
from pivot_ros.core.table.belief import BeliefRow
from pivot_ros.core.table.classes import ClassBelief
from pivot_ros.core.table.records import STATE, Record, array

NOBODY = -1  # in place of a row
SOME_POINTS = 0.5  # the association mass from which an object counts as having points


class Hypothesis(Record):
    prior: BeliefRow
    prior_log_odds: float  # of being detected, before the points are seen; -inf leaves it out of Stage 2
    least_mass: float  # L for a birth, zero for a legacy object
    spin: complex  # standard deviation of the sideways velocity that its turning feigns in the Doppler
    fresh: bool  # meets the points through its predictive density in the next round

    # Stage 1
    q: BeliefRow
    weight: float  # p_e' p_d; zero once it is taken out of the association

    # Stage 2
    row: int  # its own in the association, whose terms are left out
    partner: int  # another row that is left out, or NOBODY
    detected: BeliefRow  # given that it was detected
    widened_covariance: Floats = array(STATE, STATE)  # of that state, with the doubt about its points
    gain: float  # g(D_k = 1) - g(D_k = 0)
    divergence: float  # KL(detected || prior) of state, rate and shape
    log_odds: float  # that it was detected

    # Merging
    negligible: bool  # a birth that Stage 2 would prune
    weaker_rival: bool  # a negligible birth with fewer points shares its own
    stronger_rival: bool  # a negligible birth with more points shares its own
    changed: bool  # by the last round of moves

    # Of a birth
    classes: ClassBelief
    radar: int
    parent: int  # the track that it splits from, or NOBODY
    is_slow: bool  # its Doppler is that of a still thing
    moving_share: float  # the prior probability that it is not still


def is_newborn(hypothesis: Hypothesis) -> bool:
    return hypothesis.least_mass > 0


def is_removed(hypothesis: Hypothesis) -> bool:
    """A birth that was taken out, or a track that waits. Any other track may only be hidden."""
    if is_newborn(hypothesis):
        return hypothesis.weight == 0
    return hypothesis.prior_log_odds == -math.inf


def mass_of(hypothesis: Hypothesis) -> float:
    """The number of points associated with it in Stage 1."""
    return hypothesis.q.dof - hypothesis.prior.dof if hypothesis.weight > 0 else 0.0
