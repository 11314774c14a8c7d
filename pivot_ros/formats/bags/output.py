"""A new ROS 2 bag, in the newest form that Humble still reads."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys.store import Typestore

from pivot_ros.core.errors import InputError
from pivot_ros.formats.atomic import atomic_path
from pivot_ros.formats.bags.factory import BagMessageFactory

_UNSET = QosTime(0, 0)
_LATCHED = Qos(
    history=QosHistory.KEEP_LAST,
    depth=1,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.TRANSIENT_LOCAL,
    deadline=_UNSET,
    lifespan=_UNSET,
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_UNSET,
    avoid_ros_namespace_conventions=False,
)


class BagOutput:
    """Adds each topic when it is first written. Times of recording never go back, so order is kept."""

    def __init__(self, writer: Writer, store: Typestore) -> None:
        self.make = BagMessageFactory(store)
        self.time = 0.0  # of the latest message, s
        self._writer, self._store = writer, store
        self._connections: dict[str, Connection] = {}

    def note(self, key: str, text: str) -> None:
        """Keeps a line of text in the bag's metadata."""
        self._writer.set_custom_data(key, text)

    def write(self, topic: str, message: Any, time: float, latched: bool = False) -> None:
        kind = message.__msgtype__
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=self._store, offered_qos_profiles=[_LATCHED] if latched else []
            )
        self.time = max(self.time, time)
        nanoseconds = int(self.time) * 10**9 + round(self.time % 1 * 1e9)
        self._writer.write(self._connections[topic], nanoseconds, self._store.serialize_cdr(message, kind))


def check_ros_time(time: float) -> None:
    if not 0 <= time < 2**31:
        raise InputError(
            f"a bag cannot hold the time {time:g} s; shift the input's times to start at 0 or later"
        )


@contextmanager
def new_bag(folder: Path, store: Typestore, plugin: StoragePlugin, overwrite: bool) -> Iterator[BagOutput]:
    """The bag appears under its name only once it is complete."""
    try:
        # Version 9 writes QoS profiles in a way that Humble cannot parse.
        with (
            atomic_path(folder, overwrite) as draft,
            Writer(draft, version=8, storage_plugin=plugin) as writer,
        ):
            yield BagOutput(writer, store)
    except sqlite3.Error as error:
        raise InputError(f"cannot write {folder} ({error}); check its name and the free space") from error
