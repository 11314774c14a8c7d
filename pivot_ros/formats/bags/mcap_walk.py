"""Reads an MCAP file from front to back, for those whose index is missing or damaged."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from pivot_ros.formats.bags.files import MCAP
from pivot_ros.formats.bags.records import DamageError, Record, read_up_to, ros2_type_name, unpack

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 0x02, 0x03, 0x04, 0x05, 0x06, 0x0F
_PREFIX = struct.Struct("<BQ")  # opcode and length


def walk_mcap(path: Path) -> Iterator[Record]:
    types: dict[int, str] = {}
    channels: dict[int, tuple[str, str, bool]] = {}
    with path.open("rb") as file:
        file.seek(len(MCAP))
        try:
            for opcode, body in _unchunked(file):
                (key,) = struct.unpack_from("<H", body)
                if opcode == _SCHEMA:
                    types[key] = ros2_type_name(_text(body, 2)[0])
                elif opcode == _CHANNEL:
                    topic, end = _text(body, 4)
                    schema = types.get(struct.unpack_from("<H", body, 2)[0], "")
                    channels[key] = topic, schema, _text(body, end)[0] == "ros1"
                elif key in channels:
                    topic, schema, ros1 = channels[key]
                    yield Record(topic, schema, struct.unpack_from("<Q", body, 6)[0], body[22:], ros1)
        except struct.error as error:
            raise DamageError("a record breaks off") from error


def _unchunked(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """Schemas, channels and messages. A bad chunk costs only its own."""
    damage = None
    for opcode, body, whole in _records(file):
        if opcode in (_DATA_END, _FOOTER):
            break
        inner = iter([(opcode, body, whole)])
        try:
            if opcode == _CHUNK:
                inner = _records(BytesIO(_chunk_content(body, whole)))
            yield from ((op, data) for op, data, ok in inner if ok and op in (_SCHEMA, _CHANNEL, _MESSAGE))
        except DamageError as error:
            damage = error
    else:
        raise DamageError("it is cut short")
    if damage:
        raise damage


def _records(file: BinaryIO) -> Iterator[tuple[int, bytes, bool]]:
    while len(prefix := file.read(_PREFIX.size)) == _PREFIX.size:
        opcode, size = _PREFIX.unpack(prefix)
        if not opcode:  # zeros, as a power cut leaves them
            return
        body = read_up_to(file, size)
        yield opcode, body, len(body) == size


def _chunk_content(body: bytes, whole: bool) -> bytes:
    (checksum,) = struct.unpack_from("<I", body, 24)
    compression, end = _text(body, 28)
    content = unpack(body[end + 8 :], compression)
    if whole and checksum and zlib.crc32(content) != checksum:
        raise DamageError("a chunk fails its checksum")
    return content


def _text(body: bytes, start: int) -> tuple[str, int]:
    end = start + 4 + struct.unpack_from("<I", body, start)[0]
    return body[start + 4 : end].decode(errors="replace"), end
