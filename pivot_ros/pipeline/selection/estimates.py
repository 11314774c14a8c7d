"""One row for each reported object: its parts taken together."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.table.belief import rate_of
from pivot_ros.core.table.records import AXES, STATE, Record, Table, array
from pivot_ros.core.table.track import Track


class Estimate(Record):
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
    centre: complex  # the mean place of those points
    time: float  # the mean time of those points


def unite(tracks: Table[Track], estimates: Table[Estimate], rows: Ints) -> int:
    """Fill the first `estimates`, which come in blank, and count them. `rows` gets each track's."""
    count = 0
    for k in range(len(tracks)):
        if not tracks[k].reported:
            rows[k] = -1
        elif tracks[k].first_part == k:
            _add_parts(estimates[count], tracks, k)
            rows[k] = count
            count += 1
        else:
            rows[k] = rows[tracks[k].first_part]
    return count


def _add_parts(estimate: Estimate, tracks: Table[Track], first: int) -> None:
    estimate.first_part = estimate.main_part = first
    estimate.born = math.inf
    total = heaviest = 0.0
    part = first
    while part >= 0:
        track = tracks[part]
        weight = _weight(track)
        total += weight
        if weight > heaviest:
            estimate.main_part, heaviest = part, weight
        estimate.rate += weight * track.thinning
        estimate.existence = max(estimate.existence, track.existence)
        estimate.detection = max(estimate.detection, track.detection)
        estimate.sightings = max(estimate.sightings, track.sightings)
        estimate.motion = max(estimate.motion, track.motion)
        estimate.born = min(estimate.born, track.born)
        estimate.count += track.support.count
        estimate.centre += track.support.count * track.latest.centre
        estimate.time += track.support.count * track.latest.time
        for a in range(len(estimate.mean)):
            estimate.mean[a] += weight * track.belief.mean[a]
        part = track.next_part
    estimate.rate /= estimate.existence
    estimate.centre /= max(estimate.count, 1.0)
    estimate.time /= max(estimate.count, 1.0)
    for a in range(len(estimate.mean)):
        estimate.mean[a] /= total
    part = first
    while part >= 0:
        _add_spread(estimate, tracks[part], _weight(tracks[part]) / total)
        part = tracks[part].next_part


def _add_spread(estimate: Estimate, track: Track, share: float) -> None:
    belief, d = track.belief, len(estimate.extent)
    for a in range(2 * d):
        for b in range(2 * d):
            estimate.covariance[a, b] += share * belief.covariance[a, b]
            if max(a, b) < d:
                between = (belief.mean[a] - estimate.mean[a]) * (belief.mean[b] - estimate.mean[b])
                estimate.extent[a, b] += share * (belief.scatter[a, b] / belief.dof + between)


def _weight(track: Track) -> float:
    return rate_of(track.belief) * track.existence
