"""Turns tracks into the three-dimensional objects that are published."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.results import UNKNOWN_VARIANCE, Reason, TrackedObjects
from pivot_ros.pipeline.selection.bodies import Bodies
from pivot_ros.pipeline.selection.selector import Verdicts

SIZE_IN_SIGMAS = 4.0


def describe(bodies: Bodies, time: float, verdicts: Verdicts, steps: float) -> TrackedObjects:
    """`steps` is the length of a window in the tracker's steps."""
    count, d = bodies.extent.shape[:2]
    state, covariance = np.zeros((count, 2, 3)), np.zeros((count, 2, 3, 2, 3))
    state[:, :, :d] = bodies.mean.reshape(count, 2, d)
    covariance[:, :, :d, :, :d] = bodies.covariance.reshape(count, 2, d, 2, d)
    variances, yaw, orientation = (_ellipses if d == 2 or not count else _ellipsoids)(
        bodies.extent, bodies.velocity
    )
    rows = np.flatnonzero(verdicts.heading[:, 1] < UNKNOWN_VARIANCE)
    if len(rows):
        yaw[rows] = verdicts.heading[rows, 0]
        variances[rows, :d], orientation[rows] = _along_heading(bodies.extent[rows], yaw[rows])
    return TrackedObjects(
        id=bodies.id,
        position=state[:, 0],
        velocity=state[:, 1],
        covariance=covariance.reshape(count, 6, 6),
        size=SIZE_IN_SIGMAS * np.sqrt(np.maximum(variances, 0.0)),
        orientation=orientation,
        yaw=yaw,
        existence=bodies.existence,
        detection=bodies.detection,
        rate=bodies.points * steps,
        age=time - bodies.born,
        moving=verdicts.reason == Reason.NONE.value,
        moving_probability=verdicts.probability,
        reason=verdicts.reason,
        yaw_variance=verdicts.heading[:, 1],
        turn_rate=bodies.turn_rate,
        turn_rate_variance=bodies.turn_rate_variance,
        classification=verdicts.classification,
        class_probability=verdicts.class_probability,
    )


def _along_heading(extent: Floats, heading: Floats) -> tuple[Floats, Floats]:
    """Variances along level axes of which the first is the heading, and their quaternion."""
    variances, orientation = np.einsum("kaa->ka", extent).copy(), np.zeros((len(heading), 4))
    middle, apart = (variances[:, 0] + variances[:, 1]) / 2, (variances[:, 0] - variances[:, 1]) / 2
    apart = apart * np.cos(2 * heading) + extent[:, 0, 1] * np.sin(2 * heading)
    variances[:, 0], variances[:, 1] = middle + apart, middle - apart
    orientation[:, 2], orientation[:, 3] = np.sin(heading / 2), np.cos(heading / 2)
    return variances, orientation


def _ellipses(extent: Floats, velocity: Floats) -> tuple[Floats, Floats, Floats]:
    """Variances along the axes, yaw and quaternion. The length axis points with the motion."""
    xx, xy, yy = extent[:, 0, 0], extent[:, 0, 1], extent[:, 1, 1]
    middle, apart = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    yaw = np.arctan2(2 * xy, xx - yy) / 2
    backwards = np.cos(yaw) * velocity[:, 0] + np.sin(yaw) * velocity[:, 1] < 0
    yaw -= backwards * np.copysign(np.pi, yaw)
    variances, orientation = np.zeros((len(yaw), 3)), np.zeros((len(yaw), 4))
    variances[:, 0], variances[:, 1] = middle + apart, middle - apart
    orientation[:, 2], orientation[:, 3] = np.sin(yaw / 2), np.cos(yaw / 2)
    return variances, yaw, orientation


def _ellipsoids(extent: Floats, velocity: Floats) -> tuple[Floats, Floats, Floats]:
    """The same in space. The height axis is the most upright one, and the longer of the rest is length."""
    variances, axes = np.linalg.eigh(extent)
    order = np.array([[2, 1, 0], [2, 0, 1], [1, 0, 2]])[np.abs(axes[:, 2]).argmax(axis=1)]
    rows = np.arange(len(order))
    forward, up = axes[rows, :, order[:, 0]], axes[rows, :, order[:, 2]]
    forward[(forward * velocity).sum(axis=1) < 0] *= -1
    up[up[:, 2] < 0] *= -1
    rotation = Rotation.from_matrix(np.stack([forward, np.cross(up, forward), up], axis=2))
    return variances[rows[:, None], order], np.arctan2(forward[:, 1], forward[:, 0]), rotation.as_quat()
