"""The ids of bodies. Each goes by that of one of its parts, and keeps it when that part ends."""

from __future__ import annotations

from pivot_ros.core.table.records import Table, copy_row
from pivot_ros.core.table.selection import Body, is_established, was_reported_moving
from pivot_ros.core.table.track import UNNAMED, Track
from pivot_ros.pipeline.selection.estimates import Estimate

GIVEN_AWAY = -2  # in place of the id of a part whose own has gone to another body
FOUNDER_ADVANTAGE = 2.5  # a piece with so many times the points takes the id from the part that it began with


def name_bodies(tracks: Table[Track], estimates: Table[Estimate], next_id: int) -> int:
    """Give each first part the record of its body, under an id of its own. Returns the next free id."""
    for estimate in estimates:
        _adopt_record(estimate, tracks)
    for k in range(len(estimates)):
        first = tracks[estimates[k].first_part]
        if first.body.shared or first.body.id != first.id:
            next_id = _settle_claims(k, estimates, tracks, next_id)
    for estimate in estimates:
        first = tracks[estimate.first_part]
        first.body.id = estimate.id
        first.body.shared = first.next_part >= 0
    for track in tracks:
        if track.body.shared and not track.reported and _holder(estimates, track.body.id, -1) >= 0:
            _leave_body(track)
    return next_id


def share_record(estimate: Estimate, tracks: Table[Track]) -> None:
    """Give every part the first one's record of the body."""
    part = tracks[estimate.first_part].next_part
    copy_row(tracks[estimate.first_part].classes, tracks[estimate.main_part].classes)
    while part >= 0:
        copy_row(tracks[part].body, tracks[estimate.first_part].body)
        copy_row(tracks[part].classes, tracks[estimate.first_part].classes)
        part = tracks[part].next_part


def _adopt_record(estimate: Estimate, tracks: Table[Track]) -> None:
    """The main part's, if that is an established mover; else that of the oldest, with movers first."""
    best = part = estimate.first_part
    while part >= 0:
        body, leading = tracks[part].body, tracks[best].body
        if not body.named:
            body.named = True
            body.id = tracks[part].id
        if _seniority(body) < _seniority(leading):
            best = part
        part = tracks[part].next_part
    if is_established(tracks[estimate.main_part].body):
        best = estimate.main_part
    if best != estimate.first_part:
        copy_row(tracks[estimate.first_part].body, tracks[best].body)
    estimate.id = tracks[best].body.id


def _seniority(body: Body) -> tuple[bool, int]:
    return not was_reported_moving(body), body.id


def _settle_claims(k: int, estimates: Table[Estimate], tracks: Table[Track], next_id: int) -> int:
    """Where a body has fallen apart, the piece with the best claim keeps its id."""
    rival = _holder(estimates, estimates[k].id, k)
    while rival >= 0:
        loser = k if _claim(estimates[k], tracks) < _claim(estimates[rival], tracks) else rival
        estimates[loser].id = _own_id(estimates[loser], estimates, tracks)
        if estimates[loser].id == UNNAMED:
            estimates[loser].id = tracks[estimates[loser].first_part].id = next_id
            next_id += 1
        body = tracks[estimates[loser].first_part].body  # which must now earn its own verdict and class
        body.moving = False
        body.proven = body.appearance.weight = body.appearance.longest = 0.0
        rival = _holder(estimates, estimates[k].id, k)
    return next_id


def _claim(estimate: Estimate, tracks: Table[Track]) -> float:
    part = estimate.first_part
    while part >= 0 and tracks[part].id != estimate.id:
        part = tracks[part].next_part
    return estimate.rate * estimate.existence * (FOUNDER_ADVANTAGE if part >= 0 else 1.0)


def _own_id(estimate: Estimate, estimates: Table[Estimate], tracks: Table[Track]) -> int:
    """The oldest of its parts' own that no body has, or UNNAMED."""
    oldest, part = UNNAMED, estimate.first_part
    while part >= 0:
        track = tracks[part]
        if _holder(estimates, track.id, -1) >= 0:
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


def _holder(estimates: Table[Estimate], name: int, but: int) -> int:
    """The first row, but one, that goes by this id; or -1."""
    for k in range(len(estimates)):
        if estimates[k].id == name and k != but:
            return k
    return -1
