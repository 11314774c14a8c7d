"""The usual tracker for Doppler radar: drop what is still, cluster the rest, and follow the clusters."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import DBSCAN

from pivot_ros.core.arrays import Floats, Ints, Rows
from pivot_ros.pipeline.results import Window
from pivot_ros.simulation.track_tables import Tracks

# Set for the dense scene
LEAST_DOPPLER, RADIUS, LEAST_POINTS = 0.4, 1.5, 10
GATE, CONFIRM, COAST = 5.0, 2, 3  # m; windows with a cluster, and without
POSITION_GAIN, VELOCITY_GAIN = 0.7, 0.4


@dataclass(frozen=True)
class Followed(Rows):
    id: Ints
    position: Floats
    velocity: Floats
    hits: Ints
    misses: Ints


def clustered_tracks(windows: Iterable[Window]) -> Tracks:
    """DBSCAN on position and Doppler, then alpha-beta filters with a global nearest-neighbour match."""
    followed, tables, before, used = _started(np.zeros((0, 2)), 0), [], None, 0
    for window in windows:
        elapsed, before = window.time - (before or window.time - 1), window.time
        centres = _centres(window)
        followed.position[:] += elapsed * followed.velocity
        distance = np.minimum(np.linalg.norm(followed.position[:, None] - centres, axis=2), GATE)
        track, cluster = linear_sum_assignment(distance)
        track, cluster = (rows[distance[track, cluster] < GATE] for rows in (track, cluster))
        residual, first = centres[cluster] - followed.position[track], followed.hits[track, None] == 1
        followed.position[track] += np.where(first, 1.0, POSITION_GAIN) * residual
        followed.velocity[track] += np.where(first, 1.0, VELOCITY_GAIN) * residual / elapsed
        followed.misses[:] += 1
        followed.hits[track], followed.misses[track] = followed.hits[track] + 1, 0
        born = _started(np.delete(centres, cluster, axis=0), used)
        followed, used = (
            followed[followed.misses <= COAST * (followed.hits >= CONFIRM)].join(born),
            used + len(born),
        )
        shown = followed[followed.hits >= CONFIRM]
        tables.append(
            Tracks(np.full(len(shown), window.time), shown.id, shown.position, shown.velocity, shown.hits > 0)
        )
    return Tracks.none().join(*tables)


def _centres(window: Window) -> Floats:
    points = window.points[np.flatnonzero(np.abs(window.points.doppler) > LEAST_DOPPLER)]
    if not len(points):
        return np.zeros((0, 2))
    label = DBSCAN(RADIUS, min_samples=LEAST_POINTS).fit_predict(np.c_[points.position, points.doppler]) + 1
    sums = np.column_stack([np.bincount(label, column) for column in points.position.T])
    return sums[1:] / np.bincount(label)[1:, None]


def _started(centres: Floats, first_id: int) -> Followed:
    count = len(centres)
    return Followed(
        first_id + np.arange(count), centres, 0 * centres, np.ones(count, np.int64), np.zeros(count, np.int64)
    )
