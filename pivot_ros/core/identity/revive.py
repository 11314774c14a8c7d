"""A mover that is lost waits, and a new track that fits it takes its identity."""

from __future__ import annotations

import math

from pivot_ros.core.inference.belief import position_of, rate_of, velocity_of
from pivot_ros.core.planar import mahalanobis_square
from pivot_ros.core.sensor.model import total_noise
from pivot_ros.core.sensor.support import scatter_along
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.records import copy_row
from pivot_ros.core.table.track import UNNAMED, Track, has_moved, stands

LEAST_ABSENCE = 1.5  # steps without points, after which those that it finds may be another object's
LONGEST_COAST = 4.0  # steps without points, after which a hidden mover would only take others' points
HIDDEN = 0.5  # the visibility under which it counts as that
IN_VIEW_HASTE = 2.0  # its time runs this much faster where it should have been seen
GATE = 13.0  # squared standard deviations of position and velocity
SLIP = 0.5  # share of its extent by which the centre of its points may have moved on its body
SETTING_OFF = 0.25  # share of a manoeuvre's speed that it may have gained before it is noticed
RATE_FACTOR = 4.0  # by which its number of points may change with its aspect
SPREAD_FACTOR = 4.0  # and their variance,
SPREAD_FREEDOM = 3.0  # once so many show it
STRANGER_FACTOR = 8.0  # the same for the points of a single step


def wait_if_lost(track: Track, elapsed: float, settings: TrackerSettings) -> None:
    """It may be behind something, or have stopped and be filtered out."""
    existence = settings.existence
    if not track.waiting:
        long_hidden = track.misses > LONGEST_COAST and track.visibility < HIDDEN
        lost = track.existence < existence.prune or long_hidden
        if not (lost and has_moved(track) and track.id != UNNAMED):
            return
        track.waiting = True
        track.existence = 0.0
    if stands(track):
        patience = existence.halted
    else:
        patience = existence.hidden / (1 if track.visibility < HIDDEN else IN_VIEW_HASTE)
    track.overdue += elapsed / patience if patience > 0 else 1.0
    track.waiting = track.overdue < 1


def let_go_of_stranger(track: Track) -> None:
    """A mover that comes upon points quite unlike its own is lost, and leaves them to a birth."""
    support = track.support
    if not has_moved(track) or track.id == UNNAMED or track.earlier_misses < LEAST_ABSENCE:
        return
    if min(support.count - 1, track.spread_freedom) < SPREAD_FREEDOM:
        return
    spread = (scatter_along(support, 1 + 0j) + scatter_along(support, 1j)) / (support.count - 1)
    if not _spreads_agree(spread, track.spread, track, STRANGER_FACTOR):
        track.existence = support.count = support.doppler_count = 0.0


def mismatch(lost: Track, new: Track, time: float, settings: TrackerSettings) -> float:
    """In squared standard deviations; infinite unless the new track could be the lost one."""
    old, young, d = lost.belief, new.belief, len(lost.wander)
    if new.born <= lost.latest.time or not _is_alike(lost, new):
        return math.inf
    slip = SLIP / old.dof
    position = mahalanobis_square(
        position_of(young) - position_of(old),
        old.covariance[0, 0] + young.covariance[0, 0] + slip * old.scatter[0, 0],
        old.covariance[0, 1] + young.covariance[0, 1] + slip * old.scatter[0, 1],
        old.covariance[1, 1] + young.covariance[1, 1] + slip * old.scatter[1, 1],
    )
    unseen = min(time - lost.latest.time, settings.motion.manoeuvre)
    manoeuvre = (SETTING_OFF * settings.motion.acceleration * unseen) ** 2
    velocity = mahalanobis_square(
        velocity_of(young) - velocity_of(old),
        old.covariance[d, d] + young.covariance[d, d] + manoeuvre,
        old.covariance[d, d + 1] + young.covariance[d, d + 1],
        old.covariance[d + 1, d + 1] + young.covariance[d + 1, d + 1] + manoeuvre,
    )
    return position + velocity if position + velocity < GATE else math.inf


def revive(lost: Track, new: Track) -> None:
    """The new track takes the identity and what is known of the body, but no doubt about being real."""
    new.id = lost.id
    new.born = lost.born
    new.steps_under_way += lost.steps_under_way
    new.sightings += lost.sightings
    new.top_speed = lost.top_speed
    new.heading = lost.heading
    copy_row(new.body, lost.body)
    if lost.evidence.log_odds > 0:
        copy_row(new.evidence, lost.evidence)
    lost.waiting = False


def _is_alike(lost: Track, new: Track) -> bool:
    rates = rate_of(new.belief) * new.thinning / (rate_of(lost.belief) * lost.thinning)
    if not 1 / RATE_FACTOR < rates < RATE_FACTOR:
        return False
    if min(new.spread_freedom, lost.spread_freedom) < SPREAD_FREEDOM:
        return True
    return _spreads_agree(new.spread, lost.spread, new, SPREAD_FACTOR)


def _spreads_agree(one: float, other: float, seen_as: Track, factor: float) -> bool:
    noise = total_noise(seen_as.noise)
    return 1 / factor < (one + noise / 2) / (other + noise / 2) < factor
