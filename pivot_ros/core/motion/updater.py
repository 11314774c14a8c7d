"""The posterior of each track, from what Stage 2 has made of its hypothesis."""

from __future__ import annotations

from pivot_ros.core.backends.interface import Backend
from pivot_ros.core.planar import logistic
from pivot_ros.core.priors.dynamics import jitter_of
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.belief import BeliefRow, rate_of
from pivot_ros.core.table.hypotheses import Hypothesis, is_newborn
from pivot_ros.core.table.modes import MODES, STILL, Modes
from pivot_ros.core.table.records import Table, copy_row
from pivot_ros.core.table.track import Track

STILL_SILENCE = 3.0  # radars filter out what stands still, so a miss is that much likelier then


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
