"""Headers and poses of ROS messages, read by attribute name so that rclpy and bags share the code."""

from __future__ import annotations

from typing import Any

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Odometry, Transform


def stamp_of(header: Any) -> float:
    return header.stamp.sec + header.stamp.nanosec / 1e9


def sensor_frame_of(header: Any, topic: str) -> str:
    """A cloud that names no frame is still in its sensor's, so that frame is named after the topic."""
    return header.frame_id.lstrip("/") or topic.strip("/") or "radar"


def transforms_of(message: Any, static: bool) -> list[Transform]:
    """The transforms of a tf2_msgs/TFMessage."""
    return [
        _transform(stamped, stamped.transform.translation, stamped.transform.rotation, static)
        for stamped in message.transforms
    ]


def odometry_of(message: Any) -> Odometry:
    """The pose and twist of a nav_msgs/Odometry."""
    pose, twist = message.pose.pose, message.twist.twist
    return Odometry(
        _transform(message, pose.position, pose.orientation, False),
        xyz_of(twist.linear),
        xyz_of(twist.angular),
    )


def _transform(stamped: Any, translation: Any, rotation: Any, static: bool) -> Transform:
    # ROS 1 frames may begin with a slash, which tf2 ignores.
    parent, child = stamped.header.frame_id.lstrip("/"), stamped.child_frame_id.lstrip("/")
    return Transform(stamp_of(stamped.header), parent, child, xyz_of(translation), xyzw_of(rotation), static)


def xyz_of(vector: Any) -> Floats:
    return np.array([vector.x, vector.y, vector.z], float)


def xyzw_of(quaternion: Any) -> Floats:
    return np.array([quaternion.x, quaternion.y, quaternion.z, quaternion.w], float)
