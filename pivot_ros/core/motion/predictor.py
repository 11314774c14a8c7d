"""The prediction step, for any time step. It leaves each track's prior in its hypothesis."""

from __future__ import annotations

import math

from pivot_ros.core.backends.interface import Backend
from pivot_ros.core.births.split import reopen_if_too_large
from pivot_ros.core.learning.scene_model import SceneModel
from pivot_ros.core.planar import TINY, dot, logit
from pivot_ros.core.priors.dynamics import (
    WANDER,
    Dynamics,
    jitter_of,
    manoeuvres_in,
    set_dynamics,
    set_switching_scale,
)
from pivot_ros.core.priors.shapes import set_usual
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.schema import LEARNED
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.belief import BeliefRow, rate_of
from pivot_ros.core.table.hypotheses import Hypothesis
from pivot_ros.core.table.modes import STEADY
from pivot_ros.core.table.records import Table, copy_row, new_table
from pivot_ros.core.table.track import Support, Track, has_moved, speed_of, stillness
from pivot_ros.core.world.radar import Radar, set_noise, total_noise

NO_SUPPORT = new_table(Support, 1)[0]

TEMPERING = 0.4  # power of the modes' probabilities in the prior that looks for points
STEADY_ENOUGH = 0.5  # the probability of the steady mode from which its time counts in full
FADING_PER_MISS = 0.3  # each miss adds this to the divisor of a mover's detection probability
MOST_MISSES = 8.0  # that count against seeing a mover again
SHARPEST_TURN = 0.35  # rad/s
UNNOTICED_TURNS = 0.05  # the chance that a track which seems steady has begun to turn
LEAST_BODY = 0.1  # share of an extent that is the object's own, however noisy the radar
RADAR_DOPPLER_WEIGHT = 8.0  # points that the radar's usual Doppler spread counts for, against a track's own
DOF_MARGIN = 0.5  # above d - 1, where the digamma term has its pole
LEAST_RATE_SHAPE = 1e-3  # keeps a gamma prior proper, however long it fades
# The largest shape of a learned rate's gamma prior: real counts vary more than Poisson's
STEADIEST_RATE = 8.0


def predict(
    backend: Backend,
    tracks: Table[Track],
    world: SceneModel,
    scene: Scene,
    elapsed: float,
    survival: float,
    settings: TrackerSettings,
) -> Table[Hypothesis]:
    """The priors are wide enough to find the points after a sudden manoeuvre."""
    model = new_table(Dynamics, 1, settings.dimensions)[0]
    backend.run(_prepare_modes)(tracks, model, elapsed, settings)
    backend.predict_modes(tracks, model)
    backend.combine_modes(tracks, TEMPERING, scene.mid_offset)
    hypotheses = new_table(Hypothesis, len(tracks), settings.dimensions)
    backend.run(_set_priors)(tracks, hypotheses, world.radars, elapsed, scene.half_duration, settings)
    backend.run(_set_odds)(tracks, hypotheses, world.radars, survival, NO_SUPPORT, settings)
    return hypotheses


def _set_odds(
    tracks: Table[Track],
    hypotheses: Table[Hypothesis],
    radars: Table[Radar],
    survival: float,
    blank: Support,
    settings: TrackerSettings,
) -> None:
    for k in range(len(tracks)):
        track = tracks[k]
        track.existence *= survival
        copy_row(track.support, blank)
        track.detectability = radars[track.radar].detection.value
        if has_moved(track):  # one that has been missed may be hidden, and is then likely to stay so
            track.detectability /= 1 + FADING_PER_MISS * min(track.misses, MOST_MISSES)
        _start_hypothesis(hypotheses[k], track, settings)


def _start_hypothesis(hypothesis: Hypothesis, track: Track, settings: TrackerSettings) -> None:
    copy_row(hypothesis.q, hypothesis.prior)
    if track.waiting:
        hypothesis.prior_log_odds = -math.inf
        return
    hypothesis.fresh = True
    hypothesis.weight = track.existence * track.detectability
    hypothesis.prior_log_odds = logit(hypothesis.weight)
    if settings.refine:  # a doubtful track competes for points as a birth does
        hypothesis.weight = max(hypothesis.weight, settings.birth.probability)


def _prepare_modes(tracks: Table[Track], model: Dynamics, elapsed: float, settings: TrackerSettings) -> None:
    motion = settings.motion
    set_dynamics(model, elapsed, motion)
    for track in tracks:
        set_switching_scale(track.switching_scale, has_moved(track), track.steady_time, motion)
        steadiness = min(track.modes.probability[STEADY] / STEADY_ENOUGH, 1.0)
        track.steady_time = (track.steady_time + elapsed) * steadiness

        belief = track.belief
        spread = (belief.scatter[0, 0] + belief.scatter[1, 1]) / belief.dof
        body = max(1 - total_noise(track.noise) / spread, LEAST_BODY)
        share = WANDER * manoeuvres_in(elapsed, motion) * body
        for a in range(len(track.wander)):
            for b in range(len(track.wander)):
                track.wander[a, b] = share * belief.scatter[a, b] / belief.dof


