"""Tracked objects in the message types of other packages, for stacks that already use those."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.formats.messages.parts import header_message, point_message, pose_message, vector_message
from pivot_ros.formats.objects_message import UNKNOWN_VARIANCE, pose_with_covariance
from pivot_ros.pipeline.results import Result, TrackedObjects
from pivot_ros.ros.interfaces import make

STATIC, DYNAMIC = 1, 2
UPPER_TRIANGLE = np.triu_indices(3)


def radar_tracks_message(result: Result) -> Any:
    return make(
        "radar_msgs/msg/RadarTracks",
        header=header_message(make, result.window.time, result.window.frame),
        tracks=[_radar_track(result.objects, row) for row in range(len(result.objects))],
    )


def detections_message(result: Result) -> Any:
    header = header_message(make, result.window.time, result.window.frame)
    detections = [_detection(result.objects, row, header) for row in range(len(result.objects))]
    return make("vision_msgs/msg/Detection3DArray", header=header, detections=detections)


def _radar_track(objects: TrackedObjects, row: int) -> Any:
    # The type has no orientation, so its size is the ellipsoid's extent along the frame's axes.
    axes = Rotation.from_quat(objects.orientation[row]).as_matrix() * objects.size[row]
    uuid = np.frombuffer(int(objects.id[row]).to_bytes(16, "big"), np.uint8).copy()
    covariance = objects.covariance[row].astype(np.float32)
    unknown = np.eye(3, dtype=np.float32)[UPPER_TRIANGLE] * np.float32(UNKNOWN_VARIANCE)
    return make(
        "radar_msgs/msg/RadarTrack",
        uuid=make("unique_identifier_msgs/msg/UUID", uuid=uuid),
        position=point_message(make, objects.position[row]),
        velocity=vector_message(make, objects.velocity[row]),
        size=vector_message(make, np.linalg.norm(axes, axis=1)),
        classification=DYNAMIC if objects.moving[row] else STATIC,
        position_covariance=covariance[:3, :3][UPPER_TRIANGLE],
        velocity_covariance=covariance[3:, 3:][UPPER_TRIANGLE],
        acceleration_covariance=unknown,
        size_covariance=unknown,
    )


def _detection(objects: TrackedObjects, row: int, header: Any) -> Any:
    hypothesis = make(
        "vision_msgs/msg/ObjectHypothesis",
        class_id="moving" if objects.moving[row] else "still",
        score=float(objects.existence[row]),
    )
    pose = pose_with_covariance(make, objects, row)
    return make(
        "vision_msgs/msg/Detection3D",
        header=header,
        id=str(objects.id[row]),
        results=[make("vision_msgs/msg/ObjectHypothesisWithPose", hypothesis=hypothesis, pose=pose)],
        bbox=make(
            "vision_msgs/msg/BoundingBox3D",
            center=pose_message(make, objects.position[row], objects.orientation[row]),
            size=vector_message(make, objects.size[row]),
        ),
    )
