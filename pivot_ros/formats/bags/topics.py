"""Decides which topics of a bag are the radars, and which one is the odometry."""

from __future__ import annotations

import logging
import re
from dataclasses import dataclass
from itertools import islice

from pivot_ros.core.errors import InputError
from pivot_ros.formats.bags.bag import Bag, message_of
from pivot_ros.formats.bags.types import CLOUD, ODOMETRY, RADAR_SCAN
from pivot_ros.formats.clouds.fields import CloudFields
from pivot_ros.formats.clouds.layouts import LABELLED, LIDAR_NAMES, POSITION_ONLY, Layout, recognise
from pivot_ros.formats.clouds.radar_scan import RETURN_FIELDS
from pivot_ros.formats.messages.decoding import sensor_frame_of
from pivot_ros.formats.topic_names import named_topics, topic_matches
from pivot_ros.settings.node import NodeSettings
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

_RADAR_SCAN_LAYOUT = Layout("radar_msgs/RadarScan", "", "doppler_velocity")
_RADAR_WORDS = re.compile("radar|mmwave|navtech", re.IGNORECASE)
_OTHER_SENSOR_WORDS = re.compile("lidar|laser|velodyne|ouster|livox|hesai|camera|depth", re.IGNORECASE)
_SAMPLED_MESSAGES = 100


@dataclass(frozen=True)
class PointTopic:
    """A topic of points, as its first message that has any shows it."""

    name: str
    frame: str
    fields: tuple[str, ...]
    layout: Layout

    @property
    def is_cloud(self) -> bool:
        return self.layout != _RADAR_SCAN_LAYOUT


def point_topics(bag: Bag) -> list[PointTopic]:
    names = sorted(
        name for name, kind in bag.types.items() if kind in (CLOUD, RADAR_SCAN) and bag.counts[name]
    )
    return [_sample(bag, name) for name in names]


def choose_radars(topics: list[PointTopic], settings: Settings) -> list[PointTopic]:
    """Those in `node.topics` if it is set, or else all that are most plainly radars."""
    if named := named_topics([topic.name for topic in topics], settings):
        return [topic for topic in topics if topic.name in named]
    ranks = {topic: _rank(topic, settings) for topic in topics}
    best = max(ranks.values())
    if not best:
        held = ", ".join(topic.name for topic in topics)
        raise InputError(f"none of {held} looks like a radar; name the ones to track in node.topics")
    chosen = [topic for topic in topics if ranks[topic] == best]
    # Some drivers publish every scan twice, as a cloud and as a RadarScan.
    cloud_frames = {topic.frame for topic in chosen if topic.is_cloud}
    chosen = [topic for topic in chosen if topic.is_cloud or topic.frame not in cloud_frames]
    if doubtful := [topic.name for topic in topics if ranks[topic] and topic not in chosen]:
        log.warning("leaving out %s; to choose the radars yourself, set node.topics", ", ".join(doubtful))
    return chosen


def choose_odometry(bag: Bag, asked: str) -> str | None:
    """One topic only, since two estimates of one motion would read as jumps."""
    if not asked:
        return None
    names = sorted(name for name, kind in bag.types.items() if kind == ODOMETRY and bag.counts[name])
    if named := [name for name in names if topic_matches(name, asked)]:
        return min(named, key=len)
    chosen = max(names, key=bag.counts.__getitem__, default=None)
    if asked != NodeSettings.odometry_topic:
        log.warning("the bag has no odometry on %s; using %s", asked, chosen or "none")
    elif len(names) > 1:
        log.warning("using %s of %s; to choose another, set node.odometry_topic", chosen, ", ".join(names))
    return chosen


def _rank(topic: PointTopic, settings: Settings) -> int:
    """3 for Doppler or settings of its own, 2 for a radar's name, 1 for could be, 0 for something else."""
    radar_name = _RADAR_WORDS.search(topic.name)
    if settings.radar_name(topic.name) is not None:
        return 3
    if topic.layout == LABELLED:
        return 0
    if not radar_name and (_OTHER_SENSOR_WORDS.search(topic.name) or LIDAR_NAMES.intersection(topic.fields)):
        return 0
    if topic.layout != POSITION_ONLY or settings.radar.doppler_field.lower() in topic.fields:
        return 3
    return 2 if radar_name else 1


def _sample(bag: Bag, name: str) -> PointTopic:
    topic = PointTopic(name, "", (), POSITION_ONLY)
    for record in islice(bag.records([name]), _SAMPLED_MESSAGES):
        try:
            message = message_of(record)
            frame = sensor_frame_of(message.header, name)
            if record.type == RADAR_SCAN:
                return PointTopic(name, frame, RETURN_FIELDS, _RADAR_SCAN_LAYOUT)
            fields = CloudFields(message, name)
        except InputError:  # counted when the bag is read
            continue
        topic = PointTopic(name, frame, fields.names, recognise(fields.names))
        if fields.count:
            break
    return topic
