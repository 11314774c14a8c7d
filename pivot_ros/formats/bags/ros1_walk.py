"""Reads a ROS 1 bag from front to back, for those whose index is missing or damaged."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from pivot_ros.formats.bags.files import ROS1
from pivot_ros.formats.bags.records import DamageError, Record, read_up_to, ros2_type_name, unpack

_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x05", b"\x06", b"\x07"

Fields = dict[bytes, bytes]


def walk_ros1(path: Path) -> Iterator[Record]:
    connections: dict[bytes, tuple[str, str]] = {}
    with path.open("rb") as file:
        file.seek(len(ROS1))
        try:
            for header, body in _unchunked(file):
                if header[b"op"] == _CONNECTION:
                    type_name = ros2_type_name(_fields(body)[b"type"].decode())
                    connections[header[b"conn"]] = header[b"topic"].decode(), type_name
                elif header[b"op"] == _MESSAGE and header[b"conn"] in connections:
                    seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                    yield Record(*connections[header[b"conn"]], seconds * 10**9 + nanoseconds, body, True)
        except (struct.error, KeyError, UnicodeDecodeError) as error:
            raise DamageError("a record breaks off") from error


def _unchunked(file: BinaryIO) -> Iterator[tuple[Fields, bytes]]:
    """A bad chunk costs only its own records. One that was never closed has size 0, and they follow it."""
    damage = None
    for header, body, whole in _records(file):
        if header[b"op"] == _CHUNK_INFO:
            break
        inner = iter([(header, body, whole)])
        try:
            if header[b"op"] == _CHUNK:
                inner = _records(BytesIO(unpack(body, header[b"compression"].decode())))
            yield from ((fields, data) for fields, data, ok in inner if ok)
        except (DamageError, struct.error):
            damage = DamageError("a chunk cannot be read")
    else:
        raise DamageError("it is cut short")
    if damage:
        raise damage


def _records(file: BinaryIO) -> Iterator[tuple[Fields, bytes, bool]]:
    while len(prefix := file.read(4)) == 4:
        header = read_up_to(file, int.from_bytes(prefix, "little"))
        if len(prefix := file.read(4)) < 4:
            return
        size = int.from_bytes(prefix, "little")
        body = read_up_to(file, size)
        yield _fields(header), body, len(body) == size


def _fields(header: bytes) -> Fields:
    fields, start = {}, 0
    while start < len(header):
        end = start + 4 + struct.unpack_from("<I", header, start)[0]
        name, _, value = header[start + 4 : end].partition(b"=")
        fields[name], start = value, end
    return fields
