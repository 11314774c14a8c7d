"""Tracked objects as Autoware takes them: in its own type, or as RadarTracks for its converter."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.formats.messages.foreign import radar_track, uuid_message
from pivot_ros.formats.messages.parts import (
    MessageFactory,
    header_message,
    pose_message,
    twist_message,
    vector_message,
)
from pivot_ros.formats.objects_message import spatial_covariance
from pivot_ros.pipeline.results import UNKNOWN_VARIANCE, ObjectClass, Result, TrackedObjects

PACKAGE = "autoware_perception_msgs/msg"
UNKNOWN_LABEL = 0
LABELS: dict[int, int] = {
    ObjectClass.CAR: 1,
    ObjectClass.LARGE_VEHICLE: 2,  # truck
    ObjectClass.TWO_WHEELER: 6,  # bicycle
    ObjectClass.PEDESTRIAN: 7,
}
CONVERTER_CODES = 32000  # plus the label
SIGN_UNKNOWN, AVAILABLE = 1, 2  # of the orientation
BOUNDING_BOX = 0
ANY_AXIS_VARIANCE = np.pi**2 / 12  # of an angle spread evenly over half a turn
POINTING_SPEED = 0.001  # m/s


def autoware_objects_message(make: MessageFactory, result: Result, box_height: float, tracker: bytes) -> Any:
    """`tracker` is a key that keeps its UUIDs apart from those of any other."""
    boxes = _boxes(result, box_height)
    return make(
        f"{PACKAGE}/TrackedObjects",
        header=header_message(make, result.window.time, result.window.frame),
        objects=[_object(make, boxes[row], tracker) for row in range(len(boxes))],
    )


def converter_tracks_message(make: MessageFactory, result: Result, box_height: float, tracker: bytes) -> Any:
    boxes = _boxes(result, box_height)
    # The converter turns a box along its velocity. That of a still object is noise, and would lay a rail
    # across the road.
    pointing = POINTING_SPEED * np.c_[np.cos(boxes.yaw), np.sin(boxes.yaw), np.zeros(len(boxes))]
    boxes = replace(boxes, velocity=np.where(boxes.moving[:, None], boxes.velocity, pointing))
    codes = [CONVERTER_CODES + LABELS.get(kind, UNKNOWN_LABEL) for kind in boxes.classification.tolist()]
    tracks = [radar_track(make, boxes[row], boxes.size[row], code, tracker) for row, code in enumerate(codes)]
    header = header_message(make, result.window.time, result.window.frame)
    return make("radar_msgs/msg/RadarTracks", header=header, tracks=tracks)


def _boxes(result: Result, height: float) -> TrackedObjects:
    """The obstacles, as neither type can mark the rest. Flat objects get a height, and the radars' level."""
    objects = result.objects[result.objects.is_finite() & result.objects.obstacle]
    if result.window.points.position.shape[1] == 2:
        objects.position[:, 2], objects.size[:, 2] = result.window.sensor_position[2], height
    return objects


def _object(make: MessageFactory, box: TrackedObjects, tracker: bytes) -> Any:
    label = LABELS.get(int(box.classification), UNKNOWN_LABEL)
    probability = 1.0 if label == UNKNOWN_LABEL else float(box.class_probability)
    return make(
        f"{PACKAGE}/TrackedObject",
        object_id=uuid_message(make, int(box.id), tracker),
        existence_probability=float(box.existence),
        classification=[make(f"{PACKAGE}/ObjectClassification", label=label, probability=probability)],
        kinematics=_kinematics(make, box),
        shape=make(f"{PACKAGE}/Shape", type=BOUNDING_BOX, dimensions=vector_message(make, box.size)),
    )


def _kinematics(make: MessageFactory, box: TrackedObjects) -> Any:
    """The pose is in the header's frame, and the twist with its covariance in the object's."""
    to_object = Rotation.from_quat(box.orientation).as_matrix().T
    has_heading = box.yaw_variance < UNKNOWN_VARIANCE
    yaw_variance = float(box.yaw_variance) if has_heading else _axis_variance(box.size, float(box.rate))
    return make(
        f"{PACKAGE}/TrackedObjectKinematics",
        pose_with_covariance=make(
            "geometry_msgs/msg/PoseWithCovariance",
            pose=pose_message(make, box.position, box.orientation),
            covariance=spatial_covariance(box.covariance[:3, :3], yaw_variance),
        ),
        twist_with_covariance=make(
            "geometry_msgs/msg/TwistWithCovariance",
            twist=twist_message(make, to_object @ box.velocity, to_object[:, 2] * box.turn_rate),
            covariance=spatial_covariance(
                to_object @ box.covariance[3:, 3:] @ to_object.T, float(box.turn_rate_variance)
            ),
        ),
        acceleration_with_covariance=make(
            "geometry_msgs/msg/AccelWithCovariance", covariance=UNKNOWN_VARIANCE * np.eye(6).ravel()
        ),
        orientation_availability=AVAILABLE if has_heading else SIGN_UNKNOWN,
        is_stationary=not box.moving,
    )


def _axis_variance(size: Floats, points: float) -> float:
    """Of the long axis of n points whose scatter has the variances a and b: a b / (n (a - b)^2)."""
    a, b = float(size[0]) ** 2, float(size[1]) ** 2
    evidence = points * (a - b) ** 2
    return a * b / evidence if a * b < ANY_AXIS_VARIANCE * evidence else ANY_AXIS_VARIANCE
