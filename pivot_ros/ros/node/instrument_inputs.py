"""The subscriptions to GNSS, a compass or a gyro, and a speedometer."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from functools import partial
from typing import Any

from rclpy.node import Node

from pivot_ros.formats.messages.navigation import DECODERS, FIX, HEADINGS, IMU, TWISTS
from pivot_ros.formats.topic_choice import choose_navigation, choose_twist
from pivot_ros.pipeline.events import Heading
from pivot_ros.ros import qos
from pivot_ros.ros.interfaces import message_type
from pivot_ros.ros.node.inbox import Inbox
from pivot_ros.ros.node.poller import Poller
from pivot_ros.settings.ship import FOUND
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

MOST_HEADINGS = 4  # topics that are listened to, since only their messages show which has a heading


class InstrumentInputs:
    def __init__(self, node: Node, settings: Settings, inbox: Inbox, poller: Poller) -> None:
        self.subscriptions: dict[str, Any] = {}  # by topic
        self._node = node
        self._settings = settings
        self._inbox = inbox
        self._poller = poller
        self._kinds: dict[str, str] = {}
        self._chosen: dict[tuple[str, ...], str] = {}  # the topic in use, by the types that it may have
        self._oriented: set[str] = set()  # topics that have given a heading
        self._radar = ""
        # A publisher may come later, and its first message should not be missed
        for kinds, asked in (((FIX,), settings.ship.fix_topic), (HEADINGS, settings.ship.heading_topic)):
            if asked not in ("", FOUND):
                self._use(kinds, node.resolve_topic_name(asked), kinds[0])

    def find(self, radar: str, has_poses: bool) -> None:
        """An inertial unit sends hundreds of messages a second, which are of no use beside poses alone."""
        ship, self._radar = self._settings.ship, radar
        published = self._node.get_topic_names_and_types()
        fixes = self._candidates(published, (FIX,), ship.fix_topic)
        if topic := choose_navigation(fixes, FOUND, radar):
            self._use((FIX,), topic, FIX)
        if (FIX,) in self._chosen or not has_poses:
            self._listen_for_headings(self._candidates(published, HEADINGS, ship.heading_topic))
        asked = self._settings.node.twist_topic
        twists = {} if has_poses else self._candidates(published, TWISTS, asked)
        twist = choose_twist(twists, FOUND, radar) if asked == FOUND else next(iter(twists), None)
        if twist:
            self._use(TWISTS, twist, twists[twist])

    def _candidates(self, published: Any, kinds: tuple[str, ...], asked: str) -> dict[str, str]:
        """The type of each topic that has a publisher: the one asked for, or all in the node's namespace."""
        namespace = self._node.get_namespace().rstrip("/") + "/"
        named = self._node.resolve_topic_name(asked) if asked not in ("", FOUND) else None
        return {
            name: kind
            for name, types in published
            if (name == named or (asked == FOUND and name.startswith(namespace))) and set(types) & set(kinds)
            for kind in (info.topic_type for info in self._node.get_publishers_info_by_topic(name))
            if kind in kinds
        }

    def _listen_for_headings(self, candidates: Mapping[str, str]) -> None:
        left = dict(candidates)
        for _ in range(MOST_HEADINGS):
            if topic := choose_navigation(left, FOUND, self._radar):
                self._subscribe(topic, left.pop(topic))
        self._choose_heading()

    def _choose_heading(self) -> None:
        """Of those that have one. Until then, any inertial unit serves as a gyro."""
        gyros = [topic for topic, kind in self._kinds.items() if kind == IMU]
        topic = choose_navigation(self._oriented or gyros, FOUND, self._radar)
        if topic and self._chosen.get(HEADINGS) != topic:
            self._chosen[HEADINGS] = topic
            log.info("found %s; to choose another, set ship.heading_topic", topic)

    def _use(self, kinds: tuple[str, ...], topic: str, kind: str) -> None:
        before = self._chosen.get(kinds)
        if before != topic:
            if before:
                self._leave(before)
            self._chosen[kinds] = topic
            log.info("using %s (%s)", topic, kind.rpartition("/")[2])
        self._subscribe(topic, kind)

    def _subscribe(self, topic: str, kind: str) -> None:
        if self._kinds.get(topic) == kind:
            return
        if topic in self.subscriptions:
            self._leave(topic)
        profile = qos.stream(qos.POSE_DEPTH, self._settings.node.reliable)
        handle = partial(self._on_message, topic, kind)
        self.subscriptions[topic] = self._poller.subscribe(message_type(kind), topic, handle, profile)
        self._kinds[topic] = kind

    def _leave(self, topic: str) -> None:
        self._poller.leave(self.subscriptions.pop(topic))
        del self._kinds[topic]

    def _on_message(self, topic: str, kind: str, message: Any, _info: Any) -> None:
        event = DECODERS[kind](message)
        if isinstance(event, Heading) and topic not in self._oriented and event.rotation.any():
            self._oriented.add(topic)
            self._choose_heading()
        if topic in self._chosen.values():
            self._inbox.put(event)
