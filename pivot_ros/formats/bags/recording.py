"""Turns the messages of a bag into events."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from pivot_ros.core.errors import InputError
from pivot_ros.formats.bags.bag import Bag, message_of
from pivot_ros.formats.bags.files import name_of
from pivot_ros.formats.bags.records import Record
from pivot_ros.formats.bags.topics import choose_odometry, choose_radars, point_topics
from pivot_ros.formats.bags.types import ODOMETRY, RADAR_SCAN, TRANSFORMS
from pivot_ros.formats.clouds.point_cloud import decode_cloud, plan_fields
from pivot_ros.formats.clouds.radar_scan import decode_radar_scan
from pivot_ros.formats.messages.decoding import odometry_of, transforms_of
from pivot_ros.formats.source import Recording
from pivot_ros.pipeline.events import Event, Scan
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)


class BagRecording(Recording):
    """Points are numbered through all the chosen radars' messages, in recorded order."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self.bag = bag = Bag(path)
        super().__init__(name_of(path), bag.kind)
        self._settings = settings
        self._point_topics = point_topics(bag)
        if not self._point_topics:
            held = ", ".join(sorted(bag.types)[:20])
            raise InputError(
                f"{path} has no PointCloud2 or RadarScan among {held}; record the radar's points"
            )
        radars = choose_radars(self._point_topics, settings)
        for radar in radars:
            if radar.is_cloud and radar.fields:  # refuses a wrong field name before any work is done
                plan_fields(radar.fields, radar.name, settings.radar_for(radar.name))
        self.sources = tuple(radar.name for radar in radars)
        self.odometry_topic = choose_odometry(bag, settings.node.odometry_topic)
        self.pose_topics = [
            name
            for name, kind in bag.types.items()
            if name == self.odometry_topic or (kind in TRANSFORMS and _base(name) in ("tf", "tf_static"))
        ]
        self.scan_count = sum(bag.counts[name] for name in self.sources)
        self.duration = bag.duration

    def events(self) -> Iterator[Event]:
        self.counts.clear()
        faults: dict[str, InputError] = {}
        scans = points = 0
        for record in self.bag.records({*self.sources, *self.pose_topics}):
            try:
                events = self._events_of(record, points)
            except InputError as error:
                self.counts["messages_malformed"] += 1
                if faults.setdefault(record.topic, error) is error:
                    log.warning("skipping and counting bad messages: %s", error)
                continue
            for event in events:
                if isinstance(event, Scan):
                    scans, points = scans + 1, points + len(event.index) + event.invalid
                yield event
        self.counts += Counter(files_damaged=len(self.bag.damaged), files_missing=self.bag.missing_files)
        if not scans and faults:
            raise next(iter(faults.values()))

    def layout_of(self, source: str) -> str:
        topic = next(topic for topic in self._point_topics if topic.name == source)
        return f"{topic.layout.name} ({' '.join(topic.fields)})"

    def _events_of(self, record: Record, first_index: int) -> Sequence[Event]:
        if record.type != self.bag.types[record.topic]:
            raise InputError(f"{record.topic} also carries {record.type}; give each type its own topic")
        message = message_of(record)
        if record.type in TRANSFORMS:
            return transforms_of(message, static=_base(record.topic) == "tf_static")
        if record.type == ODOMETRY:
            return [odometry_of(message)]
        decode = decode_radar_scan if record.type == RADAR_SCAN else decode_cloud
        return [decode(message, record.topic, self._settings, first_index, record.nanoseconds / 1e9)]


def _base(topic: str) -> str:
    return topic.rpartition("/")[2]
