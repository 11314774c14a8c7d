"""Which topics are the radars and which give their poses. The node and the bag reader both ask here."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError
from pivot_ros.formats.clouds import layouts
from pivot_ros.formats.messages import radars
from pivot_ros.formats.messages.decoding import sensor_frame_of
from pivot_ros.formats.messages.track_list import OWN_FIELDS, RADAR_TRACKS
from pivot_ros.formats.messages.video import SECTOR
from pivot_ros.formats.topic_names import topic_matches
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.frames.rig import MAX_RADARS
from pivot_ros.settings.ship import FOUND
from pivot_ros.settings.tree import Settings

RADAR_WORDS = re.compile("radar|mmwave|navtech", re.IGNORECASE)
_OTHER_SENSOR_WORDS = re.compile("lidar|laser|velodyne|ouster|livox|hesai|camera|depth", re.IGNORECASE)
_OBJECT_WORDS = re.compile(r"(?<!detected)[/_](objects?|entities|tracks)([/_]|$)", re.IGNORECASE)
_OBJECT_FIELDS = frozenset(("entity_id", "dynamics_abs_vel_x", "speed_absolute", "box_length"))
_SPEED_WORDS = re.compile("twist|wheel|vehicle|speed|odom", re.IGNORECASE)
_OTHER_TWIST_WORDS = re.compile("cmd|command|target|fix|gps|gnss", re.IGNORECASE)
_OWN_TOPICS = "/pivot_tracker/"
SCANS_SAMPLED = 6
SAME_POINT = 1e-3  # m
SAME_SCAN = 0.5  # of the smaller one's points


class Rank(IntEnum):
    """How plainly a topic is a radar's. Only the best that is present counts."""

    NEVER = 0
    ANY_CLOUD = 1
    OBJECT_LIST = 2
    NAMED = 3
    PLAIN = 4  # it has Doppler, video or settings of its own


@dataclass
class PointTopic:
    """A topic of a type that radars send, as its first messages show it."""

    name: str
    kind: str
    frame: str = ""
    fields: tuple[str, ...] = ()
    samples: list[Floats] = field(default_factory=list)  # positions of scans that had any

    def describe(self, message: Any) -> None:
        """Some drivers leave the fields out of an empty cloud."""
        if not self.samples:
            self.frame = sensor_frame_of(message.header, self.name)
            self.fields = radars.field_names(self.kind, message, self.name) or self.fields

    def sample(self, scan: Scan) -> None:
        if len(scan.position) or scan.video is not None:
            self.samples.append(scan.position)

    @property
    def is_known(self) -> bool:
        return len(self.samples) >= SCANS_SAMPLED

    @property
    def is_cloud(self) -> bool:
        return self.kind in (radars.CLOUD, radars.OLD_CLOUD)

    @property
    def layout(self) -> layouts.Layout:
        if self.is_cloud:
            return layouts.recognise(self.fields)
        return layouts.Layout(self.kind.replace("/msg/", "/"), "")


@dataclass(frozen=True)
class Choice:
    radars: list[str]
    left_out: dict[str, str]  # why, for each other topic that could be taken for a radar


def may_be_radar(name: str, settings: Settings) -> bool:
    """By its name alone, so that a node need not subscribe to a lidar to find out."""
    if settings.radar_name(name) is not None:
        return True
    return _OWN_TOPICS not in name and bool(RADAR_WORDS.search(name) or not _OTHER_SENSOR_WORDS.search(name))


def rank_of(topic: PointTopic, settings: Settings) -> Rank:
    named, layout = RADAR_WORDS.search(topic.name), topic.layout
    if topic.fields == OWN_FIELDS:
        return Rank.NEVER
    if settings.radar_name(topic.name) is not None or topic.kind == SECTOR:
        return Rank.PLAIN
    is_lidar = not named and layouts.LIDAR_NAMES.intersection(topic.fields)
    if is_lidar or layout == layouts.LABELLED or not may_be_radar(topic.name, settings):
        return Rank.NEVER
    if topic.kind == RADAR_TRACKS:  # while it is empty, it may yet turn out to be our own
        return Rank.OBJECT_LIST if topic.fields else Rank.ANY_CLOUD
    has_doppler = layout != layouts.POSITION_ONLY or settings.radar.doppler_field.lower() in topic.fields
    if _OBJECT_FIELDS.intersection(topic.fields) or _OBJECT_WORDS.search(topic.name):
        return Rank.OBJECT_LIST if named or has_doppler else Rank.ANY_CLOUD
    if has_doppler:
        return Rank.PLAIN
    return Rank.NAMED if named else Rank.ANY_CLOUD


