"""The packets that the demos of TI's mmWave SDK send on a board's data port."""

from __future__ import annotations

import struct
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats

# The start of every packet
MARK = bytes([2, 1, 4, 3, 6, 5, 8, 7])
# Bytes of a packet, heat maps included. Every platform's number, such as 0xA6843, is larger.
LARGEST_PACKET = 1 << 19
# Bytes of a packet within which every demo states its length
LENGTH_KNOWN = 24
# A packet is filled up to a multiple of so many bytes
PADDING = 32
# The type and the length of an item
ITEM = struct.Struct("<2I")
# The byte that holds the SDK's major version
MAJOR_VERSION = 11


class Packet(NamedTuple):
    number: int  # of its frame
    points: Floats  # (N, 4): x to the right, y forward, z up, and Doppler
    has_bins: bool  # Doppler is in bins, as before SDK 3, and not in m/s


def _rows(payload: bytes, kind: str, width: int, start: int = 0) -> Floats:
    return np.frombuffer(payload[start:], kind).reshape(-1, width).astype(float)


def _from_polar(reach: Floats, azimuth: Floats, elevation: Floats, doppler: Floats) -> Floats:
    if (reach < 0).any() or (abs(azimuth) > np.pi).any():
        raise ValueError("these are not polar points")
    level = reach * np.cos(elevation)
    return np.c_[level * np.sin(azimuth), level * np.cos(azimuth), reach * np.sin(elevation), doppler]


def _cartesian(payload: bytes) -> Floats:
    return _rows(payload, "<f4", 4)


def _fixed_point(payload: bytes) -> Floats:
    count, fraction_bits = struct.unpack_from("<2H", payload)
    _, doppler, _, *position = _rows(payload, "<i2", 6, 4).reshape(count, 6).T
    return np.c_[np.transpose(position) * 0.5**fraction_bits, doppler]


def _compressed_cartesian(payload: bytes) -> Floats:
    metres, speed = struct.unpack_from("<2f", payload)
    return _rows(payload, "<i2", 5, 20)[:, :4] * (metres, metres, metres, speed)


def _polar(payload: bytes) -> Floats:
    return _from_polar(*_rows(payload, "<f4", 4).T)


def _flat_polar(payload: bytes) -> Floats:
    reach, azimuth, doppler, _ = _rows(payload, "<f4", 4).T
    return _from_polar(reach, azimuth, np.zeros_like(reach), doppler)


def _compressed_polar(payload: bytes) -> Floats:
    units = struct.unpack_from("<5f", payload)
    rows = np.frombuffer(payload[20:], "i1,i1,<i2,<u2,<u2")
    elevation, azimuth, doppler, reach = (rows[f"f{column}"] * units[column] for column in range(4))
    return _from_polar(reach, azimuth, elevation, doppler)


class Layout(NamedTuple):
    header: struct.Struct  # gives the frame's number and how many items follow
    decoders: dict[int, Callable[[bytes], Floats]]  # by the type of item
    counted: int = 0  # bytes of an item's own header that its length includes


# No packet names its demo, so its layout is the first by which its items fill it
LAYOUTS = (
    # SDK 3 and later, with the people-counting demos of the Radar Toolbox
    Layout(
        struct.Struct("<20xI8xI4x"),
        {1: _cartesian, 301: _compressed_cartesian, 1000: _polar, 1020: _compressed_polar},
    ),
    # The Industrial Toolbox's 3D people counting, 2D people counting and long-range people detection
    Layout(struct.Struct("<20xI20xH2x"), {6: _compressed_polar}, ITEM.size),
    Layout(struct.Struct("<24xI20xH2x"), {6: _flat_polar}, ITEM.size),
    Layout(struct.Struct("<24xI20xH2x"), {6: _polar}),
)
# Before SDK 3. The xWR14xx sends no number of a subframe.
OLD_LAYOUTS = (
    Layout(struct.Struct("<20xI8xI4x"), {1: _fixed_point}),
    Layout(struct.Struct("<20xI8xI"), {1: _fixed_point}),
    *LAYOUTS[1:],
)


def is_ti_stream(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return MARK in file.read(LARGEST_PACKET)
    return False


def packets(chunks: Iterable[bytes], counts: Counter[str]) -> Iterator[Packet]:
    """Each as soon as it is whole. One that is cut off by the next counts in `messages_malformed`."""
    held = bytearray()
    for chunk in chunks:
        held += chunk
        while (start := held.find(MARK)) >= 0:
            del held[:start]
            if len(held) < LENGTH_KNOWN:
                break
            length = _stated_length(held)
            is_broken = length < LENGTH_KNOWN or held.find(MARK, 1, length + len(MARK) - 1) > 0
            if not is_broken and len(held) < length:
                break
            if is_broken or (packet := _decoded(bytes(held[:length]))) is None:
                counts["messages_malformed"] += 1
            else:
                yield packet
            del held[: len(MARK)]
        else:
            del held[: -len(MARK)]


def _stated_length(held: bytearray) -> int:
    """Zero if it is absurd. The oldest people-counting demos have the platform where others have it."""
    usual, _, later = struct.unpack_from("<3I", held, 12)
    return next((length for length in (usual, later) if length <= LARGEST_PACKET), 0)


def _decoded(data: bytes) -> Packet | None:
    for layout in LAYOUTS if data[MAJOR_VERSION] >= 3 else OLD_LAYOUTS:
        with suppress(ValueError, struct.error), np.errstate(all="ignore"):
            return _read_as(layout, data)
    return None


def _read_as(layout: Layout, data: bytes) -> Packet:
    number, items = layout.header.unpack_from(data)
    end = layout.header.size
    points = np.empty((0, 4))
    for _ in range(items):
        kind, length = ITEM.unpack_from(data, end)
        if not kind or length < layout.counted:
            raise ValueError("this is not an item")
        start = end + ITEM.size
        end = start + length - layout.counted
        if kind in layout.decoders and not len(points):
            points = layout.decoders[kind](data[start:end])
    if not 0 <= len(data) - end <= PADDING:
        raise ValueError("the items do not fill the packet")
    return Packet(number, points, _fixed_point in layout.decoders.values())
