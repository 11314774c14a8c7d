"""A bag as one stream of records, however it is stored, split or compressed."""

from __future__ import annotations

import logging
import shutil
import tempfile
import weakref
from collections import Counter
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from pivot_ros.core.errors import InputError
from pivot_ros.formats.bags import files
from pivot_ros.formats.bags.records import DamageError, Record, Warn, most_unpacked, unpack, unpack_stream
from pivot_ros.formats.bags.storage import McapStorage, Ros1Storage, SqliteStorage, Storage
from pivot_ros.formats.bags.types import store_for

log = logging.getLogger(__name__)

_KINDS: dict[bytes, tuple[str, type[Storage]]] = {
    files.ROS1: ("ROS 1 bag", Ros1Storage),
    files.MCAP: ("ROS 2 bag, MCAP", McapStorage),
    files.SQLITE: ("ROS 2 bag, sqlite3", SqliteStorage),
}


class Bag:
    def __init__(self, path: Path) -> None:
        self.path, self.kind = path, "bag"
        self.damaged: set[Path] = set()
        paths, self.missing_files = files.storage_files(path)
        self._storages = {file: storage for file in paths if (storage := self._open(file))}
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

    def _open(self, file: Path) -> Storage | None:
        warn = partial(_warn_once, self.damaged, file)
        plain = self._unpacked(file, warn) if files.magic_of(file) == files.ZSTD else file
        magic = files.magic_of(plain)
        if magic not in _KINDS:
            warn("it does not begin as a bag does")
            return None
        self.kind, storage = _KINDS[magic]
        return storage(plain, warn)

    def _unpacked(self, file: Path, warn: Warn) -> Path:
        """Indexes need random access, so a file compressed as a whole is unpacked on disk."""
        folder = tempfile.mkdtemp(prefix="pivot-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        plain, most = Path(folder, file.stem), most_unpacked(file.stat().st_size)
        with file.open("rb") as source, plain.open("wb") as target:
            try:
                for piece in unpack_stream(source):
                    target.write(piece)
                    if target.tell() > most:
                        raise InputError(
                            f"{file} unpacks to over {most / 1e6:.0f} MB, too much for its size; "
                            "if it is a bag, unpack it with zstd -d"
                        )
            except DamageError as error:
                warn(str(error))
        return plain


def _warn_once(damaged: set[Path], file: Path, damage: str) -> None:
    if file not in damaged:
        damaged.add(file)
        log.warning(
            "%s is truncated or damaged (%s); using what can be read of it. "
            "For the rest, copy it again, or check the recorder's disk and power",
            *(file, damage),
        )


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
