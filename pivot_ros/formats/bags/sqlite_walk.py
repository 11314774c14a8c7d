"""Reads a damaged .db3 file leaf by leaf.

SQLite reaches the first rows through pages that it writes much later, so it may find nothing in a file
that is cut short. The leaves need no other page.
"""

from __future__ import annotations

import mmap
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pivot_ros.formats.bags.records import DamageError, Record, ros2_type_name

_TABLE_LEAF = 13
_INTEGER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)  # in bytes, by serial type; larger types have a length


def walk_sqlite(path: Path) -> Iterator[Record]:
    """Leaves do not name their table, so topics and messages are known by the types in a row."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        pages = _Pages(data)
        topics, leaves = {}, []
        for leaf in pages.leaves():
            for key, row in pages.rows(leaf):
                match row:
                    case [None, str(name), str(kind), "cdr", *_]:
                        topics[key] = name, ros2_type_name(kind)
                    case [None, int(), int(), bytes()]:
                        leaves.append((key, leaf))
                        break
        for _, leaf in sorted(leaves):
            for _, row in pages.rows(leaf):
                match row:
                    case [None, int(topic), int(nanoseconds), bytes(message)] if topic in topics:
                        yield Record(*topics[topic], nanoseconds, message)
    raise DamageError("its database is incomplete")


class _Pages:
    def __init__(self, data: mmap.mmap) -> None:
        self._data = data
        size = int.from_bytes(data[16:18], "big")
        self._size = 65536 if size == 1 else size
        if self._size < 512 or len(data) < self._size:
            raise DamageError("its first page is unreadable")
        self._usable = self._size - data[20]

    def leaves(self) -> Iterator[int]:
        """Where each leaf of any table starts."""
        starts = range(self._size, len(self._data) - self._size + 1, self._size)
        return (start for start in starts if self._data[start] == _TABLE_LEAF)

    def rows(self, leaf: int) -> Iterator[tuple[int, list[Any]]]:
        """The key and values of each row of a leaf that is whole."""
        page = self._data[leaf : leaf + self._size]
        count = min(int.from_bytes(page[3:5], "big"), (self._size - 8) // 2)
        for at in struct.unpack_from(f">{count}H", page, 8):
            try:
                length, at = _varint(page, at)
                key, at = _varint(page, at)
                row = _values(self._payload(page, at, length))
            except (IndexError, ValueError):
                continue
            yield key, row

    def _payload(self, page: bytes, at: int, length: int) -> bytes:
        """What does not fit into the leaf lies in a chain of overflow pages."""
        most, least, room = self._usable - 35, (self._usable - 12) * 32 // 255 - 23, self._usable - 4
        local = length if length <= most else least + (length - least) % room
        local = local if local <= most else least
        parts, link = [page[at : at + local]], page[at + local : at + local + 4]
        for _ in range(local, min(length, len(self._data)), room):
            start = (int.from_bytes(link, "big") - 1) * self._size
            if not 0 < start < len(self._data):
                break
            link = self._data[start : start + 4]
            parts.append(self._data[start + 4 : start + self._usable])
        payload = b"".join(parts)[:length]
        if len(payload) < length:
            raise ValueError("the row breaks off")
        return payload


def _values(payload: bytes) -> list[Any]:
    start, at = _varint(payload, 0)
    header_end, values = start, list[Any]()
    while at < header_end:
        kind, at = _varint(payload, at)
        size = _INTEGER_SIZES[kind] if kind < 12 else (kind - 12) // 2
        content, start = payload[start : start + size], start + size
        if kind >= 12:
            values.append(content.decode() if kind % 2 else content)
        elif 1 <= kind <= 6:
            values.append(int.from_bytes(content, "big", signed=True))
        else:
            values.append({8: 0, 9: 1}.get(kind))
    if start != len(payload):
        raise ValueError("the row is not as long as its header says")
    return values


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number at `at`, and where it ends."""
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    return value << 8 | data[at + 8], at + 9
