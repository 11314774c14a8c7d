"""The subscriptions to TF, odometry, and a ship's fixes and headings."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from pivot_ros.formats.messages.decoding import odometry_of, transforms_of
from pivot_ros.formats.messages.navigation import FIX, IMU, fix_of, heading_of
from pivot_ros.formats.topic_choice import choose_navigation
from pivot_ros.ros import qos
from pivot_ros.ros.interfaces import message_type
from pivot_ros.ros.node.health import Health
from pivot_ros.ros.node.inbox import Inbox
from pivot_ros.ros.node.radar_input import qos_conflict
from pivot_ros.settings.ship import FOUND
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

_DECODERS = {FIX: fix_of, IMU: heading_of}


class PoseInputs:
    def __init__(self, node: Node, settings: Settings, health: Health, inbox: Inbox) -> None:
        self._node, self._health, self._inbox = node, health, inbox
        self._profile = poses = qos.stream(qos.POSE_DEPTH, settings.node.reliable)
        self._subscriptions = [
            _subscribe_eagerly(node, TFMessage, "/tf_static", partial(self._on_tf, True), qos.latched(100)),
            _subscribe_eagerly(node, TFMessage, "/tf", partial(self._on_tf, False), poses),
        ]
        if topic := settings.node.odometry_topic:
            self._subscriptions.append(_subscribe_eagerly(node, Odometry, topic, self._on_odometry, poses))
        self._navigation: dict[str, Any] = {}  # subscriptions by type
        asked = {FIX: settings.ship.fix_topic, IMU: settings.ship.heading_topic}
        self.sought = [kind for kind, topic in asked.items() if topic == FOUND]
        for kind, topic in asked.items():
            if topic not in ("", FOUND):
                self._follow(kind, topic)

    def close(self) -> None:
        for subscription in (*self._subscriptions, *self._navigation.values()):
            self._node.destroy_subscription(subscription)

    def find_navigation(self, published: Mapping[str, list[str]], radar: str) -> None:
        """An inertial unit sends hundreds of messages a second, which are of no use without a fix."""
        for kind in self.sought:
            topic = choose_navigation((name for name in published if kind in published[name]), FOUND, radar)
            current = self._navigation.get(kind)
            if (
                topic
                and (kind == FIX or FIX in self._navigation)
                and not (current and current.topic_name == topic)
            ):
                log.info("found %s; to choose another, set ship.fix_topic or ship.heading_topic", topic)
                self._follow(kind, topic)

    def report_conflicts(self) -> None:
        for subscription in (*self._subscriptions, *self._navigation.values()):
            if conflict := qos_conflict(self._node, subscription):
                static = subscription is self._subscriptions[0]
                cure = "publish it as transient-local" if static else "set node.reliable to false"
                self._health.report(f"qos {subscription.topic_name}", f"{conflict}; {cure}")

    def _follow(self, kind: str, topic: str) -> None:
        if kind in self._navigation:
            self._node.destroy_subscription(self._navigation[kind])
        self._navigation[kind] = _subscribe_eagerly(
            self._node, message_type(kind), topic, partial(self._on_navigation, kind), self._profile
        )

    def _on_tf(self, static: bool, message: Any) -> None:
        for transform in transforms_of(message, static):
            self._inbox.put(transform)

    def _on_odometry(self, message: Any) -> None:
        self._inbox.put(odometry_of(message))

    def _on_navigation(self, kind: str, message: Any) -> None:
        self._inbox.put(_DECODERS[kind](message))  # type: ignore[arg-type]


def _subscribe_eagerly(
    node: Node, kind: type, topic: str, handle: Callable[[Any], None], profile: Any
) -> Any:
    """An executor takes one message per topic in turn, so after a stall the scans would outrun the
    more frequent poses. This subscription takes its whole backlog at once.
    """

    def on_message(message: Any) -> None:
        handle(message)
        for _ in range(profile.depth):
            with subscription.handle:
                taken = subscription.handle.take_message(kind, False)
            if taken is None:
                return
            handle(taken[0])

    subscription = node.create_subscription(kind, topic, on_message, profile)
    return subscription
