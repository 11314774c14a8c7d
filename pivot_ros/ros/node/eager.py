"""A subscription that takes its whole backlog at once.

An executor takes one message per topic in turn, so after a stall the scans would outrun the more frequent
poses.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node


def subscribe_eagerly(node: Node, kind: type, topic: str, handle: Callable[[Any], None], profile: Any) -> Any:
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
