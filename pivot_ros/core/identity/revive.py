"""A mover that is lost waits, and a new track that fits it takes its identity."""

from __future__ import annotations

import math

from pivot_ros.core.planar import FILLED, mahalanobis_square, norm, unit
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.belief import BeliefRow, position_of, rate_of, velocity_of
from pivot_ros.core.table.records import copy_row
from pivot_ros.core.table.track import UNNAMED, Track, has_moved, stands

GATE = 13.0  # squared standard deviations of position and velocity
SLIP = 0.5  # share of its extent by which the centre of its points may have moved on its body
SETTING_OFF = 0.25  # share of a manoeuvre's speed that it may have gained before it is noticed
RATE_FACTOR = 4.0  # by which its number of points may change with its aspect


def wait_if_lost(track: Track, elapsed: float, settings: TrackerSettings) -> None:
    """It may be behind something, or have stopped and be filtered out."""
    existence = settings.existence
    if not track.waiting:
        if track.existence >= existence.prune or not has_moved(track) or track.id == UNNAMED:
            return
        track.waiting = True
        track.existence = 0.0
    patience = existence.halted if stands(track) else existence.hidden
    track.overdue += elapsed / patience if patience > 0 else 1.0
    track.waiting = track.overdue < 1


def is_missing(track: Track) -> bool:
    """Whether a new track may take its identity. A ship need not be lost for that, only silent."""
    may_have_jumped = track.classes.unseen_length > 0 and track.misses > 0.5 and has_moved(track)
    return track.waiting or (may_have_jumped and track.existence > 0 and track.id != UNNAMED)


def mismatch(lost: Track, new: Track, time: float, settings: TrackerSettings) -> float:
    """In squared standard deviations; infinite unless the new track could be the lost one."""
    rates = rate_of(new.belief) * new.thinning / (rate_of(lost.belief) * lost.thinning)
    if new.born <= lost.latest.time or not 1 / RATE_FACTOR < rates < RATE_FACTOR:
        return math.inf
    unseen = time - lost.latest.time
    return gated_distance(lost.belief, new.belief, unseen, lost.classes.unseen_length, settings)


def gated_distance(
    old: BeliefRow, young: BeliefRow, unseen: float, length: float, settings: TrackerSettings
) -> float:
    """The mismatch of two states at one time. The points may have jumped along a hull of that `length`."""
    d, slip = len(old.scatter), SLIP / old.dof
    jump = length * unit(velocity_of(old)) / math.sqrt(FILLED)
    position = mahalanobis_square(
        position_of(young) - position_of(old),
        old.covariance[0, 0] + young.covariance[0, 0] + slip * old.scatter[0, 0] + jump.real**2,
        old.covariance[0, 1] + young.covariance[0, 1] + slip * old.scatter[0, 1] + jump.real * jump.imag,
        old.covariance[1, 1] + young.covariance[1, 1] + slip * old.scatter[1, 1] + jump.imag**2,
    )
    unseen = min(unseen, settings.motion.manoeuvre)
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
    copy_row(new.classes, lost.classes)
    copy_row(new.body, lost.body)
    if lost.evidence.log_odds > 0:
        copy_row(new.evidence, lost.evidence)
    if not lost.waiting:  # its plot has jumped, which shows how long it is
        jump = norm(position_of(new.belief) - position_of(lost.belief))
        new.body.appearance.longest = max(new.body.appearance.longest, (jump / 2) ** 2)
    lost.waiting = lost.reported = False
    lost.existence = 0.0
    lost.id = UNNAMED
