"""Publishes a recording's events as clouds or video, poses and a clock, at a chosen rate."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from time import monotonic, sleep
from typing import Any

from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.duration import Duration
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2
from tf2_msgs.msg import TFMessage

from pivot_ros.formats.messages import video
from pivot_ros.formats.messages.drafts import draft
from pivot_ros.formats.messages.events import odometry_message, scan_message, transforms_message
from pivot_ros.formats.messages.navigation import navigation_message, topic_for, type_of
from pivot_ros.formats.messages.parts import time_message
from pivot_ros.formats.topic_names import topic_of
from pivot_ros.pipeline.events import AisReport, Event, Instrument, Odometry, Scan, Transform
from pivot_ros.ros import qos
from pivot_ros.ros.interfaces import bytes_of, message_type, provide
from pivot_ros.settings.tree import Settings

CLOCK_SECONDS = 0.025  # of wall time between ticks at any rate, as a fast /clock eats CPU
SETTLE_SECONDS = 0.5  # a subscriber learns of a match a little later than the publisher
STEP_BACK = 1.0  # s; a longer one is a new lap, and not a scan out of order


class Player:
    def __init__(
        self,
        node: Node,
        sources: Iterable[str],
        settings: Settings,
        video_sources: Collection[str] = (),
        instruments: Collection[str] = (),
    ) -> None:
        """`instruments` are the message types of any fixes, headings and twists."""
        if video_sources:
            provide(video.PACKAGE, video.DEFINITIONS)
        self._settings = settings
        poses = qos.stream(qos.POSE_DEPTH)
        self._mounts_out = node.create_publisher(TFMessage, "/tf_static", qos.latched(1))
        self._transforms_out = node.create_publisher(TFMessage, "/tf", poses)
        odometry_topic = settings.node.odometry_topic or "odom"
        self._odometry_out = node.create_publisher(OdometryMessage, odometry_topic, poses)
        self._clock_out = node.create_publisher(Clock, "/clock", 10)
        self._node = node
        self._clouds_out: dict[str, Any] = {}
        self._navigation_out: dict[str, Any] = {}
        for name in sources:
            self._radar_publisher(name, name in video_sources)
        for kind in instruments:
            self._navigation_publisher(kind)
        self._mounts: dict[str, Transform] = {}
        self._data_time, self._due = math.nan, 0.0  # of the newest scan, and when it was to be sent
        self._next_tick = 0.0

    @property
    def topics(self) -> list[str]:
        return [publisher.topic_name for publisher in self._clouds_out.values()]

    def wait_for_subscribers(self, seconds: float) -> bool:
        deadline = monotonic() + seconds
        awaited = [*self._clouds_out.values(), *self._navigation_out.values()]
        while not all(publisher.get_subscription_count() for publisher in awaited):
            if monotonic() >= deadline:
                return False
            sleep(0.05)
        sleep(SETTLE_SECONDS)
        return True

    def play(self, events: Iterable[Event], rate: float = 1.0, is_live: bool = False) -> Iterator[Scan]:
        """Yields each scan once it is sent. Scans set the pace; poses go out in order between them."""
        for event in events:
            if isinstance(event, Scan):
                if is_live:  # a device has set the pace already
                    self._data_time = math.nan
                self._wait_for(event.time if event.received is None else event.received, rate)
            self.publish(event)
            if isinstance(event, Scan):
                yield event

    def publish(self, event: Event) -> None:
        if isinstance(event, AisReport):  # the node takes AIS by UDP alone
            return
        if isinstance(event, Scan):
            publisher = self._radar_publisher(event.source, event.video is not None)
            publisher.publish(bytes_of(scan_message(draft, event, self._settings)))
        elif isinstance(event, Instrument):
            self._navigation_publisher(type_of(event)).publish(bytes_of(navigation_message(draft, event)))
        elif isinstance(event, Odometry):
            self._odometry_out.publish(bytes_of(odometry_message(draft, event)))
        elif event.static:
            self._mounts[event.child] = event  # a late subscriber gets only the last message
            self._mounts_out.publish(bytes_of(transforms_message(draft, self._mounts.values())))
        else:
            self._transforms_out.publish(bytes_of(transforms_message(draft, [event])))

    def finish(self) -> None:
        """Give the last messages time to arrive."""
        for publisher in self._clouds_out.values():
            publisher.wait_for_all_acked(Duration(seconds=1))
        sleep(SETTLE_SECONDS)

    def _radar_publisher(self, source: str, is_video: bool) -> Any:
        """Made on first use, as a device's radars are not known before."""
        if source not in self._clouds_out:
            kind = message_type(video.SECTOR) if is_video else PointCloud2
            self._clouds_out[source] = self._node.create_publisher(
                kind, topic_of(source), qos.stream(qos.SCAN_DEPTH)
            )
        return self._clouds_out[source]

    def _navigation_publisher(self, kind: str) -> Any:
        if kind not in self._navigation_out:
            topic, poses = topic_for(kind, self._settings), qos.stream(qos.POSE_DEPTH)
            self._navigation_out[kind] = self._node.create_publisher(message_type(kind), topic, poses)
        return self._navigation_out[kind]

    def _wait_for(self, data_time: float, rate: float) -> None:
        step = data_time - self._data_time
        if not -STEP_BACK < step < self._settings.clock.max_gap:  # the start, a new lap or a long gap
            self._data_time, self._due = data_time, monotonic()
        elif step > 0:
            self._data_time, self._due = data_time, self._due + step / rate
        while True:
            now = monotonic()
            early = max(self._due - now, 0.0)
            if now >= self._next_tick:
                clock = time_message(draft, self._data_time - early * rate)
                self._clock_out.publish(bytes_of(draft("rosgraph_msgs/msg/Clock", clock=clock)))
                self._next_tick = now + CLOCK_SECONDS
            if not early:
                return
            sleep(min(early, self._next_tick - now))
