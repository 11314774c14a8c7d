"""A bag as one stream of records, however it is stored, split or compressed."""

from __future__ import annotations

import logging
import shutil
import tempfile
import weakref
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from pivot_ros.core.errors import InputError
from pivot_ros.formats.bags import files
from pivot_ros.formats.bags.records import DamageError, Record, unpack, unpack_stream
from pivot_ros.formats.bags.storage import RosbagsStorage, SqliteStorage, Storage
from pivot_ros.formats.bags.types import store_for

log = logging.getLogger(__name__)

_KINDS = {files.ROS1: "ROS 1 bag", files.MCAP: "ROS 2 bag, MCAP", files.SQLITE: "ROS 2 bag, sqlite3"}


class Bag:
    def __init__(self, path: Path) -> None:
        self.path, self.kind = path, "bag"
        self.damaged: set[Path] = set()
        paths, self.missing_files = files.storage_files(path)
        self._storages = {file: storage for file in paths if (storage := self._open(file))}
        self._report_damage()
        filled = [storage for storage in self._storages.values() if storage.counts.total()]
        if not filled:
            raise InputError(f"{path} holds no readable message; check that it was recorded and copied whole")
        self.types = {topic: kind for storage in filled for topic, kind in storage.counts}
        self.counts: Counter[str] = Counter()  # messages by topic
        for storage in filled:
            for (topic, _), count in storage.counts.items():
                self.counts[topic] += count
        self.duration = (max(s.span[1] for s in filled) - min(s.span[0] for s in filled)) / 1e9

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        for storage in self._storages.values():
            yield from storage.records(topics)
            self._report_damage()

    def _open(self, file: Path) -> Storage | None:
        plain = self._unpacked(file) if files.magic_of(file) == files.ZSTD else file
        magic = files.magic_of(plain)
        if magic not in _KINDS:
            self._warn(file, "it does not begin as a bag does")
            return None
        self.kind = _KINDS[magic]
        return SqliteStorage(plain) if magic == files.SQLITE else RosbagsStorage(plain, magic == files.ROS1)

    def _unpacked(self, file: Path) -> Path:
        """Indexes need random access, so a file compressed as a whole is unpacked on disk."""
        folder = tempfile.mkdtemp(prefix="pivot-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        plain = Path(folder, file.stem)
        with file.open("rb") as source, plain.open("wb") as target:
            try:
                target.writelines(unpack_stream(source))
            except DamageError as error:
                self._warn(file, str(error))
        return plain

    def _report_damage(self) -> None:
        for file, storage in self._storages.items():
            if storage.damage:
                self._warn(file, storage.damage)

    def _warn(self, file: Path, damage: str) -> None:
        if file not in self.damaged:
            self.damaged.add(file)
            log.warning("%s is truncated or damaged (%s); using what can be read of it", file, damage)


def message_of(record: Record) -> Any:
    """The deserialised message, unpacked first if the bag compresses each one."""
    store = store_for(record.type, record.ros1)
    try:
        if record.ros1:
            return store.deserialize_ros1(record.data, record.type)
        data = unpack(record.data, "zstd") if record.data[:4] == files.ZSTD else record.data
        return store.deserialize_cdr(data, record.type)
    except Exception as error:  # bad bytes surface from the generated code as almost any error
        raise InputError(
            f"a message on {record.topic} is not a valid {record.type}; record it again"
        ) from error
