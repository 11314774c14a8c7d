"""The node's publishers. Apart from the objects, a message is built only when someone subscribes."""

from __future__ import annotations

from threading import RLock
from time import monotonic, sleep
from typing import Any

from rclpy.lifecycle import LifecycleNode

from pivot_ros.formats.clouds.packing import pack_result
from pivot_ros.formats.messages.events import cloud_message
from pivot_ros.formats.messages.markers import MarkerBuilder, clearing_message
from pivot_ros.formats.objects_message import objects_message
from pivot_ros.pipeline.results import Result, Window
from pivot_ros.ros import qos
from pivot_ros.ros.interfaces import is_installed, make, message_type
from pivot_ros.ros.node.arrival_rate import ArrivalRate
from pivot_ros.ros.node.foreign_messages import detections_message, radar_tracks_message

LINGER_SECONDS = 0.3  # a subscriber discards what it has not yet read once the publisher is gone


def points_message(result: Result) -> Any:
    return cloud_message(make, pack_result(result), result.window.time, result.window.frame)


# Each exists where its type's package is installed.
ON_DEMAND = (
    ("~/points", "sensor_msgs/msg/PointCloud2", points_message),
    ("~/radar_tracks", "radar_msgs/msg/RadarTracks", radar_tracks_message),
    ("~/detections", "vision_msgs/msg/Detection3DArray", detections_message),
)


class Outputs:
    def __init__(self, node: LifecycleNode, timeout: float) -> None:
        self.timeout = timeout
        self._node = node
        self._objects = self._advertise("~/objects", "pivot_ros/msg/TrackedObjectArray")
        self._markers = self._advertise("~/markers", "visualization_msgs/msg/MarkerArray")
        self._on_demand = [
            (self._advertise(topic, kind), build)
            for topic, kind, build in ON_DEMAND
            if is_installed(kind.partition("/")[0])
        ]
        self._marker_builder = MarkerBuilder(make)
        self._marker_lock = RLock()  # the worker draws, and the executor expires
        self._drawn: Window | None = None
        self._arrivals = ArrivalRate()
        self._linger_until = 0.0

    def close(self) -> None:
        sleep(max(self._linger_until - monotonic(), 0.0))
        for publisher in (self._objects, self._markers, *(publisher for publisher, _ in self._on_demand)):
            self._node.destroy_lifecycle_publisher(publisher)

    def publish(self, result: Result) -> None:
        self._objects.publish(objects_message(make, result))
        for publisher, build in self._on_demand:
            if publisher.get_subscription_count():
                publisher.publish(build(result))
        self._draw(result)
        self._linger_until = monotonic() + LINGER_SECONDS

    def clear_markers(self) -> None:
        with self._marker_lock:
            if self._drawn is not None:
                self._markers.publish(clearing_message(make, self._drawn))
                self._drawn, self._linger_until = None, monotonic() + LINGER_SECONDS

    def expire_markers(self) -> None:
        """A lifetime is not enough: it runs on the viewer's clock, which stops when a replay does."""
        if self._marker_lock.acquire(blocking=False):
            try:
                if self._arrivals.has_stopped(self.timeout):
                    self.clear_markers()
            finally:
                self._marker_lock.release()

    def _draw(self, result: Result) -> None:
        with self._marker_lock:
            self._arrivals.note()
            self._marker_builder.remember(result)
            if self._markers.get_subscription_count():
                lifetime = self._arrivals.patience(self.timeout)
                self._markers.publish(self._marker_builder.message(result, lifetime))
                self._drawn = result.window

    def _advertise(self, topic: str, kind: str) -> Any:
        return self._node.create_lifecycle_publisher(message_type(kind), topic, qos.stream(qos.OUTPUT_DEPTH))
