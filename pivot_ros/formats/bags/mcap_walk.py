"""Reads an MCAP file from front to back, for those whose index is missing or damaged."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from pivot_ros.formats.bags.files import MCAP
from pivot_ros.formats.bags.records import DamageError, Record, Warn, read_up_to, ros2_type_name, unpack

FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 0x02, 0x03, 0x04, 0x05, 0x06, 0x0F
_PREFIX = struct.Struct("<BQ")  # opcode and length


class Channels:
    """Learns the schemas and channels that messages refer to."""

    def __init__(self) -> None:
        self._types: dict[int, str] = {}
        self.by_key: dict[int, tuple[str, str, bool]] = {}  # topic, type, and whether it is of ROS 1

    def take(self, opcode: int, body: bytes) -> Record | None:
        key = int.from_bytes(body[:2], "little")
        if opcode == _SCHEMA:
            self._types[key] = ros2_type_name(_text(body, 2)[0])
        elif opcode == _CHANNEL:
            topic, end = _text(body, 4)
            schema = self._types.get(struct.unpack_from("<H", body, 2)[0], "")
            self.by_key[key] = topic, schema, _text(body, end)[0] == "ros1"
        elif opcode == _MESSAGE and key in self.by_key:
            topic, schema, ros1 = self.by_key[key]
            return Record(topic, schema, struct.unpack_from("<Q", body, 6)[0], body[22:], ros1)
        return None


def walk_mcap(path: Path, warn: Warn) -> Iterator[Record]:
    channels = Channels()
    with path.open("rb") as file:
        file.seek(len(MCAP))
        try:
            yield from filter(None, (channels.take(*record) for record in _unchunked(file, warn)))
        except struct.error as error:
            raise DamageError("a record breaks off") from error


def _unchunked(file: BinaryIO, warn: Warn) -> Iterator[tuple[int, bytes]]:
    for opcode, body, whole in records_in(file):
        if opcode in (_DATA_END, FOOTER):
            return
        if opcode == _CHUNK:
            yield from chunk_records(body, whole, warn)
        elif whole:
            yield opcode, body
    raise DamageError("it is cut short")


def records_in(file: BinaryIO) -> Iterator[tuple[int, bytes, bool]]:
    while len(prefix := file.read(_PREFIX.size)) == _PREFIX.size:
        opcode, size = _PREFIX.unpack(prefix)
        if not opcode:  # zeros, as a power cut leaves them
            return
        body = read_up_to(file, size)
        yield opcode, body, len(body) == size


def chunk_records(body: bytes, whole: bool, warn: Warn) -> Iterator[tuple[int, bytes]]:
    """Many writers give no checksum, but the records must still fill the chunk."""
    try:
        left, checksum = struct.unpack_from("<QI", body, 16)
        compression, end = _text(body, 28)
        content = unpack(body[end + 8 :], compression)
    except (DamageError, struct.error):
        warn("a chunk cannot be unpacked")
        return
    if whole and checksum and zlib.crc32(content) != checksum:
        warn("a chunk fails its checksum")
        return
    for opcode, data, is_complete in records_in(BytesIO(content)):
        if is_complete:
            left -= _PREFIX.size + len(data)
            yield opcode, data
    if whole and left:
        warn("a chunk has lost messages")


def _text(body: bytes, start: int) -> tuple[str, int]:
    end = start + 4 + struct.unpack_from("<I", body, start)[0]
    return body[start + 4 : end].decode(errors="replace"), end
