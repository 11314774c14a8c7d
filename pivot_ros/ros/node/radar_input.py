"""One radar's subscription: it decodes and queues, and can say why nothing arrives."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from time import time_ns
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible
from rclpy.subscription import Subscription

from pivot_ros.core.errors import InputError
from pivot_ros.formats.clouds.point_cloud import check_fields
from pivot_ros.formats.messages import video
from pivot_ros.formats.messages.cdr_reader import read_cloud
from pivot_ros.formats.messages.radars import CLOUD, TYPES_READ, ScanDecoder, is_radar_type
from pivot_ros.formats.topic_choice import PointTopic
from pivot_ros.pipeline.events import LONGEST_TURN, Scan
from pivot_ros.ros import qos
from pivot_ros.ros.interfaces import is_installed, message_type, provide
from pivot_ros.ros.node.arrival_rate import ArrivalRate
from pivot_ros.ros.node.health import Health
from pivot_ros.ros.node.poller import INTERVAL, Poller
from pivot_ros.settings.tree import Settings

LONGEST_WAIT = round(2e9 * INTERVAL)  # ns
MAX_PUBLISHERS = 64
STAMPS_KEPT = 256  # enough for a turn that comes in pieces


@cache
def can_subscribe(kind: str) -> bool:
    """Where ROS came from pip there is no package for video, so its types are generated as our own are."""
    if kind == video.SECTOR:
        with suppress(InputError, OSError):
            provide(video.PACKAGE, video.DEFINITIONS)
    return is_radar_type(kind) and is_installed(kind.partition("/")[0])


def qos_conflict(node: Node, subscription: Subscription) -> str | None:
    """Why some publisher cannot reach the subscription, if that is so."""
    for publisher in node.get_publishers_info_by_topic(subscription.topic_name):
        verdict, reason = qos_check_compatible(publisher.qos_profile, subscription.qos_profile)
        if verdict == QoSCompatibility.ERROR:
            return f"incompatible QoS on {subscription.topic_name} ({reason.strip('; ')})"
    return None


class RadarInput:
    def __init__(
        self,
        node: Node,
        topic: str,
        settings: Settings,
        health: Health,
        poller: Poller,
        deliver: Callable[[Scan], None],
    ) -> None:
        self.topic, self.arrivals = topic, ArrivalRate()
        self._node, self._settings, self._health, self._deliver = node, settings, health, deliver
        self._poller = poller
        self._published_types: list[str] = []
        self._sequence_numbers: dict[bytes, int] = {}
        self._next_index = 0
        self._stamps: deque[float] = deque(maxlen=STAMPS_KEPT)
        self._checked = False
        self._subscribe(self._readable_type() or CLOUD)

    def close(self) -> None:
        self._poller.leave(self._subscription)

    def follow_publishers(self) -> None:
        """Subscribe with the type that is published."""
        kind = self._readable_type()
        if kind and not self.is_readable:
            self.close()
            self._subscribe(kind)

    def _readable_type(self) -> str | None:
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        self._published_types = [publisher.topic_type for publisher in publishers]
        return next(filter(can_subscribe, self._published_types), None)

    def has_stopped(self, timeout: float) -> bool:
        """A rotating radar is silent while it sweeps empty water or its blind sector."""
        if not self.arrivals.has_stopped(timeout):
            return False
        gaps = [gap for gap in np.diff(self._stamps).tolist() if gap < LONGEST_TURN]
        return self.arrivals.silence > 1.5 * max(gaps, default=0.0)

    def finish(self) -> None:
        """Delivers a scan whose points are still being gathered."""
        self._accept(self._decoder.finish(self._next_index))

    def warn_of_fields(self) -> None:
        """Once it is known to be tracked."""
        if not self._checked and self.seen.is_cloud and self.seen.samples:
            self._checked = True
            with suppress(InputError):  # reported for each message
                check_fields(self.seen.fields, self.topic, self._settings.radar_for(self.topic))

    @property
    def is_readable(self) -> bool:
        return self._type in self._published_types

    @property
    def has_publisher(self) -> bool:
        return bool(self._published_types)

    def cause_of_silence(self) -> str:
        if not self.has_publisher:
            return f"no publisher on {self.topic}; start the radar's driver, or set node.topics"
        if not self.is_readable:
            kind = self._published_types[0]
            if is_radar_type(kind):
                return f"{self.topic} carries {kind}; install {kind.partition('/')[0]}"
            return f"{self.topic} carries {kind}; set node.topics to a {TYPES_READ} topic"
        if conflict := qos_conflict(self._node, self._subscription):
            return f"{conflict}; set node.reliable to false"
        return f"no data on {self.topic} for {self.arrivals.silence:.0f} s; check the radar and its driver"

    def _subscribe(self, kind: str) -> None:
        self._type, self.seen = kind, PointTopic(self.topic, kind)
        self._decoder = ScanDecoder(kind, self.topic, self._settings)
        profile = qos.stream(qos.SCAN_DEPTH, self._settings.node.reliable)
        self._subscription = self._poller.subscribe(
            message_type(kind), self.topic, self._on_message, profile, raw=kind == CLOUD
        )

    def _on_message(self, message: Any, info: Mapping[str, Any]) -> None:
        self._count_losses(info)
        self.arrivals.note()
        message = read_cloud(message) if isinstance(message, bytes) else message
        waited = time_ns() - (info.get("received_timestamp") or time_ns())  # for this round
        received = (self._node.get_clock().now().nanoseconds - min(max(waited, 0), LONGEST_WAIT)) / 1e9
        try:
            self.seen.describe(message)
            scan = self._decoder.decode(message, self._next_index, received)
        except InputError as error:
            self._health.count("scans_received")
            self._health.count("scans_dropped_malformed")
            self._health.report(f"malformed {self.topic}", str(error))
            return
        self._accept(scan)

    def _accept(self, scan: Scan | None) -> None:
        if scan is None:
            return
        self._health.count("scans_received")
        self._next_index += len(scan.index) + scan.invalid
        if scan.video is not None or not self._settings.window.length:
            self._stamps.append(scan.time)
        if not self.seen.is_known:
            self.seen.sample(scan)
        self._deliver(scan)

    def _count_losses(self, info: Mapping[str, Any]) -> None:
        """Each publisher numbers its messages, so a gap is what DDS lost or overwrote."""
        number, publisher = info.get("publication_sequence_number"), info.get("publisher_gid")
        several_nameless = not publisher and len(self._published_types) != 1  # Jazzy does not name them
        if several_nameless or len(self._sequence_numbers) > MAX_PUBLISHERS:
            self._sequence_numbers.clear()
        if number is None or several_nameless:
            return
        key = bytes(publisher["data"]) if publisher else b""
        lost = number - self._sequence_numbers.get(key, number) - 1
        self._sequence_numbers[key] = number
        if lost > 0:
            self._health.count("scans_lost_in_transport", lost)
            self._health.report(
                f"lost {self.topic}",
                f"scans on {self.topic} are lost on the way; set node.reliable, or lower the rate",
            )
