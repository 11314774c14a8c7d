"""Tries an object as two. Coordinate ascent never leaves a fit that covers both."""

from __future__ import annotations

import math

from pivot_ros.core.births.seeds import Seed
from pivot_ros.core.planar import dot, long_axis, norm, unit
from pivot_ros.core.priors.counts import PAIRED
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.belief import BeliefRow, extent_along, position_of, rate_of, velocity_of
from pivot_ros.core.table.hypotheses import Hypothesis, mass_of
from pivot_ros.core.table.modes import MODES
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import Track

LEAST_TO_SWELL = 4.0  # points that an object needs to count as swollen
LEAST_FOR_A_PAIR = 1.5  # points that an object needs to be tried as two single plots
SUDDEN_SWELLING = 1.5  # the stretch within one step from which an object is swollen
SMALL_CLASS = 0.5  # share of `shape.along` under which a class has no long members
SMALL_TOLERANCE = 0.7  # share of `shape.largest` for a small class, whose members differ little
SPLIT_ODDS = 0.1  # that a swollen object is two


def reopen_if_too_large(track: Track, prior: BeliefRow, usual: BeliefRow, settings: TrackerSettings) -> None:
    """One that is too large for its class takes that class's shape, so that `split` finds it swollen."""
    if settings.shape.largest == 0 or not _too_large(
        prior, usual, track.classes.along < SMALL_CLASS, settings
    ):
        return
    for a in range(len(prior.scatter)):
        for b in range(len(prior.scatter)):
            extent = prior.scatter[a, b] / prior.dof
            prior.covariance[a, b] += extent
            prior.scatter[a, b] = usual.scatter[a, b]
            for mode in range(MODES):  # or the jump would be taken for motion
                track.modes.covariance[mode, a, b] += extent
    prior.dof = usual.dof


def split(
    tracks: Table[Track], hypotheses: Table[Hypothesis], seeds: Table[Seed], settings: TrackerSettings
) -> int:
    """Restart each object with too many points, or too wide a spread, from one end of its long axis.

    The other ends become the first `seeds`. Returns their number.
    """
    count = 0
    for k in range(len(tracks)):
        hypothesis, pair_log_odds = hypotheses[k], tracks[k].pair_log_odds
        prior, mass = hypothesis.prior, mass_of(hypothesis)
        swollen = (
            settings.shape.largest > 0
            and mass > LEAST_TO_SWELL
            and _exceeds(hypothesis.q, prior, SUDDEN_SWELLING)
        )
        paired = pair_log_odds >= PAIRED and mass > LEAST_FOR_A_PAIR
        deviation = math.sqrt(rate_of(prior) * (1 + prior.rate_scale))  # of a Poisson count with a gamma rate
        crowded = settings.birth.split > 0 and mass > rate_of(prior) + settings.birth.split * deviation
        if swollen or paired or crowded:
            seeds[count].parent = k
            seeds[count].radar = tracks[k].radar
            _halve(hypothesis, seeds[count], SPLIT_ODDS * math.exp(pair_log_odds) * (swollen or paired))
            count += 1
    return count


def _halve(hypothesis: Hypothesis, seed: Seed, odds: float) -> None:
    q, prior = hypothesis.q, hypothesis.prior
    axis, along, across = long_axis(q.scatter[0, 0] / q.dof, q.scatter[0, 1] / q.dof, q.scatter[1, 1] / q.dof)
    flank = math.sqrt(along) * axis
    if dot(flank, position_of(prior) - position_of(q)) < 0:  # it takes the end nearer to its prediction
        flank = -flank
    for a in range(len(q.mean)):
        step = flank.real if a == 0 else flank.imag if a == 1 else 0.0
        seed.state[a] = q.mean[a] - step
        q.mean[a] += step
    for a in range(len(q.scatter)):
        for b in range(len(q.scatter)):
            q.scatter[a, b] = prior.scatter[a, b] * q.dof / prior.dof
    seed.density = odds / (2 * math.pi * math.sqrt(along * across))


def _too_large(belief: BeliefRow, usual: BeliefRow, small: bool, settings: TrackerSettings) -> bool:
    """Lorries and ships are long, so along a mover's heading any size passes."""
    velocity = velocity_of(usual)
    if small or norm(velocity) <= settings.birth.still_speed:
        return _exceeds(belief, usual, settings.shape.largest * (SMALL_TOLERANCE if small else 1.0))
    side = 1j * unit(velocity)
    return extent_along(belief, side) > settings.shape.largest**2 * extent_along(usual, side)


def _exceeds(belief: BeliefRow, expected: BeliefRow, factor: float) -> bool:
    """Whether one ellipse exceeds the other, in the plane, as if stretched by `factor`."""
    seen = belief.scatter
    xx = expected.scatter[0, 0]
    xy = expected.scatter[0, 1]
    yy = expected.scatter[1, 1]
    trace = seen[0, 0] * yy + seen[1, 1] * xx - 2 * seen[0, 1] * xy  # of adj(expected) seen
    return trace / belief.dof > (1 + factor**2) * (xx * yy - xy**2) / expected.dof
