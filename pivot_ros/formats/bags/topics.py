"""Finds a bag's radars, and the topics that give their poses."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pivot_ros.core.errors import InputError
from pivot_ros.formats.bags.bag import Bag, message_of
from pivot_ros.formats.bags.types import ODOMETRY, SENTENCE, TRANSFORMS
from pivot_ros.formats.messages.decoding import transforms_of
from pivot_ros.formats.messages.navigation import DECODERS, FIX, HEADINGS, TWISTS
from pivot_ros.formats.messages.radars import TYPES_READ, ScanDecoder, is_radar_type, is_single_point
from pivot_ros.formats.topic_choice import (
    RADAR_WORDS,
    PointTopic,
    check_radar_count,
    choose_navigation,
    choose_radars,
    choose_twist,
    kinship,
    may_be_radar,
    require_radars,
)
from pivot_ros.formats.topic_names import named_topics, topic_matches
from pivot_ros.settings.node import NodeSettings
from pivot_ros.settings.ship import FOUND
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

_SAMPLED_MESSAGES, _SAMPLED_POINTS = 100, 2000


@dataclass(frozen=True)
class BagTopics:
    radars: list[PointTopic]
    transforms: list[str]
    odometry: str | None
    instruments: list[str]
    sentences: list[str]


def choose_topics(bag: Bag, settings: Settings) -> BagTopics:
    radars = _radars(bag, settings)
    transforms, foreign = _transforms(bag, radars[0].name)
    if others := [radar.name for radar in radars if _lies_in(radar.name, foreign)]:
        log.warning("leaving out %s, of another robot; to track that one, set node.topics", ", ".join(others))
    radars = [radar for radar in radars if radar.name not in others]

    def own(*kinds: str) -> list[str]:
        return [name for name in _of_type(bag, *kinds) if not _lies_in(name, foreign)]

    radar, ship = radars[0].name, settings.ship
    odometry = _odometry(bag, own(ODOMETRY), settings.node.odometry_topic, radar)
    has_poses = odometry is not None or any(not name.endswith("_static") for name in transforms)
    fix = _asked_for(own(FIX), ship.fix_topic, "ship.fix_topic", radar)
    heading = twist = None
    if fix or not has_poses:
        heading = _heading(bag, own(*HEADINGS), ship.heading_topic, radar)
    if odometry is None:
        twist = _asked_for(own(*TWISTS), settings.node.twist_topic, "node.twist_topic", radar, choose_twist)
    instruments = [name for name in (fix, heading, twist) if name]
    return BagTopics(radars, transforms, odometry, instruments, own(SENTENCE))


def _radars(bag: Bag, settings: Settings) -> list[PointTopic]:
    """Those in `node.topics` if it is set."""
    held = sorted(name for name, kind in bag.types.items() if is_radar_type(kind) and bag.counts[name])
    unread = [f"{name} ({kind})" for name, kind in sorted(bag.types.items()) if _is_unread_radar(kind)]
    if not held:
        cure = "give a bag with the radar's topic, or its points as a CSV file"
        if unread:
            cure = f"convert {unread[0]} to one of those with its driver, or export it as a CSV file"
        raise InputError(f"{bag.path} has no {TYPES_READ} among {', '.join(sorted(bag.types)[:20])}; {cure}")
    named = named_topics(held, settings)
    candidates = named or [name for name in held if may_be_radar(name, settings)]
    check_radar_count(candidates, bag.path)
    topics = [_sample(bag, name, settings) for name in candidates]
    if named:
        return topics
    choice = choose_radars(topics, settings)
    require_radars(choice, held)
    if choice.left_out:
        reasons = ", ".join(f"{name} ({why})" for name, why in sorted(choice.left_out.items()))
        log.warning("leaving out %s; to choose the radars yourself, set node.topics", reasons)
    chosen = [topic for topic in topics if topic.name in choice.radars]
    if unread and not any(topic.layout.has_doppler or not topic.is_cloud for topic in chosen):
        log.warning("tracking without Doppler; if %s holds it, export that as a CSV file", unread[0])
    return chosen


def _is_unread_radar(kind: str) -> bool:
    is_status = any(word in kind for word in ("Status", "Control", "Info", "Config"))
    return bool(RADAR_WORDS.search(kind)) and not is_radar_type(kind) and not is_status


def _transforms(bag: Bag, radar: str) -> tuple[list[str], list[str]]:
    """The TF topics to use, and the namespaces of other robots, which reuse the names of nearer frames."""
    spaces: dict[str, list[str]] = {}
    for name in _of_type(bag, *TRANSFORMS):
        space, _, base = name.rpartition("/")
        if base in ("tf", "tf_static"):
            spaces.setdefault(space, []).append(name)
    if len(spaces) < 2:
        return [name for names in spaces.values() for name in names], []
    used, foreign, placed = list[str](), [], set[str]()
    for space in sorted(spaces, key=lambda space: kinship(f"{space}/tf", radar), reverse=True):
        messages = (message for name in spaces[space] for message in _first_messages(bag, name))
        children = {each.child for message in messages for each in transforms_of(message, False)}
        if placed & children and not radar.startswith(f"{space}/"):
            foreign.append(space)
            if kinship(f"{space}/tf", radar) == kinship(used[0], radar):
                log.warning("%s and %s/tf place the same frames; using the first", used[0], space)
        elif not placed & children:
            used += spaces[space]
            placed |= children
    return used, [space for space in foreign if space]


def _odometry(bag: Bag, names: Sequence[str], asked: str, radar: str) -> str | None:
    """One topic only, since two estimates of one motion would read as jumps."""
    if not asked:
        return None
    if named := [name for name in names if topic_matches(name, asked)]:
        return max(named, key=lambda name: (kinship(name, radar), -len(name)))
    chosen = max(names, key=lambda name: (kinship(name, radar)[0], bag.counts[name]), default=None)
    if asked != NodeSettings.odometry_topic:
        log.warning("the bag has no odometry on %s; using %s", asked, chosen or "none")
    elif len(names) > 1:
        log.warning("using %s of %s; to choose another, set node.odometry_topic", chosen, ", ".join(names))
    return chosen


def _heading(bag: Bag, names: list[str], asked: str, radar: str) -> str | None:
    """Of those that have one. Failing that, any inertial unit serves as a gyro."""

    def has_heading(name: str) -> bool:
        decode = DECODERS[bag.types[name]]
        return any(decode(message).rotation.any() for message in _first_messages(bag, name))

    if asked == FOUND:
        names = list(filter(has_heading, names)) or names
    return _asked_for(names, asked, "ship.heading_topic", radar)


def _asked_for(
    names: list[str],
    asked: str,
    setting: str,
    radar: str,
    choose: Callable[..., str | None] = choose_navigation,
) -> str | None:
    chosen = choose(names, asked, radar)
    if chosen is None and asked not in ("", FOUND):
        log.warning(
            "the bag has no such topic as %s; set %s from %s", asked, setting, ", ".join(names) or "none"
        )
    return chosen


def _of_type(bag: Bag, *kinds: str) -> list[str]:
    return sorted(name for name, kind in bag.types.items() if kind in kinds and bag.counts[name])


def _lies_in(topic: str, spaces: Sequence[str]) -> bool:
    return any(topic.startswith(f"{space}/") for space in spaces)


def _first_messages(bag: Bag, name: str, count: int = _SAMPLED_MESSAGES) -> Iterator[Any]:
    """Malformed ones are counted when the bag is read."""
    for record in islice(bag.records([name]), count):
        with suppress(InputError):
            if record.type == bag.types[name]:
                yield message_of(record)


def _sample(bag: Bag, name: str, settings: Settings) -> PointTopic:
    topic = PointTopic(name, bag.types[name])
    decoder = ScanDecoder(topic.kind, name, settings)
    count = _SAMPLED_POINTS if is_single_point(topic.kind) else _SAMPLED_MESSAGES
    for message in _first_messages(bag, name, count):
        with suppress(InputError):
            topic.describe(message)
            if scan := decoder.decode(message):
                topic.sample(scan)
        if topic.is_known:
            break
    return topic
