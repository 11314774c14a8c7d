"""A Kalman filter that is told every association, shape, birth and death: the floor for any tracker."""

from __future__ import annotations

import numpy as np

from pivot_ros.simulation.paper_scenes import BIRTH_SPEED, PROCESS_NOISE, TRANSITION, PaperScene
from pivot_ros.simulation.track_tables import Tracks

FLAT_PRIOR = 1e12  # m², the variance of a position not yet measured


def oracle_tracks(scene: PaperScene) -> Tracks:
    """Each object from its first point to its death. The two axes share one covariance."""
    count = len(scene.variance)
    mean = np.zeros((count, 2, 2))  # object, axis, position or velocity
    covariance = np.tile(np.diag([FLAT_PRIOR, BIRTH_SPEED**2]), (count, 1, 1))
    born, seen = np.zeros((2, count), bool)
    steps = []
    for time, points, origins in zip(scene.times, scene.points, scene.origins, strict=True):
        mean[born] = mean[born] @ TRANSITION.T
        covariance[born] = TRANSITION @ covariance[born] @ TRANSITION.T + PROCESS_NOISE

        made = origins >= 0
        hit, owner, number = np.unique(origins[made], return_inverse=True, return_counts=True)
        centroid = np.stack([np.bincount(owner, axis) for axis in points[made].T], axis=1) / number[:, None]
        innovation_variance = covariance[hit, 0, 0] + scene.variance[hit] / number
        gain = covariance[hit, :, 0] / innovation_variance[:, None]
        mean[hit] += (centroid - mean[hit, :, 0])[:, :, None] * gain[:, None, :]
        covariance[hit] -= gain[:, :, None] * covariance[hit, :1, :]

        alive = scene.truth.id[scene.truth.time == time]
        born[alive] = seen[hit] = True
        ids = alive[seen[alive]]
        position, velocity = mean[ids, :, 0], mean[ids, :, 1]
        steps.append(Tracks(np.full(len(ids), time), ids, position, velocity, moving=np.ones(len(ids), bool)))
    return Tracks.none().join(*steps)
