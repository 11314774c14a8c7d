"""The ids of bodies. Each goes by that of its oldest part, and keeps it when that part ends."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.loops import compiled_as
from pivot_ros.core.table.records import Table, copy_row
from pivot_ros.core.table.selection import Body, was_reported_moving
from pivot_ros.core.table.track import UNNAMED, Track
from pivot_ros.pipeline.selection.bodies.whole import Whole

GIVEN_AWAY = -2  # in place of the id of a part whose own has gone to another body
FOUNDER_ADVANTAGE = 2.5  # a piece with so many times the points takes the id from the part that it began with


def name_bodies(tracks: Table[Track], wholes: Table[Whole], next_id: int) -> int:
    """Give each first part the record of its body, under an id of its own. Returns the next free id."""
    for whole in wholes:
        _adopt_oldest_record(whole, tracks)
    for k in range(len(wholes)):
        first = tracks[wholes[k].first_part]
        if first.body.shared or first.body.id != first.id:
            next_id = _settle_claims(k, wholes, tracks, next_id)
    for whole in wholes:
        first = tracks[whole.first_part]
        first.body.id = whole.id
        first.body.shared = first.next_part >= 0
    for track in tracks:
        if track.body.shared and not track.reported and _holder(wholes, track.body.id, -1) >= 0:
            _leave_body(track)
    return next_id


def share_record(whole: Whole, tracks: Table[Track]) -> None:
    """Give every part the first one's record of the body."""
    part = tracks[whole.first_part].next_part
    while part >= 0:
        copy_row(tracks[part].body, tracks[whole.first_part].body)
        part = tracks[part].next_part


def _adopt_oldest_record(whole: Whole, tracks: Table[Track]) -> None:
    """A part that has been published as a mover goes before one that has not."""
    best = part = whole.first_part
    while part >= 0:
        body, leading = tracks[part].body, tracks[best].body
        if not body.named:
            body.named = True
            body.id = tracks[part].id
        if _seniority(body) < _seniority(leading):
            best = part
        part = tracks[part].next_part
    if best != whole.first_part:
        copy_row(tracks[whole.first_part].body, tracks[best].body)
    whole.id = tracks[best].body.id


def _seniority(body: Body) -> tuple[bool, int]:
    return not was_reported_moving(body), body.id


def _settle_claims(k: int, wholes: Table[Whole], tracks: Table[Track], next_id: int) -> int:
    """Where a body has fallen apart, the piece with the best claim keeps its id."""
    rival = _holder(wholes, wholes[k].id, k)
    while rival >= 0:
        loser = k if _claim(wholes[k], tracks) < _claim(wholes[rival], tracks) else rival
        wholes[loser].id = _own_id(wholes[loser], wholes, tracks)
        if wholes[loser].id == UNNAMED:
            wholes[loser].id = tracks[wholes[loser].first_part].id = next_id
            next_id += 1
        features = tracks[wholes[loser].first_part].body.features
        features.weight = features.longest = 0.0
        rival = _holder(wholes, wholes[k].id, k)
    return next_id


def _claim(whole: Whole, tracks: Table[Track]) -> float:
    part = whole.first_part
    while part >= 0 and tracks[part].id != whole.id:
        part = tracks[part].next_part
    return whole.rate * whole.existence * (FOUNDER_ADVANTAGE if part >= 0 else 1.0)


def _own_id(whole: Whole, wholes: Table[Whole], tracks: Table[Track]) -> int:
    """The oldest of its parts' own that no body has, or UNNAMED."""
    oldest, part = UNNAMED, whole.first_part
    while part >= 0:
        track = tracks[part]
        if _holder(wholes, track.id, -1) >= 0:
            track.id = GIVEN_AWAY
        if track.id != GIVEN_AWAY and (oldest == UNNAMED or track.id < oldest):
            oldest = track.id
        part = track.next_part
    return oldest


def _leave_body(track: Track) -> None:
    """A part that has faded leaves the id and the record to the rest."""
    if track.id == track.body.id or track.id == GIVEN_AWAY:
        track.id = UNNAMED
        track.waiting = False
    track.body.named = track.body.shared = track.body.moving = False
    track.body.proven = 0.0


def _holder_loop(wholes: Table[Whole], name: int, but: int) -> int:
    for k in range(len(wholes)):
        if wholes[k].id == name and k != but:
            return k
    return -1


@compiled_as(_holder_loop)
def _holder(wholes: Table[Whole], name: int, but: int) -> int:
    """The first row, but one, that goes by this id; or -1."""
    return next((k for k in np.flatnonzero(wholes["id"] == name).tolist() if k != but), -1)
