"""Results with chosen objects, and a factory of plain namespaces, for testing outputs without a tracker."""

from types import SimpleNamespace

import numpy as np

from pivot_ros.core.points import Points
from pivot_ros.pipeline.results import Reason, Result, TrackedObjects, Window


def make(_type_name, /, **fields):
    assert not any(isinstance(value, np.generic) for value in fields.values())  # rclpy can abort on these
    return SimpleNamespace(**fields)


def in_space(vectors):
    vectors = np.array(vectors, float).reshape(-1, 2)
    return np.column_stack([vectors, np.zeros(len(vectors))])


def made_result(position, velocity, own=((0, 0), (0, 0)), time=0.0, epoch=0, earth=None, **changes):
    """Movers of 4 by 2 m in the plane, seen from `own`: a position and a velocity."""
    position, (place, motion) = in_space(position), in_space(own)
    count, none = len(position), np.zeros(0)
    columns = {
        "id": np.arange(count),
        "position": position,
        "velocity": in_space(velocity),
        "covariance": np.tile(0.01 * np.eye(6), (count, 1, 1)),
        "size": np.tile([4.0, 2.0, 0.0], (count, 1)),
        "yaw": np.zeros(count),
        "reason": np.full(count, Reason.NONE),
        **{name: np.ones(count) for name in ("existence", "detection", "rate", "age", "moving_probability")},
    } | {name: np.array(values) for name, values in changes.items()}
    half = columns["yaw"] / 2
    columns["orientation"] = np.column_stack([0 * half, 0 * half, np.sin(half), np.cos(half)])
    objects = TrackedObjects(**columns, moving=columns["reason"] == Reason.NONE)
    points = Points.of(np.zeros((0, 2)))
    window = Window(time, "odom", points, none, none, none, place, motion, 1, epoch, earth=earth)
    return Result(window, objects, none.astype(int), none.astype(bool), 1, False, 0, {})
