"""Reads an MCAP file by its summary. rosbags would pass over zeros in a chunk, and unpack one of any size."""

from __future__ import annotations

import struct
from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Iterator
from io import SEEK_END
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from pivot_ros.formats.bags.mcap_walk import FOOTER, Channels, chunk_records, records_in
from pivot_ros.formats.bags.records import DamageError, Record, Warn

# Opcodes
_CHUNK_INDEX, _STATISTICS = 0x08, 0x0B
# The file's last bytes, which say where its summary starts
_ENDING = struct.Struct("<Q20x")
_TIME = attrgetter("nanoseconds")


class _Chunk(NamedTuple):
    start: int  # the time of its earliest message, ns
    offset: int
    channels: Collection[int]  # none if its messages are not indexed


class McapIndex:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._channels = Channels()
        self._chunks: list[_Chunk] = []
        self.counts: Counter[tuple[str, str]] = Counter()  # messages by topic and type
        self.span = 0, 0  # first and last time of recording, ns
        counts: dict[int, int] = {}
        for opcode, body in self._summary():
            if opcode == _CHUNK_INDEX:
                start, _, offset = struct.unpack_from("<QQQ", body)
                self._chunks.append(_Chunk(start, offset, tuple(_by_channel(body, 32))))
            elif opcode == _STATISTICS:
                self.span = struct.unpack_from("<QQ", body, 26)
                counts = _by_channel(body, 42)
            else:
                self._channels.take(opcode, body)
        for key in {*counts, *self._channels.by_key}:
            self.counts[self._channels.by_key[key][:2]] += counts.get(key, 0)

    def records(self, topics: Collection[str], warn: Warn) -> Iterator[Record]:
        """In order of time, in which chunks may overlap. A bad chunk costs only its own."""
        keys = {key for key, channel in self._channels.by_key.items() if channel[0] in topics}
        waiting: list[Record] = []
        for chunk in sorted(self._chunks):
            if chunk.channels and keys.isdisjoint(chunk.channels):
                continue
            due = bisect_right(waiting, chunk.start, key=_TIME)
            yield from waiting[:due]
            wanted = [record for record in self._read(chunk, warn) if record.topic in topics]
            waiting = sorted(waiting[due:] + wanted, key=_TIME)
        yield from waiting

    def _summary(self) -> Iterator[tuple[int, bytes]]:
        with self._path.open("rb") as file:
            file.seek(-_ENDING.size, SEEK_END)
            (start,) = _ENDING.unpack(file.read())
            file.seek(start)
            for opcode, body, _ in records_in(file) if start else ():
                if opcode == FOOTER:
                    return
                yield opcode, body
        raise DamageError("it has no summary")

    def _read(self, chunk: _Chunk, warn: Warn) -> Iterator[Record]:
        with self._path.open("rb") as file:
            file.seek(chunk.offset)
            _, body, _ = next(records_in(file), (0, b"", False))
        return filter(None, (self._channels.take(*record) for record in chunk_records(body, True, warn)))


def _by_channel(body: bytes, start: int) -> dict[int, int]:
    (size,) = struct.unpack_from("<I", body, start)
    return dict(struct.iter_unpack("<HQ", body[start + 4 : start + 4 + size]))
