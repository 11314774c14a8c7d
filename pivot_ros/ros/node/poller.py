"""Takes the messages of the node's subscriptions in batches, on a thread of its own.

An executor would rebuild its wait set for each one. It would also take one per topic in turn, so that after
a stall the scans outran the more frequent poses.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Mapping
from threading import Event, RLock, Thread
from typing import Any, NamedTuple

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message

from pivot_ros.formats.messages.cdr_reader import LITTLE_ENDIAN
from pivot_ros.ros.node.health import Health

INTERVAL = 0.008  # s between two rounds

Handler = Callable[[Any, Mapping[str, Any]], None]  # of a message, and what the middleware says of it


class _Unserved(MutuallyExclusiveCallbackGroup):
    """An executor does not wait on its members."""

    def can_execute(self, entity: Any) -> bool:
        return False


class _Reader(NamedTuple):
    handle: Handler
    is_raw: bool
    depth: int


class Poller:
    """Handlers run under `lock`. Hold it to touch what they do, or to subscribe."""

    def __init__(self, node: Node, health: Health, after_round: Callable[[], None]) -> None:
        self.lock = RLock()
        self._node = node
        self._health = health
        self._after_round = after_round
        self._group = _Unserved()
        self._readers: dict[Any, _Reader] = {}  # by subscription
        self._stop = Event()
        self._thread = Thread(target=self._run, name="pivot_inputs", daemon=True)

    def subscribe(self, kind: type, topic: str, handle: Handler, profile: Any, raw: bool = False) -> Any:
        """A raw handler gets little-endian bytes."""
        subscription = self._node.create_subscription(
            kind, topic, lambda _: None, profile, callback_group=self._group
        )
        self._readers[subscription] = _Reader(handle, raw, profile.depth)
        return subscription

    def leave(self, subscription: Any) -> None:
        del self._readers[subscription]
        self._node.destroy_subscription(subscription)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        for subscription in list(self._readers):
            self.leave(subscription)

    def _run(self) -> None:
        while not self._stop.wait(INTERVAL):
            with self.lock:
                for subscription, reader in list(self._readers.items()):
                    try:
                        self._drain(subscription, reader)
                    except (struct.error, ValueError, IndexError) as error:
                        self._health.count("messages_malformed")
                        topic = subscription.topic_name
                        self._health.report(
                            topic, f"a message on {topic} is cut short ({error}); check its type"
                        )
                    except Exception as error:
                        self._health.count("errors")
                        self._health.report(
                            "input", f"input was lost to {error!r}; please report this", error
                        )
            self._after_round()

    def _drain(self, subscription: Any, reader: _Reader) -> None:
        kind = subscription.msg_type
        for _ in range(reader.depth):
            if (taken := subscription.handle.take_message(kind, reader.is_raw)) is None:
                return
            message, info = taken
            if reader.is_raw and not message.startswith(LITTLE_ENDIAN):
                message = serialize_message(deserialize_message(message, kind))
            reader.handle(message, info)
