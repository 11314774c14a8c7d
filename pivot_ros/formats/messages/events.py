"""Events as ROS messages, through a factory, for publishers and bag writers alike."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivot_ros.formats.clouds.packing import PackedCloud, pack_scan
from pivot_ros.formats.messages.parts import (
    MessageFactory,
    header_message,
    pose_message,
    quaternion_message,
    twist_message,
    vector_message,
)
from pivot_ros.formats.messages.video import sector_message
from pivot_ros.pipeline.events import Odometry, Scan, Transform
from pivot_ros.pipeline.frames.rig import WORLD_FRAME
from pivot_ros.settings.tree import Settings


def scan_message(
    make: MessageFactory, scan: Scan, settings: Settings, extra: Mapping[str, NDArray[Any]] | None = None
) -> Any:
    """A sector of video, or a cloud with any `extra` fields. `settings` are those it was read with."""
    if scan.video is not None:
        return sector_message(make, scan)
    cloud = pack_scan(scan, settings.radar_for(scan.source), extra)
    return cloud_message(make, cloud, scan.time, scan.frame or settings.frames.fixed or WORLD_FRAME)


def cloud_message(make: MessageFactory, cloud: PackedCloud, time: float, frame: str) -> Any:
    return make(
        "sensor_msgs/msg/PointCloud2",
        header=header_message(make, time, frame),
        height=1,
        width=cloud.width,
        fields=[make("sensor_msgs/msg/PointField", count=1, **field._asdict()) for field in cloud.fields],
        point_step=cloud.step,
        row_step=cloud.step * cloud.width,
        data=np.frombuffer(cloud.data, np.uint8),
        is_dense=False,  # Doppler and cross-section may be NaN
    )


def transforms_message(make: MessageFactory, transforms: Iterable[Transform]) -> Any:
    stamped = [
        make(
            "geometry_msgs/msg/TransformStamped",
            header=header_message(make, transform.time, transform.parent),
            child_frame_id=transform.child,
            transform=make(
                "geometry_msgs/msg/Transform",
                translation=vector_message(make, transform.translation),
                rotation=quaternion_message(make, transform.rotation),
            ),
        )
        for transform in transforms
    ]
    return make("tf2_msgs/msg/TFMessage", transforms=stamped)


def odometry_message(make: MessageFactory, odometry: Odometry) -> Any:
    pose = odometry.pose
    return make(
        "nav_msgs/msg/Odometry",
        header=header_message(make, pose.time, pose.parent),
        child_frame_id=pose.child,
        pose=make(
            "geometry_msgs/msg/PoseWithCovariance", pose=pose_message(make, pose.translation, pose.rotation)
        ),
        twist=make(
            "geometry_msgs/msg/TwistWithCovariance",
            twist=twist_message(make, odometry.linear, odometry.angular),
        ),
    )
