"""Clouds and bags built byte by byte, without the package's own packer."""

import struct
from functools import cache
from types import SimpleNamespace

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from pivot_ros.pipeline.events import Scan
from pivot_ros.settings.dotted_names import override
from pivot_ros.settings.tree import Settings

DATATYPE = {"b": 1, "B": 2, "h": 3, "H": 4, "i": 5, "I": 6, "f": 7, "d": 8}
XYZ = {"x": [3.0, 0.0, -6.0, 8.0], "y": [4.0, 5.0, 8.0, -6.0], "z": [0.5, 0.0, -1.0, 2.0]}
POSITION = np.array(list(XYZ.values())).T
DOPPLER = [1.5, -2.0, 0.0, 7.25]


def settings_with(**values):
    """Double underscores stand for dots."""
    return override(Settings(), {name.replace("__", "."): value for name, value in values.items()})


def cloud(spec, values, step=None, big=False, height=1, row_padding=0, time=12.5, frame="radar"):
    """`spec` is words of name[:struct code][@offset]. Fields without values hold 99, and gaps 0xFF."""
    fields, codes, end = [], [], 0
    for word in spec.split():
        word, _, offset = word.partition("@")
        name, _, code = word.partition(":")
        codes.append(code or "f")
        fields.append(
            SimpleNamespace(name=name, offset=int(offset or end), datatype=DATATYPE[codes[-1]], count=1)
        )
        end = fields[-1].offset + struct.calcsize(codes[-1])
    step, width = step or end, len(next(iter(values.values()))) // height
    row_step = width * step + row_padding
    data = bytearray(b"\xff" * row_step * height)
    for field, code in zip(fields, codes, strict=True):
        for point, value in enumerate(values.get(field.name, [99] * width * height)):
            at = point // width * row_step + point % width * step + field.offset
            struct.pack_into("<>"[big] + code, data, at, value)
    stamp = SimpleNamespace(sec=int(time), nanosec=round(time % 1 * 1e9))
    return SimpleNamespace(
        header=SimpleNamespace(stamp=stamp, frame_id=frame),
        height=height,
        width=width,
        fields=fields,
        is_bigendian=big,
        point_step=step,
        row_step=row_step,
        data=bytes(data),
        is_dense=True,
    )


@cache
def store_of(ros1):
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)
    one_return = (
        "float32 range\nfloat32 azimuth\nfloat32 elevation\nfloat32 doppler_velocity\nfloat32 amplitude"
    )
    store.register(get_types_from_msg(one_return, "radar_msgs/msg/RadarReturn"))
    store.register(
        get_types_from_msg("std_msgs/Header header\nRadarReturn[] returns", "radar_msgs/msg/RadarScan")
    )
    if ros1:
        store.register(
            get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
        )
    return store


def header(time, frame, ros1=False):
    types = store_of(ros1).types
    stamp = types["builtin_interfaces/msg/Time"](int(time), round(time % 1 * 1e9))
    return types["std_msgs/msg/Header"](*[0] * ros1, stamp, frame)


def bag_cloud(message, ros1=False):
    types, stamp = store_of(ros1).types, message.header.stamp
    own = {
        "header": header(stamp.sec + stamp.nanosec / 1e9, message.header.frame_id, ros1),
        "fields": [types["sensor_msgs/msg/PointField"](**vars(field)) for field in message.fields],
        "data": np.frombuffer(message.data, np.uint8),
    }
    return types["sensor_msgs/msg/PointCloud2"](**vars(message) | own)


def write_bag(path, messages, storage="mcap", compression=None):
    """`messages` are (topic, seconds, message), or have (type, bytes) for the message."""
    ros1 = storage == "ros1"
    store, connections = store_of(ros1), {}
    if ros1:
        writer = rosbag1.Writer(path)
        writer.chunk_threshold = 20_000
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage.upper()])
        if compression:
            writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    serialize = store.serialize_ros1 if ros1 else store.serialize_cdr
    with writer:
        for topic, time, message in messages:
            is_raw = isinstance(message, tuple)
            kind, data = message if is_raw else (message.__msgtype__, serialize(message, message.__msgtype__))
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(connections[topic], round(time * 1e9), data)
    return path


def scans_of(recording):
    return [event for event in recording.events() if isinstance(event, Scan)]
