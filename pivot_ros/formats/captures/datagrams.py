"""The UDP datagrams of a pcap or pcapng file, gzipped or not, put together from their IP fragments."""

from __future__ import annotations

import socket
import struct
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pivot_ros.core.errors import InputError
from pivot_ros.formats.captures.containers import CutShortError, Interface, frames

# Seconds of silence after which a sender's packets are taken from another interface
HANDOVER = 1.0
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


def datagrams(path: Path, counts: Counter[str]) -> Iterator[Datagram]:
    """Counts `files_damaged` if the file ends early, and `datagrams_incomplete`."""
    unfinished: dict[tuple[Any, ...], tuple[float, dict[int, tuple[bytes, bool]]]] = {}
    carriers: dict[tuple[Any, ...], tuple[Interface, float]] = {}  # of each flow, and when last
    for time, interface, packet in _ip_packets(path, counts):
        if len(packet) < IP_HEADER.size:
            continue
        version, length, number, flags, protocol, sender, address = IP_HEADER.unpack_from(packet)
        if version >> 4 != 4 or protocol != UDP:
            continue
        flow = interface.section, sender, address
        carrier, heard = carriers.get(flow, (interface, time))
        if carrier != interface and abs(time - heard) < HANDOVER:  # a bridge, or `any`, shows it twice
            continue
        carriers[flow] = interface, time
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


def _ip_packets(path: Path, counts: Counter[str]) -> Iterator[tuple[float, Interface, bytes]]:
    links: set[int] = set()
    try:
        for time, interface, frame in frames(path):
            if not frame:  # zeros, as a power cut leaves them
                raise CutShortError
            links.add(interface.link)
            if interface.link not in LINKS:
                continue
            named_at, start = LINKS[interface.link]
            if named_at is not None and frame[named_at : named_at + 2] == VLAN:
                frame = frame[4:]
            if named_at is None or frame[named_at : named_at + 2] == IPV4:
                yield time, interface, frame[start:]
    except (InputError, ImportError):
        raise
    except Exception:  # damaged bytes can raise anything in dpkt or gzip
        counts["files_damaged"] = 1
    if links and links.isdisjoint(LINKS):
        raise InputError(f"{path} has link type {min(links)}; capture on the radar's Ethernet")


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
