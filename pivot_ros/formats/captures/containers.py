"""The frames of a pcap or pcapng file, gzipped or not."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

from pivot_ros.core.errors import InputError
from pivot_ros.formats.gzipped import head_of, open_bytes

PCAP_MARKS = (b"\xa1\xb2\xc3\xd4", b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\x3c\x4d", b"\x4d\x3c\xb2\xa1")
PCAPNG_MARK = b"\x0a\x0d\x0d\x0a"
BYTE_ORDERS = {b"\x1a+<M": ">", b"M<+\x1a": "<"}
LARGEST_BLOCK = 1 << 20  # bytes; a longer one is damage
# Bytes of a pcapng block that every one has: its type and its length, and its length again at the end
SMALLEST_BLOCK = 12


class Interface(NamedTuple):
    section: int  # of the file
    number: int
    link: int
    ticks: float = 1e6  # in a second
    offset: int = 0  # s


Frame = tuple[float, Interface, bytes]


class CutShortError(Exception):
    pass


class _StrictFile:
    """dpkt takes a short read for a whole packet, and would ask for as much as a damaged length says."""

    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._file, self._path = file, path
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
            raise CutShortError
        return data


def is_capture(path: Path) -> bool:
    head = head_of(path, SMALLEST_BLOCK)
    return head[:4] in PCAP_MARKS or (head[:4] == PCAPNG_MARK and head[8:] in BYTE_ORDERS)


def frames(path: Path) -> Iterator[Frame]:
    """Damaged bytes can raise anything."""
    from dpkt import pcap

    with open_bytes(path) as file:
        is_pcapng = file.read(4) == PCAPNG_MARK
        file.seek(0)
        if is_pcapng:
            yield from _pcapng_frames(_StrictFile(file, path))
            return
        reader = pcap.Reader(_StrictFile(file, path))
        interface = Interface(0, 0, reader.datalink())
        yield from ((float(time), interface, frame) for time, frame in reader)


def _pcapng_frames(file: _StrictFile) -> Iterator[Frame]:
    """dpkt's own reader gives every frame the link type and the clock of the first interface."""
    from dpkt import pcapng

    section, order, interfaces = 0, "<", list[Interface]()
    packet_headers = {pcapng.PCAPNG_BT_EPB: "8x4I4x", pcapng.PCAPNG_BT_PB: "8xH2x3I4x"}
    while block := file.read(SMALLEST_BLOCK):
        if block.startswith(PCAPNG_MARK):  # each section numbers its interfaces afresh
            section, order, interfaces = section + 1, BYTE_ORDERS[block[8:]], []
        kind, length = struct.unpack_from(f"{order}II", block)
        block += file.read(length - SMALLEST_BLOCK)
        if block[-4:] != block[4:8]:
            raise CutShortError
        if kind == pcapng.PCAPNG_BT_IDB:
            interfaces.append(Interface(section, len(interfaces), *_described(block, order)))
        elif kind in packet_headers:
            header = order + packet_headers[kind]
            number, high, low, size = struct.unpack_from(header, block)
            interface, start = interfaces[number], struct.calcsize(header)
            time = interface.offset + (high << 32 | low) / interface.ticks
            yield time, interface, block[start : start + size]


def _described(block: bytes, order: str) -> tuple[int, float, int]:
    """An interface's link type and clock."""
    from dpkt import pcapng

    layout = pcapng.InterfaceDescriptionBlockLE if order == "<" else pcapng.InterfaceDescriptionBlock
    described = layout(block)
    options = {option.code: option.data for option in described.opts}
    is_binary, digits = divmod(options.get(pcapng.PCAPNG_OPT_IF_TSRESOL, [6])[0], 128)
    (offset,) = struct.unpack(f"{order}q", options.get(pcapng.PCAPNG_OPT_IF_TSOFFSET, bytes(8)))
    return described.linktype, (2.0 if is_binary else 10.0) ** digits, offset
