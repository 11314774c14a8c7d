"""The interacting multiple model filter, for a likelihood given as the ratio of two Gaussians."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, planar
from pivot_ros.core.priors.dynamics import Dynamics
from pivot_ros.core.table.belief import Belief
from pivot_ros.core.table.hypotheses import Hypothesis
from pivot_ros.core.table.modes import MODES, STILL, TURNING, Modes
from pivot_ros.core.table.records import Table, new_table
from pivot_ros.core.table.track import Track

NOTHING = 1e-300  # keeps a mode of no probability from dividing by zero


class Columns(NamedTuple):
    """The modes of many tracks."""

    probability: Floats
    mean: Floats
    covariance: Floats

    @staticmethod
    def of(modes: Table[Modes]) -> Columns:
        return Columns(modes["probability"], modes["mean"], modes["covariance"])


class Prediction(NamedTuple):
    before: Floats  # (K, to, from): the probability of each earlier mode
    transition: Floats
    modes: Columns


def predict_modes(tracks: Table[Track], model: Dynamics) -> None:
    modes = Columns.of(tracks["modes"])
    predicted = predict(modes, np.asarray(model)[None], tracks["switching_scale"], tracks["wander"])
    modes.probability[:], modes.mean[:], modes.covariance[:] = predicted.modes


def predict(modes: Columns, models: Any, switching_scale: Floats, wander: Floats) -> Prediction:
    """`models` is a table of `Dynamics`, with one row for all tracks or one for each."""
    d = modes.mean.shape[2] // 3
    velocity = modes.mean[:, :, d : 2 * d]
    halting_variance = models["halting_variance"][:, None]

    # Only an object whose velocity may be zero can stop
    variance = np.einsum("kmaa->km", modes.covariance[:, :, d : 2 * d, d : 2 * d]) / d
    variance += halting_variance + NOTHING
    halting = models["halting"][:, None] * halting_variance / variance
    halting *= np.exp(-(velocity**2).sum(2) / (2 * variance))
    halting *= switching_scale
    halting[:, STILL] = 0.0
    flow = models["switching"] * switching_scale[:, :, None]
    flow += (1 - flow.sum(axis=2, keepdims=True)) * np.eye(MODES)
    flow *= (1 - halting)[:, :, None]
    flow[:, :, STILL] += halting
    flow = flow * modes.probability[:, :, None]
    probability = flow.sum(axis=1)
    before = (flow / (probability[:, None] + NOTHING)).swapaxes(1, 2)
    mean, covariance = mixture(before, modes.mean[:, None], modes.covariance[:, None])

    # In a turn the acceleration rotates with the velocity
    transition = np.broadcast_to(models["transition"], covariance.shape).copy()
    (vx, vy) = mean[:, TURNING, d : d + 2].T
    (ax, ay) = mean[:, TURNING, 2 * d : 2 * d + 2].T
    angle = models["elapsed"] * (vx * ay - vy * ax) / (vx**2 + vy**2 + 4 * halting_variance[:, 0] + NOTHING)
    for row, share in enumerate((1 / 3, 1 / 2, 1.0)):
        cos, sin = np.cos(share * angle), np.sin(share * angle)
        rotation = np.stack([cos, -sin, sin, cos], axis=1).reshape(-1, 2, 2)
        straight = models["transition"][:, TURNING, row * d, 2 * d, None, None]
        transition[:, TURNING, row * d : row * d + 2, 2 * d : 2 * d + 2] = straight * rotation
    covariance = transition @ covariance @ transition.swapaxes(2, 3) + models["noise"]
    covariance[:, :, :d, :d] += wander[:, None]
    mean = (transition @ mean[..., None])[..., 0]
    return Prediction(before, transition, Columns(probability, mean, covariance))


def combine_modes(tracks: Table[Track], power: float, mid_offset: float) -> None:
    modes, belief = Columns.of(tracks["modes"]), Belief.view(tracks["belief"])
    d = belief.dimensions
    view = view_matrix(d, mid_offset)
    weight = modes.probability**power
    mean, covariance = mixture(weight / weight.sum(axis=1, keepdims=True), modes.mean, modes.covariance)
    belief.mean[:] = mean @ view.T
    belief.covariance[:] = view @ covariance @ view.T
    tracks["acceleration"] = planar(mean[:, 2 * d :])


def correct_modes(
    tracks: Table[Track], hypotheses: Table[Hypothesis], mid_offset: float, jitter: float
) -> Table[Modes]:
    modes = Columns.of(tracks["modes"])
    prior, q = Belief.view(hypotheses["prior"]), Belief.view(hypotheses["detected"])
    widened = hypotheses["widened_covariance"]
    d = prior.dimensions
    view = view_matrix(d, mid_offset)
    prior_information, apart = np.linalg.inv(prior.covariance), q.mean - prior.mean

    # About q's mean, log(q / prior) = level + g'y - y'Jy / 2
    information = np.linalg.inv(widened) - prior_information  # J
    slope = np.einsum("kab,kb->ka", prior_information, apart)  # g
    level = (_log_determinant(prior.covariance) - _log_determinant(widened) + (slope * apart).sum(1)) / 2

    # Each possible mode expects y = G x + jitter
    possible = modes.probability > 0
    owner = possible.nonzero()[0]
    mean, covariance = modes.mean[possible], modes.covariance[possible]
    cross = covariance @ view.T
    expected = view @ cross
    expected[:, :d, :d] += jitter * q.extent[owner]
    inverse, residual = np.linalg.inv(expected), mean @ view.T - q.mean[owner]
    narrowed = np.linalg.inv(inverse + information[owner])
    pull = slope[owner] - np.einsum("pab,pb->pa", information[owner], residual)
    step, gain = np.einsum("pab,pb->pa", narrowed, pull), cross @ inverse
    evidence = (residual * (slope[owner] + pull) + pull * step).sum(axis=1)
    evidence = (evidence + _log_determinant(narrowed) - _log_determinant(expected)) / 2
    covariance -= gain @ (expected - narrowed) @ gain.swapaxes(1, 2)

    joint = np.full(possible.shape, -np.inf)
    joint[possible] = evidence + np.log(modes.probability[possible])
    total = np.logaddexp.reduce(joint, axis=1)
    corrected = new_table(Modes, len(tracks), d)
    corrected["probability"] = np.exp(joint - total[:, None])
    corrected["mean"][possible] = mean + np.einsum("pab,pb->pa", gain, step)
    corrected["covariance"][possible] = (covariance + covariance.swapaxes(1, 2)) / 2
    hypotheses["log_odds"] += level + total
    return corrected


def blend_modes(tracks: Table[Track], corrected: Table[Modes]) -> None:
    missed, detected = Columns.of(tracks["modes"]), Columns.of(corrected)
    total = missed.probability + detected.probability
    share = missed.probability / (total + NOTHING)
    missed.probability[:] = total
    missed.mean[:], missed.covariance[:] = mixture(
        np.stack([1 - share, share], axis=2),
        np.stack([detected.mean, missed.mean], axis=2),
        np.stack([detected.covariance, missed.covariance], axis=2),
    )


def view_matrix(d: int, mid_offset: float) -> Floats:
    """G: the position and velocity of the straight line that touches the path amid the step's points."""
    view = np.eye(2 * d, 3 * d)
    for axis in range(d):
        view[axis, 2 * d + axis] = -(mid_offset**2) / 2
        view[d + axis, 2 * d + axis] = mid_offset
    return view


def mixture(weight: Floats, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The moments of Gaussian mixtures, whose members lie along the last axis of `weight`."""
    centre = (weight[..., None, :] @ mean)[..., 0, :]
    apart = mean - centre[..., None, :]
    within = weight[..., None, :] @ covariance.reshape(*covariance.shape[:-2], covariance.shape[-1] ** 2)
    between = (apart * weight[..., None]).swapaxes(-1, -2) @ apart
    return centre, within.reshape(between.shape) + between


def _log_determinant(matrices: Floats) -> Floats:
    return np.linalg.slogdet(matrices)[1]
