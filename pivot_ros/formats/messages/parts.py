"""Small ROS messages from arrays, through a factory, so that the node and bag writers share the code.

A vector with a row for each of many messages gives columns.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pivot_ros.core.arrays import Floats
from pivot_ros.formats.messages.drafts import MessageFactory as MessageFactory


def _seconds_and_nanoseconds(seconds: Floats | float) -> dict[str, Any]:
    whole = np.floor(seconds)
    carry, nanoseconds = np.divmod(np.rint((seconds - whole) * 1e9), 10**9)
    # The field is an int32, and no time is worth a crash in the serialiser.
    parts = np.array([np.clip(whole + carry, -(2**31), 2**31 - 1), nanoseconds], np.int64)
    sec, nanosec = parts.tolist() if parts.ndim == 1 else parts
    return {"sec": sec, "nanosec": nanosec}


def time_message(make: MessageFactory, seconds: float) -> Any:
    return make("builtin_interfaces/msg/Time", **_seconds_and_nanoseconds(seconds))


def duration_message(make: MessageFactory, seconds: Floats | float) -> Any:
    return make("builtin_interfaces/msg/Duration", **_seconds_and_nanoseconds(seconds))


def header_message(make: MessageFactory, seconds: float, frame: str) -> Any:
    return make("std_msgs/msg/Header", stamp=time_message(make, seconds), frame_id=frame)


def _numbers(values: ArrayLike) -> Any:
    # From Jazzy on, a NumPy scalar in a float field can abort the process.
    array = np.asarray(values, float)
    return array.tolist() if array.ndim == 1 else array.T


def point_message(make: MessageFactory, position: ArrayLike) -> Any:
    x, y, z = _numbers(position)
    return make("geometry_msgs/msg/Point", x=x, y=y, z=z)


def vector_message(make: MessageFactory, vector: ArrayLike) -> Any:
    x, y, z = _numbers(vector)
    return make("geometry_msgs/msg/Vector3", x=x, y=y, z=z)


def quaternion_message(make: MessageFactory, rotation: ArrayLike) -> Any:
    x, y, z, w = _numbers(rotation)
    return make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)


def pose_message(make: MessageFactory, position: ArrayLike, rotation: ArrayLike = (0, 0, 0, 1)) -> Any:
    return make(
        "geometry_msgs/msg/Pose",
        position=point_message(make, position),
        orientation=quaternion_message(make, rotation),
    )


def twist_message(make: MessageFactory, linear: Floats, angular: ArrayLike) -> Any:
    return make(
        "geometry_msgs/msg/Twist", linear=vector_message(make, linear), angular=vector_message(make, angular)
    )
