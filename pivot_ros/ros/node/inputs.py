"""Every subscription of the active node, and the watch kept on them."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.exceptions import NameValidationException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from pivot_ros.core.errors import InputError
from pivot_ros.formats.messages.decoding import odometry_of, transforms_of
from pivot_ros.pipeline.events import Scan
from pivot_ros.ros import qos
from pivot_ros.ros.node.health import Health
from pivot_ros.ros.node.inbox import Inbox
from pivot_ros.ros.node.radar_input import DECODERS, RadarInput, qos_conflict
from pivot_ros.settings.node import NodeSettings
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

RADAR_WORDS = re.compile("radar|mmwave|navtech", re.IGNORECASE)
MAX_FOUND = 32
DISCOVERY_SECONDS = 2.0  # allowed for a publisher's first message


def check_topics(node: Node, settings: Settings) -> None:
    if not settings.node.topics:
        raise InputError("node.topics is empty; name at least one topic")
    odometry = [settings.node.odometry_topic] if settings.node.odometry_topic else []
    for setting, names in (("node.topics", settings.node.topics), ("node.odometry_topic", odometry)):
        for name in names:
            try:
                expand_topic_name(name, node.get_name(), node.get_namespace())
                node.resolve_topic_name(name)
            except (NameValidationException, RuntimeError, ValueError):
                raise InputError(f"{setting} has {name!r}; use letters, digits, _ and single /") from None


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


class Inputs:
    def __init__(self, node: Node, settings: Settings, health: Health, inbox: Inbox) -> None:
        self.radars: dict[str, RadarInput] = {}
        self.stream_stopped = False
        self._node, self._settings, self._health, self._inbox = node, settings, health, inbox
        poses = qos.stream(qos.POSE_DEPTH, settings.node.reliable)
        self._poses = [
            _subscribe_eagerly(node, TFMessage, "/tf_static", partial(self._on_tf, True), qos.latched(100)),
            _subscribe_eagerly(node, TFMessage, "/tf", partial(self._on_tf, False), poses),
        ]
        if topic := settings.node.odometry_topic:
            self._poses.append(_subscribe_eagerly(node, Odometry, topic, self._on_odometry, poses))
        for topic in settings.node.topics:
            self._add_radar(node.resolve_topic_name(topic))
        self._default = next(iter(self.radars.values()))
        remapped = self._default.topic != node.resolve_topic_name(settings.node.topics[0], only_expand=True)
        self._searching = settings.node.topics == NodeSettings().topics and not remapped
        self._topic_of_frame: dict[str, str] = {}

    def close(self) -> None:
        for radar in self.radars.values():
            radar.close()
            self._health.resolve(f"silent {radar.topic}")
        for subscription in self._poses:
            self._node.destroy_subscription(subscription)

    def watch(self, timeout: float) -> None:
        """Call a few times a second: finds radars, explains silence, and flushes when all have stopped."""
        for radar in self.radars.values():
            radar.follow_publishers()
        if self._searching and not self._default.has_publisher:
            self._find_radars()
        for radar in self.radars.values():
            self._explain_silence(radar, timeout)
        for subscription in self._poses:
            if conflict := qos_conflict(self._node, subscription):
                static = subscription is self._poses[0]
                cure = "publish it as transient-local" if static else "set node.reliable to false"
                self._health.report(f"qos {subscription.topic_name}", f"{conflict}; {cure}")
        rates = [radar.arrivals for radar in self.radars.values() if radar.arrivals.has_begun]
        if rates and not self.stream_stopped and all(arrivals.has_stopped(timeout) for arrivals in rates):
            self.stream_stopped = True
            self._inbox.ask_flush()

    def _add_radar(self, topic: str) -> None:
        if topic not in self.radars:
            self.radars[topic] = RadarInput(self._node, topic, self._settings, self._health, self._on_scan)

    def _point_topics(self) -> list[str]:
        """Those in the node's namespace that it does not read, other than trackers' labelled clouds."""
        namespace = self._node.get_namespace().rstrip("/") + "/"
        labelled = (f"/{self._node.get_name()}/points", "/pivot_tracker/points")
        return sorted(
            name
            for name, kinds in self._node.get_topic_names_and_types()
            if DECODERS.keys() & set(kinds) and name not in self.radars
            if name.startswith(namespace) and not name.endswith(labelled)
            if self._node.count_publishers(name)
        )

    def _find_radars(self) -> None:
        for topic in self._point_topics():
            named = RADAR_WORDS.search(topic) or self._settings.radar_name(topic) is not None
            if named and len(self.radars) <= MAX_FOUND:
                log.info("found the radar topic %s; to choose topics yourself, set node.topics", topic)
                self._add_radar(topic)

    def _explain_silence(self, radar: RadarInput, timeout: float) -> None:
        arrivals, key = radar.arrivals, f"silent {radar.topic}"
        silent = arrivals.has_stopped(timeout) if arrivals.has_begun else arrivals.silence > DISCOVERY_SECONDS
        replaced = self._searching and radar is self._default and len(self.radars) > 1
        if not silent or (replaced and not radar.has_publisher):
            self._health.resolve(key)
            return
        others = [] if radar.has_publisher else self._point_topics()[:5]
        hint = f" (there are points on {', '.join(others)})" if others else ""
        self._health.report(key, radar.cause_of_silence() + hint)

    def _on_scan(self, scan: Scan) -> None:
        self.stream_stopped = False
        if not (self._searching and self._repeats_another_topic(scan)):
            self._inbox.put(scan)

    def _repeats_another_topic(self, scan: Scan) -> bool:
        """Drivers often publish one radar twice, raw and filtered, and each point must count once."""
        if len(self._topic_of_frame) > 4 * MAX_FOUND:
            self._topic_of_frame.clear()
        first = self._topic_of_frame.setdefault(scan.frame, scan.source)
        if first == scan.source or not self.radars[first].has_publisher:
            self._topic_of_frame[scan.frame] = scan.source
            return False
        self._health.count("scans_dropped_repeated")
        self._health.report(
            f"repeated {scan.source}",
            f"{scan.source} is left out, as {first} has the same frame; choose radars in node.topics",
        )
        return True

    def _on_tf(self, static: bool, message: Any) -> None:
        for transform in transforms_of(message, static):
            self._inbox.put(transform)

    def _on_odometry(self, message: Any) -> None:
        self._inbox.put(odometry_of(message))
