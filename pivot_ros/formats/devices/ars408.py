"""The CAN frames of a Continental ARS408, which lists clusters or objects in each cycle."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.formats.clouds.scan_builder import Columns, build_scan
from pivot_ros.pipeline.events import Scan
from pivot_ros.settings.tree import Settings

if TYPE_CHECKING:
    from can import Message

# The bits of a frame's id that number the radar
RADAR_BITS = 0x070
# Bytes of the frame that opens a cycle, at least, and of the frame of one entry
OPENING_BYTES, ENTRY_BYTES = 4, 8
# Radars that are followed; a bus can number eight
MOST_RADARS = 64


class Mode(NamedTuple):
    name: str
    entry_id: int
    count_bytes: int  # of the opening frame, whose sum is the number of entries
    y_bits: int
    least_y: float  # m


# By the id of the frame that opens a cycle
MODES = {0x600: Mode("clusters", 0x701, 2, 10, -102.3), 0x60A: Mode("objects", 0x60B, 1, 11, -204.6)}


class Radar(NamedTuple):
    channel: str
    number: int

    def frame(self, with_channel: bool = False) -> str:
        name = f"radar_{self.number}" if self.number else "radar"
        return f"{name}_{self.channel}" if with_channel else name


class Cycle(NamedTuple):
    time: float
    radar: Radar
    mode: Mode
    announced: int
    entries: list[bytes]

    @property
    def is_whole(self) -> bool:
        return len(self.entries) == self.announced

    def columns(self) -> Columns:
        words = np.frombuffer(b"".join(self.entries), ">u8")

        def signal(lowest_bit: int, bits: int, unit: float, least: float) -> Floats:
            return ((words >> np.uint64(lowest_bit)) % (1 << bits)).astype(float) * unit + least

        place = signal(43, 13, 0.2, -500) + 1j * signal(32, self.mode.y_bits, 0.2, self.mode.least_y)
        velocity = signal(22, 10, 0.25, -128) + 1j * signal(13, 9, 0.25, -64)
        doppler = (velocity * np.exp(-1j * np.angle(place))).real
        position = np.c_[place.real, place.imag, np.zeros(len(place))]
        return Columns(position, doppler, rcs=signal(0, 8, 0.5, -64), usable=place.round(3) != 0)


def cycles(frames: Iterable[Message], counts: Counter[str]) -> Iterator[Cycle]:
    """Each as soon as it is whole. One that lost frames comes with the next, in `cycles_incomplete`."""
    opened: dict[Radar, Cycle] = {}
    for frame in frames:
        if frame.is_extended_id or frame.is_error_frame:
            continue
        radar = Radar(str(frame.channel), (frame.arbitration_id & RADAR_BITS) >> 4)
        kind, data = frame.arbitration_id & ~RADAR_BITS, bytes(frame.data)
        cycle = opened.get(radar)
        if kind in MODES and len(data) >= OPENING_BYTES and (cycle or len(opened) < MOST_RADARS):
            if cycle and cycle.entries:
                counts["cycles_incomplete"] += 1
                yield cycle
            mode = MODES[kind]
            cycle = opened[radar] = Cycle(frame.timestamp, radar, mode, sum(data[: mode.count_bytes]), [])
        elif cycle and kind == cycle.mode.entry_id and len(data) == ENTRY_BYTES:
            cycle.entries.append(data)
        if cycle and cycle.is_whole:
            yield opened.pop(radar)


def topic_for(frame: str) -> str:
    return f"/{frame}/points"


def ars408_scans(named: Iterable[tuple[str, Cycle]], settings: Settings) -> Iterator[Scan]:
    """Each cycle comes with the name of its radar's frame."""
    first = 0
    for frame, cycle in named:
        index = first + np.arange(len(cycle.entries))
        first += len(index)
        topic = topic_for(frame)
        radar = settings.radar_for(topic)
        yield build_scan(cycle.columns(), radar, time=cycle.time, source=topic, frame=frame, index=index)
