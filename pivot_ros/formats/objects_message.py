"""A tracked window as a pivot_ros/msg/TrackedObjectArray."""

from __future__ import annotations

from typing import Any

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.formats.message_parts import (
    MessageFactory,
    duration_message,
    header_message,
    pose_message,
    twist_message,
    vector_message,
)
from pivot_ros.pipeline.results import Result, TrackedObjects

UNKNOWN_VARIANCE = 1e6


def objects_message(make: MessageFactory, result: Result) -> Any:
    window = result.window
    return make(
        "pivot_ros/msg/TrackedObjectArray",
        header=header_message(make, window.time, window.frame),
        dimensions=window.points.position.shape[1],
        epoch=int(window.epoch),
        cut_short=bool(result.cut_short),
        objects=[_object(make, result.objects, row) for row in range(len(result.objects))],
    )


def pose_with_covariance(make: MessageFactory, objects: TrackedObjects, row: int) -> Any:
    return make(
        "geometry_msgs/msg/PoseWithCovariance",
        pose=pose_message(make, objects.position[row], objects.orientation[row]),
        covariance=_with_unknown_rotation(objects.covariance[row, :3, :3]),
    )


def _with_unknown_rotation(linear: Floats) -> Floats:
    covariance = np.eye(6) * UNKNOWN_VARIANCE
    covariance[:3, :3] = linear
    return covariance.ravel()


def _object(make: MessageFactory, objects: TrackedObjects, row: int) -> Any:
    return make(
        "pivot_ros/msg/TrackedObject",
        id=int(objects.id[row]),
        pose=pose_with_covariance(make, objects, row),
        twist=make(
            "geometry_msgs/msg/TwistWithCovariance",
            twist=twist_message(make, objects.velocity[row]),
            covariance=_with_unknown_rotation(objects.covariance[row, 3:, 3:]),
        ),
        position_velocity_covariance=objects.covariance[row, :3, 3:].flatten(),
        size=vector_message(make, objects.size[row]),
        existence_probability=float(objects.existence[row]),
        detection_probability=float(objects.detection[row]),
        measurement_rate=float(objects.rate[row]),
        moving=bool(objects.moving[row]),
        moving_probability=float(objects.moving_probability[row]),
        reason=int(objects.reason[row]),
        age=duration_message(make, objects.age[row]),
    )
