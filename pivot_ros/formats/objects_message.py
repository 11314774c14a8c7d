"""A tracked window as a pivot_ros/msg/TrackedObjectArray."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError
from pivot_ros.formats.messages.drafts import Draft, draft, many
from pivot_ros.formats.messages.parts import (
    MessageFactory,
    duration_message,
    header_message,
    pose_message,
    twist_message,
    vector_message,
)
from pivot_ros.pipeline.results import UNKNOWN_VARIANCE, Result, TrackedObjects


def objects_message(make: MessageFactory, result: Result) -> Any:
    window = result.window
    return make(
        "pivot_ros/msg/TrackedObjectArray",
        header=header_message(make, window.time, window.frame),
        dimensions=window.points.position.shape[1],
        epoch=int(window.epoch),
        cut_short=bool(result.cut_short),
        objects=many(make, _rows(result.objects), len(result.objects)),
    )


def pose_with_covariance(make: MessageFactory, objects: TrackedObjects, row: int | slice) -> Any:
    return make(
        "geometry_msgs/msg/PoseWithCovariance",
        pose=pose_message(make, objects.position[row], objects.orientation[row]),
        covariance=spatial_covariance(objects.covariance[row, :3, :3], objects.yaw_variance[row]),
    )


def spatial_covariance(linear: Floats, about_z: Floats | float) -> Floats:
    """The 36 numbers of a pose or a twist, or of each of many. Rotation about x and y is not estimated."""
    covariance = np.zeros((*linear.shape[:-2], 6, 6))
    covariance[..., :3, :3] = linear
    covariance[..., 3, 3] = covariance[..., 4, 4] = UNKNOWN_VARIANCE
    covariance[..., 5, 5] = about_z
    return covariance.reshape(*linear.shape[:-2], 36)


def _rows(objects: TrackedObjects) -> Draft:
    turning = np.zeros((len(objects), 3))
    turning[:, 2] = objects.turn_rate
    return draft(
        "pivot_ros/msg/TrackedObject",
        id=objects.id,
        pose=pose_with_covariance(draft, objects, slice(None)),
        twist=draft(
            "geometry_msgs/msg/TwistWithCovariance",
            twist=twist_message(draft, objects.velocity, turning),
            covariance=spatial_covariance(objects.covariance[:, 3:, 3:], objects.turn_rate_variance),
        ),
        position_velocity_covariance=objects.covariance[:, :3, 3:].reshape(-1, 9),
        size=vector_message(draft, objects.size),
        existence_probability=objects.existence,
        detection_probability=objects.detection,
        measurement_rate=objects.rate,
        moving=objects.moving,
        moving_probability=objects.moving_probability,
        reason=objects.reason,
        age=duration_message(draft, objects.age),
        classification=objects.classification,
        classification_probability=objects.class_probability,
    )


def objects_of(message: Any, obstacle_list: Any = None) -> TrackedObjects:
    """The objects of a TrackedObjectArray as arrays, for those who read the topic.

    `obstacle`, `cause`, `parent` and `mmsi` come from the ObstacleArray of the same window. Without it the
    last three are unknown, and `obstacle` is a guess: true for all but ghosts.
    """
    if not hasattr(message, "objects") or not (obstacle_list is None or hasattr(obstacle_list, "withheld")):
        raise InputError("give objects_of a TrackedObjectArray, and then perhaps its ObstacleArray")

    def column(names: str, kind: type = float) -> Any:
        values: Any = np.array(list(map(attrgetter(*names.split()), message.objects)), kind)
        return values.reshape(-1, len(names.split())) if " " in names else values

    def vector(path: str, axes: str = "xyz") -> Floats:
        return column(" ".join(f"{path}.{axis}" for axis in axes))

    pose, twist = (column(f"{name}.covariance").reshape(-1, 6, 6) for name in ("pose", "twist"))
    position, velocity = pose[:, :3, :3], twist[:, :3, :3]
    cross = column("position_velocity_covariance").reshape(-1, 3, 3)
    orientation = vector("pose.pose.orientation", "xyzw")
    x, y, z, w = orientation.T
    return TrackedObjects(
        id=column("id", np.int64),
        position=vector("pose.pose.position"),
        velocity=vector("twist.twist.linear"),
        covariance=np.block([[position, cross], [cross.transpose(0, 2, 1), velocity]]),
        size=vector("size"),
        orientation=orientation,
        yaw=np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
        existence=column("existence_probability"),
        detection=column("detection_probability"),
        rate=column("measurement_rate"),
        age=column("age.sec") + column("age.nanosec") / 1e9,
        moving=column("moving", bool),
        moving_probability=column("moving_probability"),
        reason=column("reason", np.int64),
        yaw_variance=pose[:, 5, 5],
        turn_rate=column("twist.twist.angular.z"),
        turn_rate_variance=twist[:, 5, 5],
        classification=column("classification", np.int64),
        class_probability=column("classification_probability"),
        **({} if obstacle_list is None else _verdicts(message, obstacle_list)),
    )


def _verdicts(message: Any, obstacle_list: Any) -> dict[str, Any]:
    entries = {entry.id: entry for entry in (*obstacle_list.obstacles, *obstacle_list.withheld)}
    ids = [each.id for each in message.objects]
    if obstacle_list.header != message.header or set(ids) != set(entries):
        raise InputError("the obstacle list is of another window; pair the two messages by their header")
    columns = {
        name: np.array([getattr(entries[each], name) for each in ids], np.int64)
        for name in ("cause", "parent", "mmsi")
    }
    return {**columns, "obstacle": np.isin(ids, [entry.id for entry in obstacle_list.obstacles])}
