"""A forward and a backward pass over the motion modes, for many lives at once.

Forward it is the tracker's interacting multiple model filter. Backward it is Kim's smoother: a
Rauch-Tung-Striebel step for each mode, mixed by the probabilities of the mode before.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.backends.numpy_backend.modes import Columns, Prediction, mixture, predict
from pivot_ros.core.priors.dynamics import Dynamics, set_dynamics
from pivot_ros.core.settings import MotionSettings
from pivot_ros.core.table.modes import MODES, STEADY, STILL
from pivot_ros.core.table.records import Table, join_rows, new_table

STATE = 6  # position, velocity and acceleration, in the plane
FIRST_MODES = np.array([0.3, 0.5, 0.1, 0.1])
VAGUE_PLACE, VAGUE_SPEED = 1e3, 30.0  # standard deviations at the start
LEAST_NOISE = 1e-8
TICK = 1e-3  # s, to which time steps are rounded


class Evidence(NamedTuple):
    """A row per step. Its log likelihood is g'x - x'Jx / 2."""

    time: Floats
    information: Floats  # J
    moment: Floats  # g
    wander: Floats  # (N, 2, 2): what the position's covariance gains in a second


def smooth(evidence: Evidence, starts: Ints, lengths: Ints, motion: MotionSettings) -> Columns:
    """Each life has `lengths` successive rows from its start. Its places should lie near zero."""
    order = np.argsort(-lengths, kind="stable")
    starts, lengths = starts[order], lengths[order]
    steps = [starts[: np.searchsorted(-lengths, -number)] + number for number in range(lengths[0])]
    filtered = [_update(_first(len(starts), motion), evidence, steps[0])]
    predictions = []
    for rows in steps[1:]:
        last = Columns(*(column[: len(rows)] for column in filtered[-1]))
        predictions.append(_predict(last, evidence, rows, motion))
        filtered.append(_update(predictions[-1].modes, evidence, rows))
    for number in reversed(range(len(predictions))):
        _step_back(filtered[number], predictions[number], filtered[number + 1])
    back = np.concatenate(steps).argsort()
    return Columns(*(np.concatenate(column)[back] for column in zip(*filtered, strict=True)))


def _first(count: int, motion: MotionSettings) -> Columns:
    probability = FIRST_MODES if motion.acceleration else np.eye(MODES)[STEADY]
    variances = np.tile(np.repeat([VAGUE_PLACE, VAGUE_SPEED, motion.acceleration], 2) ** 2, (MODES, 1))
    variances[STILL, 2:4] = 0.0
    covariance = (variances[:, None] + LEAST_NOISE) * np.eye(STATE)
    return Columns(
        np.tile(probability, (count, 1)),
        np.zeros((count, MODES, STATE)),
        np.tile(covariance, (count, 1, 1, 1)),
    )


@lru_cache(maxsize=4096)
def _dynamics(ticks: int, motion: MotionSettings) -> Table[Dynamics]:
    model = new_table(Dynamics, 1)
    set_dynamics(model[0], ticks * TICK, motion)
    model["noise"] += LEAST_NOISE * np.eye(STATE)
    return model


def _predict(last: Columns, evidence: Evidence, rows: Ints, motion: MotionSettings) -> Prediction:
    elapsed = evidence.time[rows] - evidence.time[rows - 1]
    ticks, which = np.unique(np.rint(elapsed / TICK).astype(int), return_inverse=True)
    models = join_rows([_dynamics(each, motion) for each in ticks.tolist()]).take(which)
    wander = elapsed[:, None, None] * evidence.wander[rows]
    return predict(last, models, np.ones_like(last.probability), wander)


def _update(prior: Columns, evidence: Evidence, rows: Ints) -> Columns:
    information, moment = evidence.information[rows, None], evidence.moment[rows, None]
    narrowing = np.eye(STATE) + prior.covariance @ information  # I + P J
    covariance = np.linalg.solve(narrowing, prior.covariance)
    pull = moment - _times(information, prior.mean)
    step = _times(covariance, pull)
    log_likelihood = ((moment + pull) * prior.mean + pull * step).sum(axis=2)
    log_likelihood -= np.linalg.slogdet(narrowing)[1]
    log_weight = np.log(prior.probability + 1e-300) + log_likelihood / 2
    weight = np.exp(log_weight - log_weight.max(axis=1, keepdims=True))
    covariance = (covariance + covariance.swapaxes(2, 3)) / 2
    return Columns(weight / weight.sum(axis=1, keepdims=True), prior.mean + step, covariance)


def _step_back(filtered: Columns, predicted: Prediction, later: Columns) -> None:
    """Turns `filtered` into the smoothed estimate, for the lives that go on."""
    probability, mean, covariance = (column[: len(later.mean)] for column in filtered)
    _, expected, spread = predicted.modes
    back = np.linalg.solve(spread, predicted.transition).swapaxes(2, 3)  # F' P⁻¹
    pull = _times(back, later.mean - expected)
    shrink = back @ (spread - later.covariance) @ back.swapaxes(2, 3)
    both = (predicted.before * later.probability[:, :, None]).swapaxes(1, 2) + 1e-300  # (N, from, to)
    probability[:] = both.sum(axis=2)
    pull, gain = mixture(both / probability[:, :, None], pull[:, None], -shrink[:, None])
    mean += _times(covariance, pull)
    covariance += covariance @ gain @ covariance


def _times(matrices: NDArray[Any], vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]
