"""A forward and a backward pass over the motion modes, for many lives at once.

Forward it is the interacting multiple model filter. Backward it is Kim's smoother: a Rauch-Tung-Striebel
step for each mode, mixed by the probabilities of the mode before.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.backends.numpy_backend.modes import mixture
from pivot_ros.core.motion.modes import MODES, STEADY, STILL, Dynamics, set_dynamics
from pivot_ros.core.settings import MotionSettings
from pivot_ros.core.table.records import new_table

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


class Estimate(NamedTuple):
    """With an axis of modes after the first."""

    probability: Floats
    mean: Floats
    covariance: Floats


class Prediction(NamedTuple):
    before: Floats  # (N, to, from): the probability of each earlier mode
    transition: Floats
    estimate: Estimate


def smooth(evidence: Evidence, starts: Ints, lengths: Ints, motion: MotionSettings) -> Estimate:
    """Each life has `lengths` successive rows from its start. Its places should lie near zero."""
    order = np.argsort(-lengths, kind="stable")
    starts, lengths = starts[order], lengths[order]
    steps = [starts[: np.searchsorted(-lengths, -number)] + number for number in range(lengths[0])]
    filtered = [_update(_first(len(starts), motion), evidence, steps[0])]
    predictions = []
    for rows in steps[1:]:
        last = Estimate(*(column[: len(rows)] for column in filtered[-1]))
        predictions.append(_predict(last, evidence, rows, motion))
        filtered.append(_update(predictions[-1].estimate, evidence, rows))
    for number in reversed(range(len(predictions))):
        _step_back(filtered[number], predictions[number], filtered[number + 1])
    back = np.concatenate(steps).argsort()
    return Estimate(*(np.concatenate(column)[back] for column in zip(*filtered, strict=True)))


def _first(count: int, motion: MotionSettings) -> Estimate:
    probability = FIRST_MODES if motion.acceleration else np.eye(MODES)[STEADY]
    variances = np.tile(np.repeat([VAGUE_PLACE, VAGUE_SPEED, motion.acceleration], 2) ** 2, (MODES, 1))
    variances[STILL, 2:4] = 0.0
    covariance = (variances[:, None] + LEAST_NOISE) * np.eye(STATE)
    return Estimate(
        np.tile(probability, (count, 1)),
        np.zeros((count, MODES, STATE)),
        np.tile(covariance, (count, 1, 1, 1)),
    )


@lru_cache(maxsize=4096)
def _dynamics(ticks: int, motion: MotionSettings) -> tuple[Floats, ...]:
    model = new_table(Dynamics, 1)[0]
    set_dynamics(model, ticks * TICK, motion)
    switching = model.switching + np.diag(1 - model.switching.sum(axis=1))
    halting = np.array([model.halting, model.halting_variance + LEAST_NOISE])
    return switching, halting, model.transition, model.noise + LEAST_NOISE * np.eye(STATE)


def _predict(last: Estimate, evidence: Evidence, rows: Ints, motion: MotionSettings) -> Prediction:
    elapsed = evidence.time[rows] - evidence.time[rows - 1]
    ticks, which = np.unique(np.rint(elapsed / TICK).astype(int), return_inverse=True)
    models = zip(*(_dynamics(each, motion) for each in ticks.tolist()), strict=True)
    flow, halting, transition, noise = (np.array(part)[which] for part in models)
    noise[:, :, :2, :2] += (elapsed[:, None, None] * evidence.wander[rows])[:, None]

    # Only an object whose velocity may be zero can stop
    variance = halting[:, 1:] + (last.covariance[:, :, 2, 2] + last.covariance[:, :, 3, 3]) / 2
    square = (last.mean[:, :, 2:4] ** 2).sum(2)
    stops = halting[:, :1] * halting[:, 1:] / variance * np.exp(-square / (2 * variance))
    flow *= (1 - stops)[:, :, None]
    flow[:, :, STILL] += stops
    flow = flow * last.probability[:, :, None] + 1e-30 * np.eye(MODES)
    probability = flow.sum(axis=1)
    before = (flow / probability[:, None]).swapaxes(1, 2)
    mean, covariance = mixture(before, last.mean[:, None], last.covariance[:, None])
    covariance = transition @ covariance @ transition.swapaxes(2, 3) + noise
    return Prediction(before, transition, Estimate(probability, _times(transition, mean), covariance))


def _update(prior: Estimate, evidence: Evidence, rows: Ints) -> Estimate:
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
    return Estimate(weight / weight.sum(axis=1, keepdims=True), prior.mean + step, covariance)


def _step_back(filtered: Estimate, predicted: Prediction, later: Estimate) -> None:
    """Turns `filtered` into the smoothed estimate, for the lives that go on."""
    probability, mean, covariance = (column[: len(later.mean)] for column in filtered)
    _, expected, spread = predicted.estimate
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
