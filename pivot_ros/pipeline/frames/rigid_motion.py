"""Rigid motion as homogeneous matrices and their time derivatives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats, Vectors

IDENTITY, AT_REST = np.eye(4), np.zeros((4, 4))
IDENTITY.flags.writeable = AT_REST.flags.writeable = False
LEAST_ANGLE = 1e-8  # rad; keeps the weights of an interpolation from being 0 / 0


def _twist_basis() -> Floats:
    """The matrix of each unit twist: along x, y and z, then about them."""
    basis = np.zeros((6, 4, 4))
    for axis in range(3):
        following, last = (axis + 1) % 3, (axis + 2) % 3
        basis[axis, axis, 3] = 1.0
        basis[3 + axis, last, following] = 1.0
        basis[3 + axis, following, last] = -1.0
    return basis


def _quaternion_basis() -> Floats:
    """What each product of two terms of q = (v, w) adds to R = (w² - v.v) I + 2 v v' + 2 w [v]x."""
    basis = np.zeros((4, 4, 4, 4))
    basis[3, 3] = IDENTITY
    for axis in range(3):
        basis[axis, axis] = np.diag([-1.0, -1.0, -1.0, 1.0])
        basis[axis, 3] = 2 * _twist_basis()[3 + axis]
        for other in range(3):
            basis[axis, other, axis, other] += 2.0
    return basis


_TWISTS, _QUATERNIONS = _twist_basis().reshape(6, 16), _quaternion_basis().reshape(16, 16)


def pose_matrix(translation: ArrayLike, rotation: Rotation) -> Floats:
    """(4, 4) for one rotation, (n, 4, 4) for n."""
    turn = rotation.as_matrix()
    pose = np.zeros((*turn.shape[:-2], 4, 4))
    pose[..., :3, :3] = turn
    pose[..., :3, 3] = translation
    pose[..., 3, 3] = 1.0
    return pose


def turn_matrices(quaternions: Floats) -> Floats:
    """(n, 4, 4) poses at the origin, for quaternions of any length. SciPy takes ten times as long."""
    products = (quaternions[:, :, None] * quaternions[:, None, :]).reshape(-1, 16)
    turns = products @ _QUATERNIONS
    return (turns / turns[:, -1:]).reshape(-1, 4, 4)


def slerp(first: Floats, second: Floats, share: Floats) -> Floats:
    """Quaternions that share of the shortest way between unit ones. They are not of unit length."""
    cosine = (first * second).sum(axis=1)
    angle = np.arccos(np.minimum(np.abs(cosine), 1.0)) + LEAST_ANGLE
    turned = share * angle
    return first * np.sin(angle - turned)[:, None] + second * np.copysign(np.sin(turned), cosine)[:, None]


def twist_matrices(twists: Floats) -> Floats:
    """For rows of linear then angular velocity: matrices that send a point p to linear + angular x p."""
    return (twists @ _TWISTS).reshape(-1, 4, 4)


def turn_steps(turns: Floats) -> Floats:
    """The rotation vector, in the parent's axes, from each of n rotation matrices to the next."""
    step = turns[1:, :3, :3] @ turns[:-1, :3, :3].transpose(0, 2, 1)
    axis = (step[:, (2, 0, 1), (1, 2, 0)] - step[:, (1, 2, 0), (2, 0, 1)]) / 2  # of length sin(angle)
    sine = np.sqrt(np.einsum("ij,ij->i", axis, axis))
    angle = np.arctan2(sine, (np.einsum("ijj->i", step) - 1) / 2)
    return axis * (angle / np.maximum(sine, 1e-12))[:, None]


def yaw_of(pose: Floats) -> Floats:
    """The direction of the x axis of one pose, or of each."""
    return np.arctan2(pose[..., 1, 0], pose[..., 0, 0])


def turn_rate_of(pose: Floats, rate: Floats) -> float:
    """About z, of one frame with that pose and its derivative."""
    return float(rate[1, :3] @ pose[0, :3])


def chord(time: Floats | float, turned: Floats | float) -> Vectors:
    """The way in that time at unit speed along x, on an arc that turns so far."""
    return time * np.exp(0.5j * turned) * np.sinc(turned / (2 * np.pi))


class Motion(NamedTuple):
    """A frame at n times. Its point p lies at `pose @ p` and moves at `rate @ p`, lever arm included."""

    pose: Floats  # (n, 4, 4), or (4, 4) for one that is the same at all times
    rate: Floats  # d pose / dt

    def then(self, child: Motion) -> Motion:
        return Motion(self.pose @ child.pose, self.rate @ child.pose + self.pose @ child.rate)

    def inverse(self) -> Motion:
        back = np.asarray(np.linalg.inv(self.pose), dtype=float)
        return Motion(back, -back @ self.rate @ back)