def choose_radars(topics: Iterable[PointTopic], settings: Settings, least: Rank = Rank.ANY_CLOUD) -> Choice:
    """All that are most plainly radars, and of those that repeat each other only one."""
    ranked = [(rank, topic) for topic in topics if (rank := rank_of(topic, settings)) >= least]
    best = max((rank for rank, _ in ranked), default=least)
    chosen: list[PointTopic] = []
    left_out = {}
    for rank, topic in sorted(ranked, key=lambda pair: (-pair[0], _preference(pair[1], settings))):
        if original := next((other for other in chosen if _repeats(topic, other, settings)), None):
            left_out[topic.name] = f"it repeats {original.name}"
        elif rank < best:
            is_list = rank == Rank.OBJECT_LIST or topic.kind == RADAR_TRACKS
            left_out[topic.name] = "it is a list of objects" if is_list else "it has no Doppler"
        else:
            chosen.append(topic)
    return Choice(sorted(topic.name for topic in chosen), left_out)


def _preference(topic: PointTopic, settings: Settings) -> tuple[bool, int, bool, int, int, str]:
    """Clouds come first, except that nebula's ARS548 takes invalid detections out of RadarScan only."""
    order = 2 if topic.layout == layouts.NEBULA_ARS548 else int(not topic.is_cloud)
    points = len(topic.samples[0]) if topic.samples else 0
    return (
        settings.radar_name(topic.name) is None,
        order,
        topic.name.endswith("_sr"),
        -points,
        len(topic.name),
        topic.name,
    )


def _repeats(topic: PointTopic, chosen: PointTopic, settings: Settings) -> bool:
    """Two scans of one radar, such as a near and a far one, share a frame but no points."""
    if topic.frame != chosen.frame or topic.kind == SECTOR:
        return False
    if topic.is_cloud != chosen.is_cloud or topic.name == f"{chosen.name}_sr":
        return True
    if settings.radar_name(topic.name) is not None or not (topic.samples and chosen.samples):
        return False
    smaller, larger = sorted((np.vstack(each.samples) for each in (topic, chosen)), key=len)
    return _shared(smaller, larger) >= SAME_SCAN


def _shared(smaller: Floats, larger: Floats) -> float:
    return float(np.mean(cKDTree(larger).query(smaller, distance_upper_bound=SAME_POINT)[0] < SAME_POINT))


def check_radar_count(topics: Sequence[str], place: object) -> None:
    if len(topics) > MAX_RADARS:
        raise InputError(
            f"{place} has {len(topics)} radar topics, and at most {MAX_RADARS} are tracked; "
            "name fewer in node.topics"
        )


def require_radars(choice: Choice, held: Sequence[str]) -> None:
    if not choice.radars:
        raise InputError(
            f"none of {', '.join(held)} looks like a radar; name the ones to track in node.topics"
        )


def kinship(topic: str, radar: str) -> tuple[int, int]:
    """How near a topic is to a radar's, by their namespaces: the parts shared, then the fewest others."""
    own, theirs = topic.strip("/").split("/")[:-1], radar.strip("/").split("/")[:-1]
    shared = sum(own[:count] == theirs[:count] for count in range(1, len(own) + 1))
    return shared, shared - len(own)


def choose_navigation(names: Iterable[str], asked: str, radar: str) -> str | None:
    """The topic of fixes or of headings. Raw inertial data has no orientation."""

    def merit(name: str) -> tuple[int, bool, bool, int, str]:
        says_heading = "heading" in name or "compass" in name
        return kinship(name, radar)[0], "raw" not in name, says_heading, -len(name), name

    matching = (name for name in names if asked == FOUND or (asked and topic_matches(name, asked)))
    return max(matching, key=merit, default=None)


def choose_twist(names: Iterable[str], asked: str, radar: str) -> str | None:
    """Commands are twists too, and a GNSS receiver's is given towards east and north."""
    if asked == FOUND:
        names = [name for name in names if _SPEED_WORDS.search(name) and not _OTHER_TWIST_WORDS.search(name)]
    return choose_navigation(names, asked, radar)
