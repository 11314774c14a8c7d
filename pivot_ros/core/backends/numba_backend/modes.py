"""The interacting modes, compiled: several times faster than NumPy's batches of small matrices.

`numpy_backend/modes.py` has the equations.
"""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats
from pivot_ros.core.backends.numba_backend.algebra import invert
from pivot_ros.core.backends.numba_backend.compiling import inlined
from pivot_ros.core.planar import vector
from pivot_ros.core.priors.dynamics import Dynamics
from pivot_ros.core.table.belief import BeliefRow
from pivot_ros.core.table.hypotheses import Hypothesis
from pivot_ros.core.table.modes import MODES, STILL, TURNING, Modes
from pivot_ros.core.table.records import MODE_STATE, STATE, Record, Table, array, copy_row
from pivot_ros.core.table.track import Track

NEGLIGIBLE_EXPONENT = 600.0  # exponentials that underflow are slow


class ModeWork(Record):
    """Scratch for one track at a time."""

    before: Modes
    flow: Floats = array(MODES, MODES)
    weight: Floats = array(MODES)
    mean: Floats = array(MODE_STATE)
    covariance: Floats = array(MODE_STATE, MODE_STATE)
    transition: Floats = array(MODE_STATE, MODE_STATE)
    half: Floats = array(MODE_STATE, MODE_STATE)
    cross: Floats = array(MODE_STATE, STATE)
    gain: Floats = array(MODE_STATE, STATE)
    information: Floats = array(STATE, STATE)
    inverse: Floats = array(STATE, STATE)
    narrowed: Floats = array(STATE, STATE)
    shrinkage: Floats = array(STATE, STATE)
    slope: Floats = array(STATE)
    residual: Floats = array(STATE)
    pull: Floats = array(STATE)
    step: Floats = array(STATE)


@inlined
def _product(left: Floats, right: Floats, out: Floats) -> None:
    """out = left right'."""
    for a in range(len(left)):
        for b in range(len(right)):
            total = 0.0
            for c in range(left.shape[1]):
                total += left[a, c] * right[b, c]
            out[a, b] = total


@inlined
def _sparse_product(sparse: Floats, right: Floats, out: Floats) -> None:
    """out = sparse right', for square matrices. Most of a transition is zero."""
    for a in range(len(out)):
        for b in range(len(out)):
            out[a, b] = 0.0
        for c in range(len(out)):
            factor = sparse[a, c]
            if factor != 0:
                for b in range(len(out)):
                    out[a, b] += factor * right[b, c]


@inlined
def _mix(weight: Floats, modes: Modes, mean: Floats, covariance: Floats) -> None:
    for a in range(len(mean)):
        mean[a] = 0.0
        for m in range(MODES):
            mean[a] += weight[m] * modes.mean[m, a]
        for b in range(len(mean)):
            covariance[a, b] = 0.0
    for m in range(MODES):
        if weight[m] == 0:
            continue
        for a in range(len(mean)):
            for b in range(len(mean)):
                between = (modes.mean[m, a] - mean[a]) * (modes.mean[m, b] - mean[b])
                covariance[a, b] += weight[m] * (modes.covariance[m, a, b] + between)


@inlined
def _viewed(d: int, mid_offset: float, row: int) -> tuple[int, float]:
    """A row of G is one state variable, plus a factor times an acceleration. Returns those last two."""
    if row < d:
        return 2 * d + row, -mid_offset * mid_offset / 2
    return d + row, mid_offset


@inlined
def _flow(track: Track, model: Dynamics, flow: Floats) -> None:
    """The probability of each change of mode, to row from column."""
    modes, d = track.modes, len(track.wander)
    for m in range(MODES):
        scale = track.switching_scale[m]
        variance, square = model.halting_variance, 0.0
        for a in range(d, 2 * d):
            variance += modes.covariance[m, a, a] / d
            square += modes.mean[m, a] ** 2
        halting = 0.0
        if m != STILL and model.halting > 0:
            halting = scale * model.halting * model.halting_variance / variance
            halting *= math.exp(-min(square / (2 * variance), NEGLIGIBLE_EXPONENT))
        staying = 1.0
        for to in range(MODES):
            staying -= scale * model.switching[m, to]
        for to in range(MODES):
            chance = staying if to == m else scale * model.switching[m, to]
            chance = chance * (1 - halting) + (to == STILL) * halting
            flow[to, m] = chance * modes.probability[m]


