"""The message types that bags are read with. They are built in, since older bags do not carry them."""

from __future__ import annotations

from functools import cache

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from pivot_ros.formats.clouds.radar_scan import RETURN_FIELDS

CLOUD = "sensor_msgs/msg/PointCloud2"
RADAR_SCAN = "radar_msgs/msg/RadarScan"
ODOMETRY = "nav_msgs/msg/Odometry"
TRANSFORMS = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")

_DEFINITIONS = {
    "radar_msgs/msg/RadarReturn": "\n".join(f"float32 {name}" for name in RETURN_FIELDS),
    RADAR_SCAN: "std_msgs/Header header\nradar_msgs/RadarReturn[] returns",
    **dict.fromkeys(TRANSFORMS, "geometry_msgs/TransformStamped[] transforms"),
}


@cache
def typestore(ros1: bool = False) -> Typestore:
    """The types read here are the same in every ROS 2 distribution."""
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    for name, definition in _DEFINITIONS.items():
        if name not in store.types:
            store.register(get_types_from_msg(definition, name))
    return store
