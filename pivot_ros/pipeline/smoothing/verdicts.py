"""What an object was, by all its evidence: a real mover or not, an obstacle or not, its class and size."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.planar import logit
from pivot_ros.core.table.records import Table
from pivot_ros.pipeline.results import NO_PARENT, Cause, ObjectClass, Reason
from pivot_ros.pipeline.selection.verdict import CONVINCING
from pivot_ros.pipeline.smoothing.paths import Path
from pivot_ros.pipeline.smoothing.rows import Row
from pivot_ros.settings.tree import Settings

SURE = 0.98  # no step counts as surer than this, as they share their errors
LEAST_ODDS = logit(CONVINCING)  # of being real, as a mean over its steps under way
LEAST_TIME = 0.25  # manoeuvres for which it must have been seen under way
LEAST_SENT = 1 / 3  # of its points, for a doubtful mover to be an obstacle throughout
FIRST_SIGHTINGS = 3  # that show little of a still thing's size
OF_THE_MAP = (Cause.OCCUPIED, Cause.UNOCCUPIED, Cause.OTHER_HEIGHT, Cause.NEVER_MOVED)


def judge_mover(life: Table[Row], path: Path, settings: Settings) -> float:
    """Sets the verdict in each row of what may have moved. Returns its probability of being real."""
    real = probability_of_being_real(life, settings)
    under_way = path.motion > 0.5
    if real <= 0.5:
        _judge_doubted(life, under_way)
    else:
        moved_at = np.maximum.accumulate(np.where(under_way, life["time"], -np.inf))
        life["moving"] = under_way | (life["moving"] & (life["time"] - moved_at < settings.moving.hold))
        life["reason"] = np.where(life["moving"], Reason.NONE, Reason.STILL)
        life["parent"] = NO_PARENT
        life["cause"] = np.where(life["moving"], Cause.MOVING, Cause.STOPPED)
    life["obstacle"] = life["cause"] < Cause.GHOST
    _settle_class_and_size(life, real > 0.5)
    return real


def judge_standing(rows: Table[Row], order: Ints) -> None:
    """For all that never moved. `order` sorts their rows by life, then by time."""
    ids = rows["id"][order]
    starts = np.flatnonzero(np.diff(ids, prepend=-1))
    lengths = np.diff(starts, append=len(ids))
    sighting = np.arange(len(ids)) - starts.repeat(lengths)
    is_late = sighting >= np.minimum(FIRST_SIGHTINGS, lengths - 1).repeat(lengths)
    weight = is_late * (1e-3 + (rows["count"][order] > 0))

    def mean(values: Floats) -> Floats:
        return (np.add.reduceat(weight * values, starts) / np.add.reduceat(weight, starts)).repeat(lengths)

    for axis in range(3):
        rows["size"][order, axis] = mean(rows["size"][order, axis])
    structure = mean(
        (rows["classification"][order] == ObjectClass.STRUCTURE) * rows["class_probability"][order]
    )
    rows["classification"][order] = np.where(structure > 0.5, ObjectClass.STRUCTURE, ObjectClass.UNKNOWN)
    rows["class_probability"][order] = structure * (structure > 0.5)


def probability_of_being_real(life: Table[Row], settings: Settings) -> float:
    """Zero for what was not seen under way for long enough. Later steps rest on more evidence."""
    seen = np.flatnonzero((life["count"] > 0) & (life["motion"] > 0.5))
    if not life["moving"].any() and (settings.moving.confirm or not settings.moving.checks):
        return 0.0
    if len(seen) < 2 or np.ptp(life["time"][seen]) < LEAST_TIME * settings.tracker.motion.manoeuvre:
        return 0.0
    real = np.clip(life["real"][seen], 1 - SURE, SURE)
    log_odds = np.average(
        np.log(real / (1 - real)), weights=np.sqrt(life["count"][seen] * np.arange(1, len(seen) + 1))
    )
    return float(1 / (1 + np.exp(LEAST_ODDS - log_odds)))


def _judge_doubted(life: Table[Row], under_way: Bools) -> None:
    """Hiding needs more evidence than showing, so it stays an obstacle unless it was mostly withheld.

    Where the map decided, that stands.
    """
    doubts = life["reason"][life["reason"] > Reason.STILL]
    reason = np.bincount(doubts).argmax() if len(doubts) else Reason.NOT_DOMINANT
    parents, counts = np.unique(life["parent"][life["reason"] == Reason.GHOST], return_counts=True)
    is_ghost = reason == Reason.GHOST
    sent = np.average(life["obstacle"], weights=life["count"] + 1e-3)
    cause = Cause.GHOST if is_ghost else Cause.CLUTTER
    if sent > (0.5 if is_ghost else LEAST_SENT):
        cause = Cause.DOUBTFUL
    life["cause"] = np.where(np.isin(life["cause"], OF_THE_MAP), life["cause"], cause)
    life["moving"] = False
    life["reason"] = np.where(under_way | is_ghost, reason, Reason.STILL)
    life["parent"] = parents[counts.argmax()] if is_ghost else NO_PARENT


def _settle_class_and_size(life: Table[Row], is_real: bool) -> None:
    """Later steps have seen more of it, and weigh more."""
    weight = (life["count"] > 0) * np.sqrt(np.arange(1, len(life) + 1)) + 1e-3
    can_be = (life["classification"] == ObjectClass.STRUCTURE) != is_real
    votes = np.bincount(life["classification"], weight * life["class_probability"] * can_be)
    kind = votes.argmax()
    alike = weight * (life["classification"] == kind) + 1e-6
    probability = np.average(life["class_probability"], weights=alike)
    life["class_probability"] = 0.0 if kind == ObjectClass.UNKNOWN else probability
    life["size"] = np.average(life["size"], axis=0, weights=alike)
    life["classification"] = kind
