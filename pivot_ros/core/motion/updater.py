"""The posterior of each track, from what Stage 2 has made of its hypothesis."""

from __future__ import annotations

import math

from pivot_ros.core.backends.interface import Backend
from pivot_ros.core.inference.belief import BeliefRow, rate_of, velocity_of
from pivot_ros.core.inference.hypotheses import Hypothesis, is_newborn
from pivot_ros.core.motion.modes import MODES, STILL, Modes, jitter_of
from pivot_ros.core.planar import TINY, clamp, logistic
from pivot_ros.core.sensor.model import Radar, still_doppler_variance
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.records import Table, copy_row
from pivot_ros.core.table.track import Track, has_moved, speed_of, stands, sure_speed, weight_under_way

STILL_SILENCE = 3.0  # radars filter out what stands still, so a miss is that much likelier then
HEADED_SPEED = 2.0  # times `birth.still_speed`: a faster object points where it goes
SPEED_MEMORY = 0.55  # manoeuvres, so that one bad estimate makes no walker a car
LIMB_VARIANCE = 4.0  # the least Doppler variance of a walker, over that of a still thing
MOST_STIRRING = 2.0  # log odds in a step, since real Doppler errors have heavy tails


def update(
    backend: Backend,
    tracks: Table[Track],
    hypotheses: Table[Hypothesis],
    mid_offset: float,
    settings: TrackerSettings,
) -> None:
    """Leaves each hypothesis as it was given detection, weighted by the probability of that."""
    corrected = backend.correct_modes(tracks, hypotheses, mid_offset, jitter_of(settings.motion))
    backend.run(_conclude)(tracks, hypotheses, corrected, settings)
    backend.blend_modes(tracks, corrected)
    backend.combine_modes(tracks, 1.0, 0.0)


def note_motion(track: Track, elapsed: float, settings: TrackerSettings) -> None:
    """The one record of whether it has moved, how fast and which way."""
    weight = weight_under_way(track)
    if stands(track) or weight < TINY:
        return
    track.steps_under_way += weight
    fading = -math.expm1(-elapsed / (SPEED_MEMORY * settings.motion.manoeuvre))
    gain = weight * max(1 / track.steps_under_way, fading)
    track.usual_speed += gain * (sure_speed(track) - track.usual_speed)
    if has_moved(track):
        track.top_speed = max(track.top_speed, track.usual_speed)
        if speed_of(track) > HEADED_SPEED * settings.birth.still_speed:
            track.heading += weight * (velocity_of(track.belief) - track.heading)


def weigh_stirring(track: Track, radar: Radar) -> None:
    """The modes share one Doppler spread, but a still thing has a narrower one than a walker's limbs."""
    track.stirring = 0.0
    support = track.support
    if support.doppler_count == 0 or not track.small or has_moved(track):
        return
    still = still_doppler_variance(radar.still_variance.value, radar.velocity, track.noise.sight)
    wide = max(track.noise.doppler_variance, LIMB_VARIANCE * still)
    log_ratio = support.doppler_square * (1 / still - 1 / wide)
    log_ratio -= support.doppler_count * math.log(wide / still)
    track.stirring = clamp(log_ratio / 2, -MOST_STIRRING, MOST_STIRRING)
    probability = track.modes.probability
    scaled = probability[STILL] * math.exp(-track.stirring)
    total = 1 - probability[STILL] + scaled
    probability[STILL] = scaled
    for mode in range(MODES):
        probability[mode] /= total


def _conclude(
    tracks: Table[Track], hypotheses: Table[Hypothesis], corrected: Table[Modes], settings: TrackerSettings
) -> None:
    for k in range(len(tracks)):
        track, hypothesis = tracks[k], hypotheses[k]
        track.detection = logistic(hypothesis.log_odds)
        # p(E = 1 | D = 0)
        hidden = track.existence * (1 - track.detectability) / (1 - track.existence * track.detectability)
        track.existence = track.detection + (1 - track.detection) * hidden
        # p(D = 1 | E = 1)
        seen = 1.0 if is_newborn(hypothesis) else track.detection / max(track.existence, 1e-300)
        track.earlier_misses = track.misses
        track.misses = (1 - seen) * (track.misses + 1)
        track.sightings += track.detection
        taken = seen if settings.refine else 1.0  # Algorithm 1 takes the posterior given detection
        _blend(track.belief, hypothesis, taken)
        _weigh_modes(track.modes, corrected[k], taken)
        copy_row(hypothesis.q, hypothesis.detected)
        hypothesis.weight = track.detection if track.existence >= settings.existence.prune else 0.0


def _blend(belief: BeliefRow, hypothesis: Hypothesis, seen: float) -> None:
    """One rate and one shape for the mixture of detected and missed."""
    detected = hypothesis.detected
    prior = hypothesis.prior
    missed = 1 - seen
    belief.rate_shape = seen * detected.rate_shape + missed * prior.rate_shape
    belief.rate_scale = (seen * rate_of(detected) + missed * rate_of(prior)) / belief.rate_shape
    belief.dof = seen * detected.dof + missed * prior.dof
    for a in range(len(belief.scatter)):
        for b in range(len(belief.scatter)):
            belief.scatter[a, b] = seen * detected.scatter[a, b] + missed * prior.scatter[a, b]
    belief.doppler_spread = prior.doppler_spread


def _weigh_modes(missed: Modes, detected: Modes, seen: float) -> None:
    """Scale the probabilities of both, so that together they add up to one."""
    total = 1 + (STILL_SILENCE - 1) * missed.probability[STILL]
    missed.probability[STILL] *= STILL_SILENCE
    for mode in range(MODES):
        missed.probability[mode] *= (1 - seen) / total
        detected.probability[mode] *= seen
