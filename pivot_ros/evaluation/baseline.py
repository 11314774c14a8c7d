"""The usual alternative: DBSCAN clusters, fed to Kalman filters by a global nearest-neighbour match."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.evaluation.baseline_settings import DENSE, LEAST_DOPPLER, ROAD_MOTION, Motion, Tuning
from pivot_ros.pipeline.results import Window
from pivot_ros.simulation.paper_scenes import BIRTH_SPEED, PROCESS_NOISE, PaperScene
from pivot_ros.simulation.track_tables import Tracks


@dataclass(frozen=True)
class Filters(Rows):
    id: Ints
    mean: Floats  # (K, 2, 2): position, then velocity
    covariance: Floats  # (K, 2, 2), of those along either axis
    hits: Ints
    misses: Ints


def baseline_tracks(scene: PaperScene, tuning: Tuning) -> Tracks:
    """It is given the true motion model and the true spread of birth velocities."""
    motion = Motion(density=float(PROCESS_NOISE[1, 1]), birth_speed=BIRTH_SPEED)
    return _follow(zip(scene.times.tolist(), scene.points, strict=True), tuning, motion)


def clustered_tracks(windows: Iterable[Window]) -> Tracks:
    """For a Doppler radar: what is still is dropped, and the rest is clustered by place and Doppler."""
    return _follow(((window.time, _moving_points(window)) for window in windows), DENSE, ROAD_MOTION)


def _moving_points(window: Window) -> Floats:
    points = window.points
    return np.c_[points.position, points.doppler][np.abs(points.doppler) > LEAST_DOPPLER]


def _follow(steps: Iterable[tuple[float, Floats]], tuning: Tuning, motion: Motion) -> Tracks:
    filters = _started(np.zeros((0, 2)), 0, tuning, motion)
    tables, before, next_id = [], 0.0, 0
    for time, points in steps:
        _predict(filters, time - before, motion)
        before, centres = time, _centres(points, tuning)
        filters.misses[:] += 1
        is_confirmed = filters.hits >= tuning.confirm
        for rows in (is_confirmed, ~is_confirmed):  # reported tracks choose first
            centres = centres[_update(filters, np.flatnonzero(rows), centres, tuning)]
        patience = np.where(filters.hits >= tuning.confirm, tuning.coast, tuning.patience)
        filters = filters[filters.misses < patience].join(_started(centres, next_id, tuning, motion))
        next_id += len(centres)
        shown = filters[filters.hits >= tuning.confirm]
        position, velocity = shown.mean[:, 0], shown.mean[:, 1]
        tables.append(Tracks(np.full(len(shown), time), shown.id, position, velocity, moving=shown.hits > 0))
    return Tracks.none().join(*tables)


def _centres(points: Floats, tuning: Tuning) -> Floats:
    if not len(points):
        return np.zeros((0, 2))
    label = DBSCAN(tuning.radius, min_samples=tuning.points).fit_predict(points) + 1
    sums = np.column_stack([np.bincount(label, column) for column in points.T[:2]])
    return sums[1:] / np.bincount(label)[1:, None]


def _predict(filters: Filters, step: float, motion: Motion) -> None:
    transition = np.array([[1.0, step], [0.0, 1.0]])
    noise = motion.density * np.array([[step**3 / 3, step**2 / 2], [step**2 / 2, step]])
    filters.mean[:] = transition @ filters.mean
    filters.covariance[:] = transition @ filters.covariance @ transition.T + noise


def _update(filters: Filters, rows: Ints, centres: Floats, tuning: Tuning) -> Bools:
    """Returns which centres are left."""
    variance = filters.covariance[rows, 0, 0] + tuning.noise**2
    distance = np.minimum(cdist(filters.mean[rows, 0], centres) / np.sqrt(variance)[:, None], tuning.gate)
    track, centre = linear_sum_assignment(distance)
    inside = distance[track, centre] < tuning.gate
    rows, centre, variance = rows[track[inside]], centre[inside], variance[track[inside]]
    gain = filters.covariance[rows, :, :1] / variance[:, None, None]
    filters.mean[rows] += gain * (centres[centre] - filters.mean[rows, 0])[:, None]
    filters.covariance[rows] -= gain * filters.covariance[rows, :1]
    filters.hits[rows] += 1
    filters.misses[rows] = 0
    return ~np.isin(np.arange(len(centres)), centre)


def _started(centres: Floats, first_id: int, tuning: Tuning, motion: Motion) -> Filters:
    count = len(centres)
    return Filters(
        id=first_id + np.arange(count),
        mean=np.stack([centres, np.zeros(centres.shape)], axis=1),
        covariance=np.tile(np.diag([tuning.noise**2, motion.birth_speed**2]).astype(float), (count, 1, 1)),
        hits=np.ones(count, np.int64),
        misses=np.zeros(count, np.int64),
    )
