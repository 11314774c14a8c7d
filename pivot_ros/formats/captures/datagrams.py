"""The UDP datagrams of a pcap or pcapng file, gzipped or not, put together from their IP fragments."""

from __future__ import annotations

import gzip
import math
import socket
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from pivot_ros.core.errors import InputError

GZIP_MARK = b"\x1f\x8b"
PCAP_MARKS = (b"\xa1\xb2\xc3\xd4", b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\x3c\x4d", b"\x4d\x3c\xb2\xa1")
PCAPNG_MARK = b"\x0a\x0d\x0d\x0a"
LARGEST_BLOCK = 1 << 20  # bytes; a longer one is damage
MOST_UNFINISHED = 64  # datagrams that wait for fragments
FRAGMENT_LIFE = 1.0  # s, after which its number may belong to another datagram
IPV4, VLAN, UDP = b"\x08\x00", b"\x81\x00", 17
IP_HEADER = struct.Struct(">BxHHHxBxx4s4s")
MORE_FRAGMENTS, OFFSET_BITS = 0x2000, 0x1FFF
# By link type: where the frame names its protocol, if it does, and where its IP packet begins
LINKS = {
    0: (None, 4),
    1: (12, 14),
    12: (None, 0),
    101: (None, 0),
    113: (14, 16),
    228: (None, 0),
    276: (0, 20),
}


class Datagram(NamedTuple):
    time: float  # of its last fragment
    sender: str
    address: str  # that it is sent to
    port: int
    data: bytes


class _CutShortError(Exception):
    pass


class _StrictFile:
    """dpkt takes a short read for a whole packet, and would ask for as much as a damaged length says."""

    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._file, self._path = file, path
        self.seek = file.seek
        # A packet takes two reads, and even gzipped its time and checksum take more than two bytes
        self._reads_left = path.stat().st_size

    def read(self, size: int) -> bytes:
        self._reads_left -= 1
        if self._reads_left < 0:
            raise InputError(
                f"{self._path} unpacks to too many packets for its size; if it is a capture, gunzip it"
            )
        data = self._file.read(size) if 0 <= size <= LARGEST_BLOCK else None
        if data is None or 0 < len(data) < size:
            raise _CutShortError
        return data


def is_capture(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with _opened(path) as file:
            head = file.read(12)
    except (OSError, EOFError, zlib.error):
        return False
    return head[:4] in PCAP_MARKS or (head[:4] == PCAPNG_MARK and head[8:] in (b"\x1a+<M", b"M<+\x1a"))


def datagrams(path: Path, counts: Counter[str]) -> Iterator[Datagram]:
    """Counts `files_damaged` if the file ends early, and `datagrams_incomplete`."""
    unfinished: dict[tuple[Any, ...], tuple[float, dict[int, tuple[bytes, bool]]]] = {}
    for time, packet in _ip_packets(path, counts):
        if len(packet) < IP_HEADER.size:
            continue
        version, length, number, flags, protocol, sender, address = IP_HEADER.unpack_from(packet)
        if version >> 4 != 4 or protocol != UDP:
            continue
        data: bytes | None = packet[4 * (version & 15) : length]
        if flags & (MORE_FRAGMENTS | OFFSET_BITS):
            key = sender, address, number
            if key in unfinished and abs(time - unfinished[key][0]) > FRAGMENT_LIFE:
                del unfinished[key]
                counts["datagrams_incomplete"] += 1
            fragments = unfinished.setdefault(key, (time, {}))[1]
            fragments[8 * (flags & OFFSET_BITS)] = data or b"", bool(flags & MORE_FRAGMENTS)
            if (data := _joined(fragments)) is not None:
                del unfinished[key]
            elif len(unfinished) > MOST_UNFINISHED:
                del unfinished[next(iter(unfinished))]
                counts["datagrams_incomplete"] += 1
        if data is not None and len(data) >= 8:
            port = int.from_bytes(data[2:4], "big")
            yield Datagram(time, socket.inet_ntoa(sender), socket.inet_ntoa(address), port, data[8:])
    counts["datagrams_incomplete"] += len(unfinished)


def _opened(path: Path) -> Any:
    with path.open("rb") as file:
        is_packed = file.read(2) == GZIP_MARK
    return gzip.open(path) if is_packed else path.open("rb")


def _ip_packets(path: Path, counts: Counter[str]) -> Iterator[tuple[float, bytes]]:
    from dpkt.pcap import UniversalReader

    with _opened(path) as file:
        try:
            reader = UniversalReader(_StrictFile(file, path))
            if reader.datalink() not in LINKS:
                raise InputError(f"{path} has link type {reader.datalink()}; capture on the radar's Ethernet")
            named_at, start = LINKS[reader.datalink()]
            for time, frame in reader:
                if not frame:  # zeros, as a power cut leaves them
                    raise _CutShortError
                if named_at is not None and frame[named_at : named_at + 2] == VLAN:
                    frame = frame[4:]
                if (named_at is None or frame[named_at : named_at + 2] == IPV4) and math.isfinite(time):
                    yield float(time), frame[start:]
        except InputError:
            raise
        except Exception:  # damaged bytes can raise anything in dpkt or gzip
            counts["files_damaged"] = 1


def _joined(fragments: dict[int, tuple[bytes, bool]]) -> bytes | None:
    """None while one is missing. Each is known by its offset, and says whether more follow."""
    parts, offset, more = [], 0, True
    while more:
        part, more = fragments.get(offset, (b"", False))
        if not part:
            return None
        parts.append(part)
        offset += len(part)
    return b"".join(parts)