@inlined
def _turn(d: int, mean: Floats, model: Dynamics, transition: Floats) -> None:
    vx, vy = mean[d], mean[d + 1]
    turn_rate = (vx * mean[2 * d + 1] - vy * mean[2 * d]) / (vx**2 + vy**2 + 4 * model.halting_variance)
    for row in range(3):
        scale = model.transition[TURNING, row * d, 2 * d]
        angle = model.elapsed * turn_rate / (3 - row)
        transition[row * d, 2 * d] = transition[row * d + 1, 2 * d + 1] = scale * math.cos(angle)
        transition[row * d + 1, 2 * d] = scale * math.sin(angle)
        transition[row * d, 2 * d + 1] = -transition[row * d + 1, 2 * d]


def predict(tracks: Table[Track], model: Dynamics, work: ModeWork) -> None:
    size = len(work.mean)
    d = size // 3
    for track in tracks:
        modes = track.modes
        copy_row(work.before, modes)
        _flow(track, model, work.flow)
        for m in range(MODES):
            total = work.flow[m, 0] + work.flow[m, 1] + work.flow[m, 2] + work.flow[m, 3]
            modes.probability[m] = total
            if total == 0:
                continue
            for source in range(MODES):
                work.weight[source] = work.flow[m, source] / total
            _mix(work.weight, work.before, work.mean, work.covariance)
            for a in range(size):
                for b in range(size):
                    work.transition[a, b] = model.transition[m, a, b]
            if m == TURNING:
                _turn(d, work.mean, model, work.transition)
            _sparse_product(work.transition, work.covariance, work.half)
            _sparse_product(work.transition, work.half, work.covariance)
            for a in range(size):
                total = 0.0
                for b in range(size):
                    total += work.transition[a, b] * work.mean[b]
                    wander = track.wander[a, b] if max(a, b) < d else 0.0
                    modes.covariance[m, a, b] = work.covariance[a, b] + model.noise[m, a, b] + wander
                modes.mean[m, a] = total


def combine(tracks: Table[Track], power: float, mid_offset: float, work: ModeWork) -> None:
    d = len(work.mean) // 3
    for track in tracks:
        total = 0.0
        for m in range(MODES):
            probability = track.modes.probability[m]
            work.weight[m] = probability if power == 1 or probability == 0 else probability**power
            total += work.weight[m]
        for m in range(MODES):
            work.weight[m] /= total
        _mix(work.weight, track.modes, work.mean, work.covariance)
        track.acceleration = vector(work.mean, 2 * d)
        for a in range(2 * d):
            i, first = _viewed(d, mid_offset, a)
            track.belief.mean[a] = work.mean[a] + first * work.mean[i]
            for b in range(2 * d):
                j, second = _viewed(d, mid_offset, b)
                total = work.covariance[a, b] + second * work.covariance[a, j]
                of_acceleration = work.covariance[i, b] + second * work.covariance[i, j]
                track.belief.covariance[a, b] = total + first * of_acceleration


@inlined
def _likelihood(hypothesis: Hypothesis, work: ModeWork) -> float:
    """Fill in J and g, and return the level."""
    prior, q = hypothesis.prior, hypothesis.detected
    size = len(q.mean)
    for a in range(size):
        for b in range(size):
            work.information[a, b] = hypothesis.widened_covariance[a, b]
            work.inverse[a, b] = prior.covariance[a, b]
    level = math.log(invert(size, work.inverse) / invert(size, work.information))
    for a in range(size):
        work.slope[a] = 0.0
        for b in range(size):
            work.information[a, b] -= work.inverse[a, b]
            work.slope[a] += work.inverse[a, b] * (q.mean[b] - prior.mean[b])
        level += work.slope[a] * (q.mean[a] - prior.mean[a])
    return level / 2


