"""Reads a ROS 1 bag from front to back, for those whose index is missing or damaged."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from pivot_ros.formats.bags.files import ROS1
from pivot_ros.formats.bags.records import DamageError, Record, Warn, read_up_to, ros2_type_name, unpack

_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x05", b"\x06", b"\x07"

Fields = dict[bytes, bytes]


def walk_ros1(path: Path, warn: Warn) -> Iterator[Record]:
    connections: dict[bytes, tuple[str, str]] = {}
    with path.open("rb") as file:
        file.seek(len(ROS1))
        try:
            for header, body in _unchunked(file, warn):
                if header[b"op"] == _CONNECTION:
                    type_name = ros2_type_name(_fields(body)[b"type"].decode())
                    connections[header[b"conn"]] = header[b"topic"].decode(), type_name
                elif header[b"op"] == _MESSAGE and header[b"conn"] in connections:
                    seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                    yield Record(*connections[header[b"conn"]], seconds * 10**9 + nanoseconds, body, True)
        except (struct.error, KeyError, UnicodeDecodeError) as error:
            raise DamageError("a record breaks off") from error


def _unchunked(file: BinaryIO, warn: Warn) -> Iterator[tuple[Fields, bytes]]:
    """A bad chunk costs only its own records. One that was never closed has size 0, and they follow it."""
    for header, body, whole in _records(file):
        if header[b"op"] == _CHUNK_INFO:
            return
        if header[b"op"] == _CHUNK:
            try:
                yield from _chunk_records(header, body)
            except (DamageError, struct.error):
                warn("a chunk has lost messages" if whole else "it is cut short")
        elif whole:
            yield header, body
    raise DamageError("it is cut short")


def _chunk_records(header: Fields, body: bytes) -> Iterator[tuple[Fields, bytes]]:
    content = unpack(body, header[b"compression"].decode())
    for fields, data, whole in _records(BytesIO(content)):
        if not whole or b"op" not in fields:
            raise DamageError
        yield fields, data
    if len(content) != int.from_bytes(header[b"size"], "little"):
        raise DamageError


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
