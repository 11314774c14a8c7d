"""What the points of one step say about the tracks that own them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Rows
from pivot_ros.core.belief import Belief
from pivot_ros.core.scene import Scene

DOPPLER_CLIP = 2.5  # standard deviations; a wheel or a limb counts for no more
CLIPPED_VARIANCE = 0.978  # of a unit Gaussian that is clipped there


@dataclass(frozen=True)
class Support(Rows):
    count: Floats
    point: Ints  # one of them, or -1
    offset: Floats  # their mean time
    centre: Floats  # (K, 2): their mean position
    scatter: Floats  # (K, 2): sums of squares about it, along and across the line of sight
    doppler_count: Floats
    doppler_squares: Floats  # sum of the squared residuals


def support_of(scene: Scene, owner: Ints, q: Belief) -> Support:
    """`owner` is each point's row in `q`, or -1."""
    count, d, point = len(q), q.dimensions, np.flatnonzero(owner >= 0)
    owner = owner[point]
    state, sight, offset = q.mean[owner], scene.sight[point], scene.offset[point]
    x, y = (scene.position[point, :2] - state[:, :2] - offset[:, None] * state[:, d : d + 2]).T
    along, across = x * sight[:, 0] + y * sight[:, 1], y * sight[:, 0] - x * sight[:, 1]
    square = (scene.doppler[point] - (sight * state[:, d:]).sum(axis=1)) ** 2
    limit = DOPPLER_CLIP**2 * (scene.doppler_variance + q.doppler_spread[owner])
    measured = square < scene.folded_beyond
    square = np.where(measured, np.minimum(square, limit) / CLIPPED_VARIANCE, 0.0)
    columns = (np.ones(len(point)), offset, x, y, along, across, along**2, across**2, measured, square)
    sums = np.array([np.bincount(owner, column, count) for column in columns], float)
    means, one = sums[1:6] / np.maximum(sums[0], 1.0), np.full(count, -1)
    np.maximum.at(one, owner, point)
    centre = q.mean[:, :2] + means[0, :, None] * q.mean[:, d : d + 2] + means[1:3].T
    return Support(sums[0], one, means[0], centre, (sums[6:8] - sums[4:6] * means[3:]).T, sums[8], sums[9])
