"""One file of a bag. It is read by its index, and front to back wherever that fails."""

from __future__ import annotations

import logging
import os
import sqlite3
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from rosbags import rosbag1
from rosbags.rosbag1.reader import Chunk, decompressors

from pivot_ros.formats.bags.mcap_index import McapIndex
from pivot_ros.formats.bags.mcap_walk import walk_mcap
from pivot_ros.formats.bags.records import DamageError, Record, Warn, ros2_type_name, unpack
from pivot_ros.formats.bags.ros1_walk import walk_ros1
from pivot_ros.formats.bags.sqlite_walk import walk_sqlite

log = logging.getLogger(__name__)


class Storage(ABC):
    """Knows its topics once it is made, and holds no file open between readings."""

    def __init__(self, path: Path, warn: Warn) -> None:
        self.path = path
        self._warn = warn
        self.counts: Counter[tuple[str, str]] = Counter()  # messages by topic and type
        self.span: tuple[int, int] = (0, 0)  # first and last time of recording, ns
        self._indexed = True
        try:
            self._read_index()
        except Exception:  # damage surfaces from the libraries as almost any error
            log.debug("no usable index in %s", path, exc_info=True)
            self._indexed = False
            self._count_by_walking()

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """Warns if they are fewer than the index lists, whatever hid the others."""
        lost = listed = sum(count for (topic, _), count in self.counts.items() if topic in topics)
        for record in self._reachable(topics) if listed else ():
            lost -= 1
            yield record
        if lost > 0:
            self._warn(f"{lost} of {listed} messages are lost")

    def _reachable(self, topics: Collection[str]) -> Iterator[Record]:
        latest, given = -1, 0  # the time of the last record yielded, and how many had that time
        if self._indexed:
            try:
                for record in self._by_index(topics):
                    given = given + 1 if record.nanoseconds == latest else 1
                    latest = record.nanoseconds
                    yield record
                if given:  # an MCAP file may have no chunks to index
                    return
            except Exception:
                log.debug("the index of %s failed", self.path, exc_info=True)
        for record in self._walk_to_damage():
            if record.topic not in topics or record.nanoseconds < latest:
                continue
            if record.nanoseconds == latest and given:  # the index has yielded this one already
                given -= 1
            else:
                yield record

    def _count_by_walking(self) -> None:
        self.counts.clear()
        for record in self._walk_to_damage():
            first, last = self.span if self.counts else (record.nanoseconds, record.nanoseconds)
            self.span = min(first, record.nanoseconds), max(last, record.nanoseconds)
            self.counts[record.topic, record.type] += 1

    def _walk_to_damage(self) -> Iterator[Record]:
        try:
            yield from self._walk()
        except DamageError as error:
            self._warn(str(error))

    @abstractmethod
    def _read_index(self) -> None:
        """Fills in `counts` and `span`."""

    @abstractmethod
    def _by_index(self, topics: Collection[str]) -> Iterator[Record]:
        """Records in order of time."""

    @abstractmethod
    def _walk(self) -> Iterator[Record]:
        """Every record that can be reached, in the order written."""


class McapStorage(Storage):
    def _read_index(self) -> None:
        self._index = McapIndex(self.path)
        self.counts, self.span = self._index.counts, self._index.span
        if not self.counts.total():
            raise DamageError("the index is empty")

    def _by_index(self, topics: Collection[str]) -> Iterator[Record]:
        return self._index.records(topics, self._warn)

    def _walk(self) -> Iterator[Record]:
        return walk_mcap(self.path, self._warn)


class _Ros1Reader(rosbag1.Reader):
    """rosbags would unpack a chunk of any size."""

    def read_chunk(self) -> Chunk:
        chunk = super().read_chunk()
        compression = next(name for name, function in decompressors.items() if function is chunk.decompressor)
        return chunk._replace(decompressor=partial(unpack, compression=compression))


class Ros1Storage(Storage):
    def _read_index(self) -> None:
        with _Ros1Reader(self.path) as reader:
            for connection in reader.connections:
                self.counts[connection.topic, ros2_type_name(connection.msgtype)] += connection.msgcount
            in_chunks = sum(sum(chunk.connection_counts.values()) for chunk in reader.chunk_infos)
            if not in_chunks or in_chunks != self.counts.total():
                raise DamageError("the index is incomplete")
            self.span = reader.start_time, reader.end_time - 1

    def _by_index(self, topics: Collection[str]) -> Iterator[Record]:
        with _Ros1Reader(self.path) as reader:
            wanted = [connection for connection in reader.connections if connection.topic in topics]
            for connection, nanoseconds, data in reader.messages(wanted):
                yield Record(connection.topic, ros2_type_name(connection.msgtype), nanoseconds, data, True)

    def _walk(self) -> Iterator[Record]:
        return walk_ros1(self.path, self._warn)


class SqliteStorage(Storage):
    """A .db3 file, with the write-ahead log that a killed recorder leaves beside it."""

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        write_ahead, mode = Path(f"{self.path}-wal"), "immutable=1"
        if write_ahead.exists() and write_ahead.stat().st_size:
            if os.access(self.path.parent, os.W_OK):
                mode = "mode=ro"
            else:
                self._warn(f"the end is in {write_ahead.name}, which SQLite reads only in a writable folder")
        uri = f"{self.path.resolve().as_uri()}?{mode}"
        with closing(sqlite3.connect(uri, uri=True, check_same_thread=False)) as database:
            yield database

    def _read_index(self) -> None:
        query = "SELECT topic_id, count(*), min(timestamp), max(timestamp) FROM messages GROUP BY topic_id"
        with self._database() as database:
            topics, rows = _topics_in(database), database.execute(query).fetchall()
        self.counts.update({topics[key]: count for key, count, _, _ in rows})
        self.span = min((row[2] for row in rows), default=0), max((row[3] for row in rows), default=0)

    def _by_index(self, topics: Collection[str]) -> Iterator[Record]:
        with self._database() as database:
            wanted = {key: topic for key, topic in _topics_in(database).items() if topic[0] in topics}
            slots = ",".join("?" * len(wanted))
            query = f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({slots})"
            for key, nanoseconds, data in database.execute(f"{query} ORDER BY timestamp, id", list(wanted)):
                yield Record(*wanted[key], nanoseconds, data)

    def _walk(self) -> Iterator[Record]:
        return walk_sqlite(self.path)


def _topics_in(database: sqlite3.Connection) -> dict[int, tuple[str, str]]:
    rows = database.execute("SELECT id, name, type FROM topics")
    return {key: (name, ros2_type_name(kind)) for key, name, kind in rows}
