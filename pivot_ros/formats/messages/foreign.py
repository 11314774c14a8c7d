"""Tracked objects in the types of radar_msgs and vision_msgs, for stacks that already use those."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.formats.class_names import CLASS_NAMES
from pivot_ros.formats.messages.parts import (
    MessageFactory,
    header_message,
    point_message,
    pose_message,
    vector_message,
)
from pivot_ros.formats.objects_message import pose_with_covariance
from pivot_ros.pipeline.results import UNKNOWN_VARIANCE, ObjectClass, Result, TrackedObjects

STATIC, DYNAMIC = 1, 2
UPPER_TRIANGLE = np.triu_indices(3)


def radar_tracks_message(make: MessageFactory, result: Result) -> Any:
    objects, tracks = result.objects, []
    for row in range(len(objects)):
        # The type has no orientation, so its size is the ellipsoid's extent along the frame's axes.
        axes = Rotation.from_quat(objects.orientation[row]).as_matrix() * objects.size[row]
        kind = DYNAMIC if objects.moving[row] else STATIC
        tracks.append(radar_track(make, objects[row], np.linalg.norm(axes, axis=1), kind))
    return make(
        "radar_msgs/msg/RadarTracks",
        header=header_message(make, result.window.time, result.window.frame),
        tracks=tracks,
    )


def detections_message(make: MessageFactory, result: Result) -> Any:
    header = header_message(make, result.window.time, result.window.frame)
    detections = [_detection(make, result.objects, row, header) for row in range(len(result.objects))]
    return make("vision_msgs/msg/Detection3DArray", header=header, detections=detections)


def uuid_message(make: MessageFactory, identity: int, tracker: bytes = b"") -> Any:
    """It ends in the id. It begins with zeros, or with a hash of that and a `tracker`'s own key."""
    number = identity.to_bytes(8, "big")
    start = hashlib.blake2b(number, digest_size=8, key=tracker).digest() if tracker else bytes(8)
    uuid = np.frombuffer(start + number, np.uint8).copy()
    return make("unique_identifier_msgs/msg/UUID", uuid=uuid)


def radar_track(
    make: MessageFactory, item: TrackedObjects, size: Floats, classification: int, tracker: bytes = b""
) -> Any:
    """For one row of `TrackedObjects`."""
    covariance = item.covariance.astype(np.float32)
    unknown = np.eye(3, dtype=np.float32)[UPPER_TRIANGLE] * np.float32(UNKNOWN_VARIANCE)
    return make(
        "radar_msgs/msg/RadarTrack",
        uuid=uuid_message(make, int(item.id), tracker),
        position=point_message(make, item.position),
        velocity=vector_message(make, item.velocity),
        size=vector_message(make, size),
        classification=classification,
        position_covariance=covariance[:3, :3][UPPER_TRIANGLE],
        velocity_covariance=covariance[3:, 3:][UPPER_TRIANGLE],
        acceleration_covariance=unknown,
        size_covariance=unknown,
    )


def _detection(make: MessageFactory, objects: TrackedObjects, row: int, header: Any) -> Any:
    """`moving` or `still` is both the first result and the best. The class follows it, where there is one."""
    existence = float(objects.existence[row])
    scores = {"moving" if objects.moving[row] else "still": existence}
    if objects.classification[row] != ObjectClass.UNKNOWN:
        scores[CLASS_NAMES[objects.classification[row]]] = existence * float(objects.class_probability[row])
    hypotheses = [
        make("vision_msgs/msg/ObjectHypothesis", class_id=name, score=score) for name, score in scores.items()
    ]
    pose = pose_with_covariance(make, objects, row)
    return make(
        "vision_msgs/msg/Detection3D",
        header=header,
        id=str(objects.id[row]),
        results=[
            make("vision_msgs/msg/ObjectHypothesisWithPose", hypothesis=each, pose=pose)
            for each in hypotheses
        ],
        bbox=make(
            "vision_msgs/msg/BoundingBox3D",
            center=pose_message(make, objects.position[row], objects.orientation[row]),
            size=vector_message(make, objects.size[row]),
        ),
    )
