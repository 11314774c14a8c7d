"""Whether a body is reported as a mover, and the likeliest reason why not."""

from __future__ import annotations

import math

from pivot_ros.core.planar import TINY, dot, logistic, unit
from pivot_ros.core.table.belief import rate_of, velocity_of, velocity_variance
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.selection import Body, is_established
from pivot_ros.core.table.track import Track
from pivot_ros.pipeline.results import NO_PARENT, Reason
from pivot_ros.pipeline.selection.estimates import Estimate
from pivot_ros.pipeline.selection.explanations import NOT_DOMINANT
from pivot_ros.pipeline.selection.ghosts import GHOST
from pivot_ros.pipeline.selection.motion import LEAST_MOTION
from pivot_ros.pipeline.selection.situation import Situation
from pivot_ros.settings.moving import MovingSettings

# As plain numbers, for Numba
NONE = int(Reason.NONE)
NOT_MOVING = int(Reason.STILL)

CONVINCING = 0.7  # the probability from which a body is a mover beyond doubt
HELD_PROBABILITY = 0.6  # that an established mover keeps for `moving.hold` after it stops
LEAST_PART = 1 / 3  # of the main part's points, for another to speak for the body
SHIFTED = 2.0  # log-likelihood ratio of its Doppler, from which that alone shows motion
MISS_PENALTY = 1.5  # confirmations lost in a step without one, on a radar that never misses
AMPLE_SIGHTINGS = 2.5  # times the confirmations needed: with so many sightings, misses no longer count
HEADING_NOISE = 0.35  # rad; a direction of travel known worse than this is no heading


def decide(
    body: Body,
    estimate: Estimate,
    tracks: Table[Track],
    detection: float,
    situation: Situation,
    settings: MovingSettings,
) -> None:
    """`detection` is its radar's probability of it."""
    evidence = _most_credible_part(estimate, tracks).evidence
    judged = settings.checks and evidence.steps > 0
    motion = estimate.motion
    if not situation.heading_known:  # walls then seem to move sideways, so only Doppler shows motion
        motion *= _has_shifted_points(tracks[estimate.main_part], settings)
    body.real = logistic(evidence.log_odds) if judged else 1.0
    body.doubted = body.real < 0.5

    probability = (
        motion * body.real * (1.0 if settings.checks and is_established(body) else estimate.existence)
    )
    if settings.checks and not judged:
        probability = min(probability, LEAST_MOTION)
    if settings.confirm > 0:
        probability = min(probability, _confirmed(body, estimate, detection, settings))
    body.proven += situation.elapsed * (probability > CONVINCING)
    body.probability = max(probability, HELD_PROBABILITY * _is_held(body, estimate, situation, settings))

    body.moving = body.probability > _threshold(body, settings)
    if body.moving and motion > 0.5:
        body.moved_at = situation.time
    if body.moving:
        body.reason = NONE
    elif motion <= 0.5:
        body.reason = NOT_MOVING
    else:
        body.reason = evidence.reason if judged else NOT_DOMINANT
    if body.reason == GHOST and evidence.parent == body.id:  # it has since been joined to its parent
        body.reason = NOT_DOMINANT
    body.parent = evidence.parent if body.reason == GHOST else NO_PARENT


def note_heading(body: Body, estimate: Estimate) -> None:
    """An object that stops keeps the heading that it had."""
    velocity = velocity_of(estimate)
    variance = velocity_variance(estimate, 1j * unit(velocity)) / (dot(velocity, velocity) + TINY)
    if body.moving and variance < HEADING_NOISE**2:
        body.has_heading = True
        body.heading_variance = variance
    if body.moving and (variance < HEADING_NOISE**2 or not body.has_heading):
        body.heading = unit(velocity)


def _threshold(body: Body, settings: MovingSettings) -> float:
    if body.moving:
        return 0.5
    return min(settings.report, CONVINCING) if is_established(body) else settings.report


def _most_credible_part(estimate: Estimate, tracks: Table[Track]) -> Track:
    best, part = estimate.main_part, estimate.first_part
    least = LEAST_PART * rate_of(tracks[best].belief)
    while part >= 0:
        evidence, leading = tracks[part].evidence, tracks[best].evidence
        better = evidence.steps > 0 and (leading.steps == 0 or evidence.log_odds > leading.log_odds)
        if better and rate_of(tracks[part].belief) > least:
            best = part
        part = tracks[part].next_part
    return tracks[best]


def _has_shifted_points(track: Track, settings: MovingSettings) -> bool:
    if settings.checks:
        return track.evidence.doppler > SHIFTED
    return track.support.doppler_square > track.support.doppler_count * (settings.min_speed / 2) ** 2


def _confirmed(body: Body, estimate: Estimate, detection: float, settings: MovingSettings) -> float:
    """Above one half for a body that has been seen under way often enough."""
    if estimate.count > 0 and estimate.motion > LEAST_MOTION:
        body.confirmation += 1
    else:
        body.confirmation = max(body.confirmation - max(MISS_PENALTY * (2 * detection - 1), 0.0), 0.0)
    if body.confirmation >= 2 * settings.confirm or estimate.sightings > AMPLE_SIGHTINGS * settings.confirm:
        body.confirmation = math.inf
        return 1.0
    return logistic(2 * (body.confirmation - settings.confirm) + 1)


def _is_held(body: Body, estimate: Estimate, situation: Situation, settings: MovingSettings) -> bool:
    if not is_established(body) or estimate.detection <= 0.5:
        return False
    return estimate.motion < CONVINCING and situation.time - body.moved_at < settings.hold
