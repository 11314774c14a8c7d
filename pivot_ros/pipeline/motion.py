"""Rigid motion as homogeneous matrices and their time derivatives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats


def pose_matrix(translation: ArrayLike, rotation: Rotation) -> Floats:
    """(4, 4) for one rotation, (n, 4, 4) for n."""
    turn = rotation.as_matrix()
    pose = np.zeros((*turn.shape[:-2], 4, 4))
    pose[..., :3, :3], pose[..., :3, 3], pose[..., 3, 3] = turn, translation, 1.0
    return pose


def twist_matrix(linear: Floats, angular: Floats) -> Floats:
    """(n, 4, 4) matrices which send a point p to linear + angular x p."""
    twist = np.zeros((len(linear), 4, 4))
    twist[:, (2, 0, 1), (1, 2, 0)] = angular
    twist[:, (1, 2, 0), (2, 0, 1)] = -angular
    twist[:, :3, 3] = linear
    return twist


@dataclass(frozen=True)
class Motion:
    """A frame at n times. Its point p lies at `pose @ p` and moves at `rate @ p`, lever arm included."""

    pose: Floats  # (n, 4, 4)
    rate: Floats  # d pose / dt

    @staticmethod
    def still(pose: Floats, count: int) -> Motion:
        return Motion(np.broadcast_to(pose, (count, 4, 4)), np.zeros((count, 4, 4)))

    def then(self, child: Motion) -> Motion:
        return Motion(self.pose @ child.pose, self.rate @ child.pose + self.pose @ child.rate)

    def inverse(self) -> Motion:
        back = np.asarray(np.linalg.inv(self.pose), dtype=float)
        return Motion(back, -back @ self.rate @ back)
