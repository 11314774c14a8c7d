"""What every kind of bag storage yields, and what they need to unpack it."""

from __future__ import annotations

import bz2
import io
import sys
from collections.abc import Callable, Iterator
from typing import BinaryIO, NamedTuple

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_DECOMPRESSORS = {
    "bz2": bz2.BZ2Decompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "zstd": zstd.ZstdDecompressor,
}
# Bytes to which anything may unpack: enough for one message with a large, blank map
_ALWAYS_UNPACKED = 256_000_000
# Bytes more for each packed one. Zeros pack 30,000 times, and recordings about ten times.
_BEST_PACKING = 1000
# Bytes of one chunk or message, which is unpacked in memory
_LARGEST_CHUNK = 1 << 30
# Bytes that are unpacked at once, since lz4 reserves all that it is allowed
_PIECE = 1 << 22

Warn = Callable[[str], None]  # takes damage that reading goes on after


class Record(NamedTuple):
    """One serialised message."""

    topic: str
    type: str  # as ROS 2 spells it, such as sensor_msgs/msg/PointCloud2
    nanoseconds: int  # when it was recorded
    data: bytes
    ros1: bool = False  # serialised as in ROS 1, not as CDR


class DamageError(Exception):
    """Raised by a reader after it has yielded all that it can."""


def ros2_type_name(name: str) -> str:
    package, _, rest = name.partition("/")
    return name if "/" in rest else f"{package}/msg/{rest}"


def read_up_to(file: BinaryIO, size: int) -> bytes:
    """Like `read`, but a damaged size cannot make it reserve more than the file holds."""
    here = file.tell()
    left = file.seek(0, io.SEEK_END) - here
    file.seek(here)
    return file.read(min(size, left))


def most_unpacked(size: int) -> int:
    return _ALWAYS_UNPACKED + _BEST_PACKING * size


def unpack(data: bytes, compression: str) -> bytes:
    """As much as can be unpacked, which for data that is cut short is its whole blocks."""
    if compression in ("", "none"):
        return data
    content, most = io.BytesIO(), min(most_unpacked(len(data)), _LARGEST_CHUNK)
    try:
        unpacker = _DECOMPRESSORS[compression]()
        while content.tell() < most and not unpacker.eof and (piece := unpacker.decompress(data, _PIECE)):
            content.write(piece)
            data = b""
    except (KeyError, OSError, RuntimeError, zstd.ZstdError) as error:
        raise DamageError(f"a {compression} block cannot be unpacked") from error
    return content.getvalue()


def unpack_stream(file: BinaryIO) -> Iterator[bytes]:
    """The content of a zstd file, a piece at a time."""
    try:
        with zstd.open(file, "rb") as stream:
            yield from iter(lambda: stream.read1(_PIECE), b"")
    except (EOFError, zstd.ZstdError) as error:
        raise DamageError("its compressed stream breaks off") from error
