"""Reads a running tracker from outside: its diagnostics, and any of its topics."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node

from pivot_ros.formats.config import NODE_NAME
from pivot_ros.ros import qos
from pivot_ros.ros.interfaces import message_type
from pivot_ros.ros.topics import OUTPUT_TYPES


class Listener:
    def __init__(self, node: Node) -> None:
        self.status = DiagnosticStatus(message="unconfigured: not heard from yet")
        self._node = node
        self._topics: list[str] = []
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)

    def subscribe(self, output: str, callback: Callable[[Any], Any], raw: bool = False) -> None:
        """With `raw`, the callback gets the serialised bytes, which is much cheaper."""
        kind, topic = message_type(OUTPUT_TYPES[output]), f"/{NODE_NAME}/{output}"
        self._node.create_subscription(kind, topic, callback, qos.stream(1000), raw=raw)
        self._topics.append(topic)

    @property
    def is_ready(self) -> bool:
        """Whether the tracker is active, and all its topics that are wanted have been found."""
        active = not self.status.message.startswith(("unconfigured", "inactive"))
        return active and all(map(self._node.count_publishers, self._topics))

    @property
    def values(self) -> dict[str, str]:
        return {pair.key: pair.value for pair in self.status.values}

    def total(self, prefix: str) -> int:
        """The sum of the counts whose names start so."""
        return sum(int(value) for name, value in self.values.items() if name.startswith(prefix))

    @property
    def has_settled(self) -> bool:
        """Whether the stream has stopped, and every scan received is either tracked or counted as dropped."""
        handled = self.total("scans_tracked") + self.total("scans_dropped_")
        stopped = self.status.level in (DiagnosticStatus.STALE, DiagnosticStatus.ERROR)
        return stopped and handled == self.total("scans_received")

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name == NODE_NAME:
                self.status = status
