"""One row for each reported object: its parts taken together."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.inference.belief import rate_of
from pivot_ros.core.table.records import AXES, STATE, Record, Table, array
from pivot_ros.core.table.track import Track


class Whole(Record):
    """The moments of all the points of a body's parts, in this step."""

    id: int
    moving: bool
    first_part: int  # rows of the track table
    main_part: int  # the one with the most points
    mean: Floats = array(STATE)
    covariance: Floats = array(STATE, STATE)
    extent: Floats = array(AXES, AXES)
    rate: float  # of its points, before thinning
    existence: float
    detection: float
    born: float
    sightings: float
    motion: float
    count: float  # of its points in this step, after thinning
    centre: complex  # their mean place,
    time: float  # and time


def unite(tracks: Table[Track], wholes: Table[Whole], rows: Ints) -> int:
    """Fill the first `wholes`, which come in blank, and count them. `rows` gets each track's whole."""
    count = 0
    for k in range(len(tracks)):
        if not tracks[k].reported:
            rows[k] = -1
        elif tracks[k].first_part == k:
            _add_parts(wholes[count], tracks, k)
            rows[k] = count
            count += 1
        else:
            rows[k] = rows[tracks[k].first_part]
    return count


def _add_parts(whole: Whole, tracks: Table[Track], first: int) -> None:
    whole.first_part = whole.main_part = first
    whole.born = math.inf
    total = heaviest = 0.0
    part = first
    while part >= 0:
        track = tracks[part]
        weight = _weight(track)
        total += weight
        if weight > heaviest:
            whole.main_part, heaviest = part, weight
        whole.rate += weight * track.thinning
        whole.existence = max(whole.existence, track.existence)
        whole.detection = max(whole.detection, track.detection)
        whole.sightings = max(whole.sightings, track.sightings)
        whole.motion = max(whole.motion, track.motion)
        whole.born = min(whole.born, track.born)
        whole.count += track.support.count
        whole.centre += track.support.count * track.latest.centre
        whole.time += track.support.count * track.latest.time
        for a in range(len(whole.mean)):
            whole.mean[a] += weight * track.belief.mean[a]
        part = track.next_part
    whole.rate /= whole.existence
    whole.centre /= max(whole.count, 1.0)
    whole.time /= max(whole.count, 1.0)
    for a in range(len(whole.mean)):
        whole.mean[a] /= total
    part = first
    while part >= 0:
        _add_spread(whole, tracks[part], _weight(tracks[part]) / total)
        part = tracks[part].next_part


def _add_spread(whole: Whole, track: Track, share: float) -> None:
    belief, d = track.belief, len(whole.extent)
    for a in range(2 * d):
        for b in range(2 * d):
            whole.covariance[a, b] += share * belief.covariance[a, b]
            if max(a, b) < d:
                between = (belief.mean[a] - whole.mean[a]) * (belief.mean[b] - whole.mean[b])
                whole.extent[a, b] += share * (belief.scatter[a, b] / belief.dof + between)


def _weight(track: Track) -> float:
    return rate_of(track.belief) * track.existence
