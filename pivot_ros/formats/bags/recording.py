"""Turns the messages of a bag into events."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pivot_ros.core.errors import InputError
from pivot_ros.formats.bags.bag import Bag, message_of
from pivot_ros.formats.bags.files import name_of
from pivot_ros.formats.bags.records import Record
from pivot_ros.formats.bags.topics import choose_topics
from pivot_ros.formats.bags.types import ODOMETRY, SENTENCE, TRANSFORMS
from pivot_ros.formats.clouds.point_cloud import check_fields
from pivot_ros.formats.messages.decoding import odometry_of, stamp_of, transforms_of
from pivot_ros.formats.messages.navigation import COMPASS, DECODERS, FIX, TWIST, TWISTS
from pivot_ros.formats.messages.radars import ScanDecoder, is_single_point
from pivot_ros.formats.messages.video import SECTOR
from pivot_ros.formats.nmea.reading import NmeaReader
from pivot_ros.formats.source import Recording
from pivot_ros.pipeline.events import Event, Fix, Heading, Scan
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

_POSE_DECODERS: dict[str, Callable[[Any], Event]] = {ODOMETRY: odometry_of, **DECODERS}


class BagRecording(Recording):
    """Points are numbered through all the chosen radars' messages, in recorded order."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self.bag = bag = Bag(path)
        super().__init__(name_of(path), bag.kind)
        self._settings, topics = settings, choose_topics(bag, settings)
        self._radars = {radar.name: radar for radar in topics.radars}
        for radar in topics.radars:
            if radar.is_cloud and radar.fields:  # refuses a wrong field name before any work is done
                check_fields(radar.fields, radar.name, settings.radar_for(radar.name))
        self.sources = tuple(self._radars)
        self.video_sources = tuple(radar.name for radar in topics.radars if radar.kind == SECTOR)
        self.odometry_topic = topics.odometry
        kinds = [bag.types[name] for name in topics.instruments]
        self.instruments = tuple(TWIST if kind in TWISTS else kind for kind in kinds)
        if topics.sentences:
            self.instruments += (FIX, COMPASS)
        odometry = [topics.odometry] if topics.odometry else []
        self.pose_topics = [*topics.transforms, *odometry, *topics.instruments, *topics.sentences]
        # What has a topic of its own is not taken from sentences too
        self._events_with_topic = {Fix if kind == FIX else Heading for kind in kinds if kind not in TWISTS}
        self._nmea = NmeaReader(settings, self.counts)
        if not any(is_single_point(radar.kind) for radar in topics.radars):
            self.scan_count = sum(bag.counts[name] for name in self.sources)
        self.duration = bag.duration

    def _events(self) -> Iterator[Event]:
        self.counts.clear()
        self._nmea = NmeaReader(self._settings, self.counts)
        faults: dict[str, InputError] = {}
        decoders = {
            name: ScanDecoder(radar.kind, name, self._settings) for name, radar in self._radars.items()
        }
        scans = points = 0
        for record in self.bag.records({*self.sources, *self.pose_topics}):
            try:
                events = self._events_of(record, decoders, points)
            except InputError as error:
                self.counts["messages_malformed"] += 1
                if faults.setdefault(record.topic, error) is error:
                    log.warning("skipping and counting bad messages: %s", error)
                continue
            for event in events:
                if isinstance(event, Scan):
                    scans += 1
                    points += len(event.index) + event.invalid
                yield event
        for decoder in decoders.values():
            if last := decoder.finish(points):
                scans += 1
                points += len(last.index) + last.invalid
                yield last
        self.counts += Counter(files_damaged=len(self.bag.damaged), files_missing=self.bag.missing_files)
        if not scans and faults:
            raise next(iter(faults.values()))

    def layout_of(self, source: str) -> str:
        topic = self._radars[source]
        return f"{topic.layout.name} ({'video' if topic.kind == SECTOR else ' '.join(topic.fields)})"

    def _events_of(
        self, record: Record, decoders: dict[str, ScanDecoder], first_index: int
    ) -> Sequence[Event]:
        if record.type != self.bag.types[record.topic]:
            raise InputError(f"{record.topic} also carries {record.type}; give each type its own topic")
        message = message_of(record)
        if record.type in TRANSFORMS:
            return transforms_of(message, static=record.topic.endswith("tf_static"))
        if record.type == SENTENCE:
            time = stamp_of(message.header) or record.nanoseconds / 1e9
            event = self._nmea.read(time, message.sentence, record.topic)
            return [] if event is None or type(event) in self._events_with_topic else [event]
        if record.type in _POSE_DECODERS:
            return [_POSE_DECODERS[record.type](message)]
        scan = decoders[record.topic].decode(message, first_index, record.nanoseconds / 1e9)
        return [] if scan is None else [scan]
