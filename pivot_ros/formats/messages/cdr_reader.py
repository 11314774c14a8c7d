"""Reads the messages that come most often straight from their bytes, which are little-endian CDR."""

from __future__ import annotations

import struct
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Odometry, Transform

LITTLE_ENDIAN = b"\0\1"  # the first bytes of such a message
START = 4  # each number lies at a multiple of its size from here
_COUNT, _STAMP, _SHAPE = struct.Struct("<I"), struct.Struct("<iI"), struct.Struct("<III")
_FIELD = struct.Struct("<IB3xI")
POSE, COVARIANCE = 7, 36  # numbers


class Stamp(NamedTuple):
    sec: int
    nanosec: int


class Header(NamedTuple):
    stamp: Stamp
    frame_id: str


class Field(NamedTuple):
    name: str
    offset: int
    datatype: int


class Cloud(NamedTuple):
    """With the attributes of a sensor_msgs/PointCloud2 that are read."""

    header: Header
    height: int
    width: int
    fields: tuple[Field, ...]
    is_bigendian: bool
    point_step: int
    row_step: int
    data: memoryview


def read_cloud(data: bytes) -> Cloud:
    header, at = _header(data, START)
    at = _aligned(at, 4)
    height, width, count = _SHAPE.unpack_from(data, at)
    first = at = at + _SHAPE.size
    for _ in range(count):
        at = _aligned(at + _COUNT.size + _COUNT.unpack_from(data, at)[0], 4) + _FIELD.size
    point_step, row_step, size = _SHAPE.unpack_from(data, at + 4)
    points = memoryview(data)[at + 4 + _SHAPE.size :][:size]
    return Cloud(header, height, width, _fields(data[first:at]), bool(data[at]), point_step, row_step, points)


def read_transforms(data: bytes, static: bool) -> list[Transform]:
    """Of a tf2_msgs/TFMessage."""
    transforms, at = [], START + _COUNT.size
    for _ in range(_COUNT.unpack_from(data, START)[0]):
        transform, _, at = _stamped_pose(data, at, POSE, static)
        transforms.append(transform)
    return transforms


def read_odometry(data: bytes) -> Odometry:
    pose, numbers, _ = _stamped_pose(data, START, POSE + COVARIANCE + 6, static=False)
    return Odometry(pose, numbers[-6:-3], numbers[-3:])


def _stamped_pose(data: bytes, at: int, count: int, static: bool) -> tuple[Transform, Floats, int]:
    """A header, a child frame and so many numbers, of which a pose comes first. Also where they end."""
    (stamp, parent), at = _header(data, at)
    child, at = _string(data, at)
    at = _aligned(at, 8)
    numbers = np.frombuffer(data, "<f8", count, at)
    time = stamp.sec + stamp.nanosec / 1e9
    pose = Transform(time, parent.lstrip("/"), child.lstrip("/"), numbers[:3], numbers[3:POSE], static)
    return pose, numbers, at + numbers.nbytes


@lru_cache(maxsize=256)
def _fields(data: bytes) -> tuple[Field, ...]:
    fields, at = [], 0
    while at < len(data):
        name, at = _string(data, at)
        at = _aligned(at, 4)
        fields.append(Field(name, *_FIELD.unpack_from(data, at)[:2]))
        at += _FIELD.size
    return tuple(fields)


def _header(data: bytes, at: int) -> tuple[Header, int]:
    frame, end = _string(data, at + _STAMP.size)
    return Header(Stamp(*_STAMP.unpack_from(data, at)), frame), end


def _string(data: bytes, at: int) -> tuple[str, int]:
    start = _aligned(at, 4) + _COUNT.size
    end = start + _COUNT.unpack_from(data, start - _COUNT.size)[0]
    return data[start : end - 1].decode(errors="replace"), end


def _aligned(at: int, size: int) -> int:
    return at + (START - at) % size