def _set_priors(
    tracks: Table[Track],
    hypotheses: Table[Hypothesis],
    radars: Table[Radar],
    elapsed: float,
    half_duration: float,
    settings: TrackerSettings,
) -> None:
    for k in range(len(tracks)):
        track = tracks[k]
        prior = hypotheses[k].prior
        usual = hypotheses[k].q
        _add_jitter(track.belief, jitter_of(settings.motion))
        set_noise(track.noise, radars[track.radar], track.belief.mean, settings.birth.tile)
        if settings.motion.acceleration > 0:
            track.noise.doppler_variance = _own_doppler_variance(track, half_duration, settings)
        hypotheses[k].spin = _spin(track, settings)
        copy_row(hypotheses[k].prior, track.belief)
        copy_row(hypotheses[k].q, track.belief)  # scratch for the usual object in that state
        set_usual(usual, track.heading, track.classes, track.noise, settings)
        prior.doppler_spread = usual.doppler_spread
        silent = has_moved(track) and track.misses >= 0.5  # such a mover is expected back as it was
        _forget_rate(prior, usual, 0.0 if silent else elapsed, settings)
        _forget_shape(prior, usual, 0.0 if silent else elapsed, settings)
        reopen_if_too_large(track, prior, usual, settings)


def _add_jitter(belief: BeliefRow, share: float) -> None:
    for a in range(len(belief.scatter)):
        for b in range(len(belief.scatter)):
            belief.covariance[a, b] += share * belief.scatter[a, b] / belief.dof


def _spin(track: Track, settings: TrackerSettings) -> complex:
    """A body that turns has the Doppler of one that slides sideways at its turn rate times its range."""
    turn_rate = min(SHARPEST_TURN, settings.motion.acceleration / max(speed_of(track), TINY))
    manoeuvring = 1 - track.modes.probability[STEADY] - stillness(track)
    return 1j * track.noise.sight * track.noise.range * turn_rate * math.sqrt(manoeuvring + UNNOTICED_TURNS)


def _own_doppler_variance(track: Track, half_duration: float, settings: TrackerSettings) -> float:
    """Its own spread so far, or what its acceleration smears over the step."""
    squares = track.doppler_squares + RADAR_DOPPLER_WEIGHT * track.noise.doppler_variance
    own = squares / (track.doppler_freedom + RADAR_DOPPLER_WEIGHT)
    smear = dot(track.acceleration, track.acceleration) * half_duration**2 / 2
    return min(max(own, smear), settings.doppler.outlier_noise**2 / 2)


def _forget_rate(prior: BeliefRow, usual: BeliefRow, elapsed: float, settings: TrackerSettings) -> None:
    kept = 0.0 if settings.rate.known else settings.rate.retention**elapsed  # gamma_Lambda
    if settings.forget_to_prior or settings.rate.known:
        prior.rate_shape = kept * prior.rate_shape + (1 - kept) * usual.rate_shape
        prior.rate_scale = 1 / (kept / prior.rate_scale + (1 - kept) / usual.rate_scale)
    else:
        rate = rate_of(prior)
        prior.rate_shape = max(kept * prior.rate_shape, LEAST_RATE_SHAPE)
        prior.rate_scale = rate / prior.rate_shape
    if settings.rate.mean == LEARNED:
        surplus = max(prior.rate_shape / max(STEADIEST_RATE, settings.rate.strength), 1.0)
        prior.rate_shape /= surplus
        prior.rate_scale *= surplus


def _forget_shape(prior: BeliefRow, usual: BeliefRow, elapsed: float, settings: TrackerSettings) -> None:
    d = len(prior.scatter)
    kept = 0.0 if settings.shape.known else settings.shape.retention**elapsed  # gamma_P
    renewed = 1 - kept
    if not (settings.forget_to_prior or settings.shape.known):
        kept = max(kept, (d - 1 + DOF_MARGIN) / prior.dof)
        renewed = 0.0
    prior.dof = kept * prior.dof + renewed * usual.dof
    trace = 0.0
    for a in range(d):
        for b in range(d):
            prior.scatter[a, b] = kept * prior.scatter[a, b] + renewed * usual.scatter[a, b]
        trace += prior.scatter[a, a]
    if settings.shape.round:
        for a in range(d):
            for b in range(d):
                prior.scatter[a, b] = trace / d if a == b else 0.0
