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


def turn_steps(turns: Floats) -> Floats:
    """The rotation vector, in the parent's axes, from each of n rotation matrices to the next."""
    step = turns[1:] @ turns[:-1].transpose(0, 2, 1)
    axis = (step[:, (2, 0, 1), (1, 2, 0)] - step[:, (1, 2, 0), (2, 0, 1)]) / 2  # of length sin(angle)
    sine = np.sqrt(np.einsum("ij,ij->i", axis, axis))
    angle = np.arctan2(sine, (np.einsum("ijj->i", step) - 1) / 2)
    return axis * (angle / np.maximum(sine, 1e-12))[:, None]


@dataclass(frozen=True)
class Motion:
    """A frame at n times. Its point p lies at `pose @ p` and moves at `rate @ p`, lever arm included."""

    pose: Floats  # (n, 4, 4), or (4, 4) for one that is the same at all times
    rate: Floats  # d pose / dt

    def then(self, child: Motion) -> Motion:
        return Motion(self.pose @ child.pose, self.rate @ child.pose + self.pose @ child.rate)

    def inverse(self) -> Motion:
        back = np.asarray(np.linalg.inv(self.pose), dtype=float)
        return Motion(back, -back @ self.rate @ back)
