"""Which tracks are kept, and under which ids they are reported."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Ints
from pivot_ros.core.identity.revive import is_missing, mismatch, revive, wait_if_lost
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.records import Table, copy_row
from pivot_ros.core.table.track import UNNAMED, Track

YOUNG = 2.5  # sightings, within which a track may yet turn out to be a lost one
NOT_REPORTED = -1  # in place of a row


def enforce_limit(tracks: Table[Track], settings: TrackerSettings) -> int:
    """End the least likely tracks beyond `max_objects`, and count them."""
    if len(tracks) <= settings.max_objects:
        return 0
    existence = tracks["existence"]
    rows = np.flatnonzero((existence >= settings.existence.prune) | tracks["waiting"])
    surplus = rows[np.argsort(-existence[rows], kind="stable")[settings.max_objects :]]
    existence[surplus] = 0.0
    tracks["overdue"][surplus] = 1.0
    return len(surplus)


def prune_and_name(
    tracks: Table[Track], rows: Ints, next_id: int, time: float, elapsed: float, settings: TrackerSettings
) -> tuple[int, int]:
    """Move the tracks that are kept to the front. Returns their number, and the next free id.

    `rows` gets the new row of each track that is reported.
    """
    waiting = 0
    for k in range(len(tracks)):
        wait_if_lost(tracks[k], elapsed, settings)
        if is_missing(tracks[k]):
            rows[waiting] = k
            waiting += 1
    for track in tracks:
        threshold = settings.existence.report if track.id == UNNAMED else settings.existence.withdraw
        track.reported = track.existence > threshold and track.existence >= settings.existence.prune
        if track.reported and (track.id == UNNAMED or track.sightings < YOUNG):
            _revive_best(track, tracks, rows[:waiting], time, settings)
        if track.reported and track.id == UNNAMED:
            track.id = next_id
            next_id += 1
    kept = 0
    for k in range(len(tracks)):
        rows[k] = kept if tracks[k].reported else NOT_REPORTED
        if tracks[k].waiting or tracks[k].existence >= settings.existence.prune:
            if kept < k:
                copy_row(tracks[kept], tracks[k])
            kept += 1
    return kept, next_id


def _revive_best(
    new: Track, tracks: Table[Track], waiting: Ints, time: float, settings: TrackerSettings
) -> None:
    best, least = 0, math.inf
    for k in waiting:
        square = mismatch(tracks[k], new, time, settings) if is_missing(tracks[k]) else math.inf
        if square < least:
            best, least = k, square
    if least < math.inf:
        revive(tracks[best], new)
