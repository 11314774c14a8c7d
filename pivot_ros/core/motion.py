"""How tracks move from step to step: steadily, as in the paper, or in interacting modes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import expit

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.backend import Backend
from pivot_ros.core.belief import Belief, blend
from pivot_ros.core.births import FLAT, STILL_ABUNDANCE
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.inference import Verdict
from pivot_ros.core.modes import JITTER, STEADY, Modes, dynamics, first_modes, restlessness, view_matrix
from pivot_ros.core.prediction import forget, move_steadily, reopen_swollen
from pivot_ros.core.priors import typical
from pivot_ros.core.scene import Scene
from pivot_ros.core.schema import LEARNED
from pivot_ros.core.sensor_model import DETECTION, SensorModel
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.tracks import Tracks

CAUTION = 0.4  # power of the modes' probabilities in the prior that looks for points
SILENCE = np.array([3.0, 1.0, 1.0, 1.0])  # radars filter out what stands still
STEADY_ENOUGH = 0.5  # the probability of that mode at which a track counts as calm
LINGERING = 0.3  # per step without points
RADARS_WORTH = 8.0  # points that the radar's usual Doppler spread counts for, against a track's own


def predict(
    backend: Backend,
    tracks: Tracks,
    elapsed: float,
    scene: Scene,
    model: SensorModel,
    settings: TrackerSettings,
) -> Tracks:
    """The beliefs become the priors of Stage 1: wide enough to find the points after a sudden manoeuvre."""
    d, modes, calm, smear = settings.dimensions, tracks.modes, tracks.calm, np.zeros(len(tracks))
    outlook = model.outlook(tracks.belief.position + elapsed * tracks.belief.velocity, tracks.radar)
    if settings.motion.acceleration:
        extent, view = tracks.belief.extent, view_matrix(d, scene.mid_offset)
        blur, restless = outlook.blur, restlessness(tracks.has_moved, tracks.calm, settings.motion)
        calm = (tracks.calm + elapsed) * np.minimum(modes.probability[:, STEADY] / STEADY_ENOUGH, 1.0)
        body = extent * np.maximum(1 - blur / (extent[:, 0, 0] + extent[:, 1, 1]), 0.1)[:, None, None]
        modes = backend.predict_modes(modes, restless, body, dynamics(elapsed, d, settings.motion))
        weight = modes.probability**CAUTION
        mean, covariance = backend.combine_modes(modes, weight / weight.sum(axis=1, keepdims=True))
        smear = (mean[:, 2 * d :] ** 2).sum(axis=1) * scene.half_duration**2 / 2
        mean, covariance = mean @ view.T, view @ covariance @ view.T
        covariance[:, :d, :d] += JITTER * extent
    else:
        mean, covariance = move_steadily(tracks.belief, elapsed, settings.motion.noise)
    if settings.doppler.noise == LEARNED and settings.motion.acceleration:
        freedom, squares = tracks.doppler_sums.T
        own = (squares + RADARS_WORTH * outlook.doppler_variance) / (freedom + RADARS_WORTH)
        outlook = outlook._replace(
            doppler_variance=np.minimum(np.maximum(own, smear), scene.outlier_variance / 2)
        )
    base = typical(mean, covariance, tracks.past, outlook, settings)
    watched = ~tracks.has_moved | (tracks.misses < 0.5)  # a silent mover is expected back as it was
    belief = forget(tracks.belief, base, np.where(watched, elapsed, 0.0), settings)
    if settings.shape.largest:
        reopen_swollen(belief, base, modes, settings)
    return replace(tracks, belief=belief, modes=modes, calm=calm)


def detectability(tracks: Tracks, model: SensorModel) -> Floats:
    """p_d. A mover that has been hidden for a while is likely to stay so."""
    return model.values[tracks.radar, DETECTION] / (
        1 + LINGERING * np.minimum(tracks.misses, 8) * tracks.has_moved
    )


def modes_at_birth(prior: Belief, course: Floats, settings: TrackerSettings) -> Modes:
    if not settings.motion.acceleration:
        return Modes.none(len(prior))
    abundance = np.where(prior.covariance[:, -1, -1] < settings.birth.speed**2, STILL_ABUNDANCE, 1.0)
    return first_modes(
        prior.position,
        (FLAT * settings.birth.tile) ** 2,
        settings.birth.speed,
        abundance,
        course * settings.motion.lanes,
        settings.motion,
    )


def inherit(born: Tracks, predicted: Tracks, parent: Ints) -> None:
    """What splits from an object starts with that one's motion. In place."""
    rows, d = np.flatnonzero(parent >= 0), born.belief.dimensions
    if len(rows) and born.modes.probability.size:
        modes = predicted.modes[parent[rows]]
        born.modes.probability[rows], born.modes.mean[rows, :, d:] = modes.probability, modes.mean[:, :, d:]
        born.modes.covariance[rows, :, d:, d:] = 2 * modes.covariance[:, :, d:, d:]


def conclude(
    backend: Backend,
    tracks: Tracks,
    hypotheses: Hypotheses,
    verdict: Verdict,
    scene: Scene,
    model: SensorModel,
    settings: TrackerSettings,
) -> Tracks:
    """The posterior of every hypothesis. `tracks` are their predictions."""
    belief, modes, log_odds, d = verdict.q, tracks.modes, verdict.log_odds, settings.dimensions
    if settings.motion.acceleration:
        detected, evidence = backend.correct_modes(
            modes, hypotheses.prior, belief, view_matrix(d, scene.mid_offset)
        )
        log_odds = log_odds + evidence
    detection, detectable = expit(log_odds), detectability(tracks, model)
    hidden = tracks.existence * (1 - detectable) / (1 - tracks.existence * detectable)  # p(E = 1 | D = 0)
    existence = detection + (1 - detection) * hidden
    seen = np.where(hypotheses.newborn, 1.0, detection / np.maximum(existence, 1e-300))  # p(D = 1 | E = 1)
    if settings.refine:
        belief = blend(replace(belief, covariance=verdict.covariance), hypotheses.prior, seen)
    if settings.motion.acceleration:
        unseen = modes.probability * SILENCE
        unseen *= ((1 - seen) / unseen.sum(axis=1))[:, None]
        detected.probability[:] = seen[:, None] * detected.probability + unseen + 1e-300
        backend.blend_modes(detected, modes, unseen / detected.probability)
        modes, (mean, covariance) = detected, backend.combine_modes(detected, detected.probability)
        belief = replace(
            belief, mean=mean[:, : 2 * d].copy(), covariance=covariance[:, : 2 * d, : 2 * d].copy()
        )
    misses = (1 - seen) * (tracks.misses + 1)
    return replace(
        tracks,
        belief=belief,
        modes=modes,
        existence=existence,
        detection=detection,
        misses=misses,
        earlier_misses=tracks.misses,
    )
