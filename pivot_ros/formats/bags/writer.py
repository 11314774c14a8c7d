"""Writes events as a bag that `ros2 bag play` accepts from Humble on."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray
from rosbags.rosbag2 import StoragePlugin

from pivot_ros.core.errors import InputError
from pivot_ros.formats.bags.output import BagOutput, check_ros_time, new_bag
from pivot_ros.formats.bags.types import SENTENCE, typestore
from pivot_ros.formats.messages.events import odometry_message, scan_message, transforms_message
from pivot_ros.formats.messages.navigation import navigation_message, topic_for, type_of
from pivot_ros.formats.messages.parts import header_message
from pivot_ros.formats.topic_names import topic_of
from pivot_ros.pipeline.events import AisReport, Event, Instrument, Odometry, Scan, Transform, time_of
from pivot_ros.settings.tree import Settings

_LEAD = 1.0  # s for which poses may be played before the first scan, or after the last
_MOST_WAITING = 100_000


def write_recording(
    events: Iterable[Event],
    folder: Path,
    settings: Settings | None = None,
    overwrite: bool = False,
    labels: Mapping[str, NDArray[Any]] | None = None,
) -> Counter[str]:
    """Writes a topic per radar and those of its poses, and returns the scans on each radar's topic.

    `settings` are those the events were read with. Each of `labels` has a value per row of the
    input, and becomes a field of the clouds that the decoder never reads.
    """
    if re.search(r"[?#]|%[0-9a-fA-F]{2}", str(Path(folder).resolve())):  # the writer opens it as a URI
        raise InputError(f"a bag cannot be written to {folder}; choose a path without ?, # or %")
    with new_bag(folder, typestore(), StoragePlugin.SQLITE3, overwrite) as bag:
        writer = _EventWriter(bag, settings or Settings(), labels or {})
        for event in events:
            writer.write(event)
        if not writer.scans:
            raise InputError("the input holds no scan; check it with `pivot inspect`")
        writer.write_poses(bag.time, bag.time + _LEAD)
    return writer.scans


class _EventWriter:
    """Poses carry no time of recording, so they wait for the next scan and are placed just before it."""

    def __init__(self, bag: BagOutput, settings: Settings, labels: Mapping[str, NDArray[Any]]) -> None:
        self.scans: Counter[str] = Counter()
        self._bag, self._settings, self._labels = bag, settings, labels
        self._waiting: list[Transform | Odometry | Instrument | AisReport] = []
        self._mounts: dict[str, Transform] = {}
        self._sources: dict[str, str] = {}

    def write(self, event: Event) -> None:
        if isinstance(event, Scan):
            self._write_scan(event)
            return
        self._waiting.append(event)
        if len(self._waiting) > _MOST_WAITING:
            self.write_poses(self._bag.time, self._bag.time if self.scans else 2**31)

    def write_poses(self, earliest: float, latest: float) -> None:
        bag, waiting, self._waiting = self._bag, self._waiting, []
        for event, following in zip(waiting, [*waiting[1:], None], strict=False):
            time = min(latest, max(earliest, time_of(event)))
            if isinstance(event, Instrument):
                topic = topic_of(topic_for(type_of(event), self._settings))
                bag.write(topic, navigation_message(bag.make, event), time)
            elif isinstance(event, AisReport):
                header = header_message(bag.make, event.time, "")
                for text in event.sentences:
                    bag.write("/nmea_sentence", bag.make(SENTENCE, header=header, sentence=text), time)
            elif isinstance(event, Odometry):
                topic = topic_of(self._settings.node.odometry_topic or "odom")
                bag.write(topic, odometry_message(bag.make, event), time)
            elif not event.static:
                bag.write("/tf", transforms_message(bag.make, [event]), time)
            else:
                # A late subscriber gets only the last messages, so each holds every mount so far.
                self._mounts[event.child] = event
                if not (isinstance(following, Transform) and following.static):
                    message = transforms_message(bag.make, self._mounts.values())
                    bag.write("/tf_static", message, time, latched=True)

    def _write_scan(self, scan: Scan) -> None:
        topic = topic_of(scan.source)
        recorded = scan.time if scan.received is None else scan.received
        check_ros_time(scan.time)
        check_ros_time(recorded)
        if self._sources.setdefault(topic, scan.source) != scan.source:
            raise InputError(f"{scan.source} and {self._sources[topic]} would share {topic}; rename one")
        self.write_poses(self._bag.time if self.scans else recorded - _LEAD, recorded)
        labels = {name: column[scan.index] for name, column in self._labels.items()}
        self._bag.write(topic, scan_message(self._bag.make, scan, self._settings, labels), recorded)
        self.scans[topic] += 1
