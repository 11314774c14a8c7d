"""The subscriptions to all that says how the radars move."""

from __future__ import annotations

from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from pivot_ros.formats.messages.cdr_reader import read_odometry, read_transforms
from pivot_ros.ros import qos
from pivot_ros.ros.node.health import Health
from pivot_ros.ros.node.inbox import Inbox
from pivot_ros.ros.node.instrument_inputs import InstrumentInputs
from pivot_ros.ros.node.poller import Poller
from pivot_ros.ros.node.radar_input import qos_conflict
from pivot_ros.settings.tree import Settings

MOUNTS_KEPT = 100


class PoseInputs:
    def __init__(self, node: Node, settings: Settings, health: Health, inbox: Inbox, poller: Poller) -> None:
        self._node = node
        self._health = health
        self._inbox = inbox
        self._has_poses = False
        poses, mounts = qos.stream(qos.POSE_DEPTH, settings.node.reliable), qos.latched(MOUNTS_KEPT)
        self._subscriptions = [
            poller.subscribe(TFMessage, "/tf_static", partial(self._on_tf, True), mounts, raw=True),
            poller.subscribe(TFMessage, "/tf", partial(self._on_tf, False), poses, raw=True),
        ]
        if topic := settings.node.odometry_topic:
            self._subscriptions.append(poller.subscribe(Odometry, topic, self._on_odometry, poses, raw=True))
        self._instruments = InstrumentInputs(node, settings, inbox, poller)

    def find_instruments(self, radar: str) -> None:
        self._instruments.find(radar, self._has_poses)

    def report_conflicts(self) -> None:
        for subscription in (*self._subscriptions, *self._instruments.subscriptions.values()):
            if conflict := qos_conflict(self._node, subscription):
                static = subscription is self._subscriptions[0]
                cure = "publish it as transient-local" if static else "set node.reliable to false"
                self._health.report(f"qos {subscription.topic_name}", f"{conflict}; {cure}")

    def _on_tf(self, static: bool, data: bytes, _info: Any) -> None:
        self._has_poses |= not static
        for transform in read_transforms(data, static):
            self._inbox.put(transform)

    def _on_odometry(self, data: bytes, _info: Any) -> None:
        self._has_poses = True
        self._inbox.put(read_odometry(data))
