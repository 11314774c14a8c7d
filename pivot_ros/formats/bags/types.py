"""The message types that bags are read with. They are built in, since older bags do not carry them."""

from __future__ import annotations

from functools import cache

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from pivot_ros.formats.clouds.radar_scan import RETURN_FIELDS
from pivot_ros.formats.clouds.single_points import DEFINITION
from pivot_ros.formats.messages import track_list, video
from pivot_ros.formats.messages.radars import RADAR_SCAN, is_single_point

ODOMETRY = "nav_msgs/msg/Odometry"
TRANSFORMS = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
SENTENCE = "nmea_msgs/msg/Sentence"

_DEFINITIONS = {
    SENTENCE: "std_msgs/Header header\nstring sentence",
    "radar_msgs/msg/RadarReturn": "\n".join(f"float32 {name}" for name in RETURN_FIELDS),
    RADAR_SCAN: "std_msgs/Header header\nradar_msgs/RadarReturn[] returns",
    **track_list.DEFINITIONS,
    **dict.fromkeys(TRANSFORMS, "geometry_msgs/TransformStamped[] transforms"),
    **{f"{video.PACKAGE}/msg/{name}": definition for name, definition in video.DEFINITIONS.items()},
}


@cache
def typestore(ros1: bool = False) -> Typestore:
    """The types read here are the same in every ROS 2 distribution."""
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    for name, definition in _DEFINITIONS.items():
        if name not in store.types:
            spelt = definition.replace("builtin_interfaces/Duration", "duration") if ros1 else definition
            store.register(get_types_from_msg(spelt, name))
    return store


def store_for(kind: str, ros1: bool) -> Typestore:
    store = typestore(ros1)
    if kind not in store.types and is_single_point(kind):
        store.register(get_types_from_msg(DEFINITION, kind))
    return store