@inlined
def _innovation(
    modes: Modes, m: int, q: BeliefRow, mid_offset: float, jitter: float, work: ModeWork
) -> float:
    """Fill in the mode's step and what its covariance loses. Returns twice its log evidence."""
    seen, d = len(q.mean), len(q.scatter)
    for b in range(seen):
        j, factor = _viewed(d, mid_offset, b)
        for a in range(3 * d):
            work.cross[a, b] = modes.covariance[m, a, b] + factor * modes.covariance[m, a, j]
    for a in range(seen):
        i, factor = _viewed(d, mid_offset, a)
        work.residual[a] = modes.mean[m, a] + factor * modes.mean[m, i] - q.mean[a]
        for b in range(seen):
            jump = jitter * q.scatter[a, b] / q.dof if max(a, b) < d else 0.0
            work.inverse[a, b] = work.shrinkage[a, b] = work.cross[a, b] + factor * work.cross[i, b] + jump
    determinant = invert(seen, work.inverse)
    for a in range(seen):
        work.pull[a] = work.slope[a]
        for b in range(seen):
            work.narrowed[a, b] = work.inverse[a, b] + work.information[a, b]
            work.pull[a] -= work.information[a, b] * work.residual[b]
    evidence = -math.log(determinant * invert(seen, work.narrowed))
    for a in range(seen):
        work.step[a] = 0.0
        for b in range(seen):
            work.step[a] += work.narrowed[a, b] * work.pull[b]
            work.shrinkage[a, b] -= work.narrowed[a, b]
        evidence += work.residual[a] * (work.slope[a] + work.pull[a]) + work.pull[a] * work.step[a]
    return evidence


@inlined
def _apply(modes: Modes, m: int, work: ModeWork, out: Modes) -> None:
    _product(work.cross, work.inverse, work.gain)
    _product(work.gain, work.shrinkage, work.cross)
    for a in range(len(work.mean)):
        total = modes.mean[m, a]
        for c in range(len(work.step)):
            total += work.gain[a, c] * work.step[c]
        out.mean[m, a] = total
        for b in range(a + 1):
            total = modes.covariance[m, a, b]
            for c in range(len(work.step)):
                total -= work.cross[a, c] * work.gain[b, c]
            out.covariance[m, a, b] = out.covariance[m, b, a] = total


def correct(
    tracks: Table[Track],
    hypotheses: Table[Hypothesis],
    mid_offset: float,
    jitter: float,
    out: Table[Modes],
    work: ModeWork,
) -> None:
    for k in range(len(tracks)):
        modes = tracks[k].modes
        hypothesis = hypotheses[k]
        corrected = out[k]
        level = _likelihood(hypothesis, work)
        best = -math.inf
        for m in range(MODES):
            if modes.probability[m] > 0:
                evidence = _innovation(modes, m, hypothesis.detected, mid_offset, jitter, work) / 2
                work.weight[m] = evidence + math.log(modes.probability[m])
                best = max(best, work.weight[m])
                _apply(modes, m, work, corrected)
        total = 0.0
        for m in range(MODES):
            corrected.probability[m] = 0.0
            if modes.probability[m] > 0:
                corrected.probability[m] = math.exp(max(work.weight[m] - best, -NEGLIGIBLE_EXPONENT))
                total += corrected.probability[m]
        for m in range(MODES):
            corrected.probability[m] /= total
        hypothesis.log_odds += level + best + math.log(total)


def blend(tracks: Table[Track], corrected: Table[Modes]) -> None:
    for k in range(len(tracks)):
        missed, detected = tracks[k].modes, corrected[k]
        size = missed.mean.shape[1]
        for m in range(MODES):
            total = missed.probability[m] + detected.probability[m]
            if total == 0:
                continue
            share = missed.probability[m] / total
            missed.probability[m] = total
            for a in range(size):
                for b in range(size):
                    apart = missed.mean[m, a] - detected.mean[m, a]
                    apart *= missed.mean[m, b] - detected.mean[m, b]
                    missed.covariance[m, a, b] *= share
                    missed.covariance[m, a, b] += (1 - share) * (detected.covariance[m, a, b] + share * apart)
            for a in range(size):
                missed.mean[m, a] = detected.mean[m, a] + share * (missed.mean[m, a] - detected.mean[m, a])
