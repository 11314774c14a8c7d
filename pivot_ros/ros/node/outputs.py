"""The node's publishers. Apart from the objects, a message is built only when someone subscribes."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from threading import RLock
from time import monotonic, sleep
from typing import Any

from rclpy.lifecycle import LifecycleNode

from pivot_ros.formats.messages.autoware import autoware_objects_message, converter_tracks_message
from pivot_ros.formats.messages.drafts import draft
from pivot_ros.formats.messages.foreign import detections_message, radar_tracks_message
from pivot_ros.formats.messages.markers import MarkerBuilder, clearing_message
from pivot_ros.formats.messages.obstacle_list import obstacle_list_message
from pivot_ros.formats.messages.obstacles import obstacles_message
from pivot_ros.formats.messages.occupancy import occupancy_message
from pivot_ros.formats.messages.points import points_message
from pivot_ros.formats.messages.risks import risks_message
from pivot_ros.formats.messages.sea_picture import video_message
from pivot_ros.formats.messages.zones import zones_message
from pivot_ros.formats.objects_message import objects_message
from pivot_ros.pipeline.events import LONGEST_TURN
from pivot_ros.pipeline.results import Result, Window
from pivot_ros.pipeline.risk import Risks, assess
from pivot_ros.pipeline.video.image import VideoImage, image_of
from pivot_ros.ros import qos
from pivot_ros.ros.interfaces import bytes_of, is_installed, message_type
from pivot_ros.ros.node import plotter
from pivot_ros.ros.node.arrival_rate import ArrivalRate
from pivot_ros.ros.node.health import Health
from pivot_ros.ros.node.view_frame import ViewFrame
from pivot_ros.ros.topics import OUTPUT_TYPES
from pivot_ros.settings.tree import Settings

LINGER_SECONDS = 0.3  # a subscriber discards what it has not yet read once the publisher is gone


@dataclass
class _Source:
    """What one window's messages are built from."""

    result: Result
    settings: Settings
    key: bytes  # for UUIDs

    @cached_property
    def risks(self) -> Risks:
        return assess(self.result, self.settings.risk)

    @cached_property
    def image(self) -> VideoImage | None:
        return image_of(self.result.window.video)


def _occupancy(source: _Source) -> Any:
    """None in a world without a map."""
    occupancy = source.result.occupancy
    return occupancy and occupancy_message(draft, source.result.window, occupancy)


def _autoware_objects(source: _Source) -> Any:
    return autoware_objects_message(draft, source.result, source.settings.outputs.box_height, source.key)


def _radar_tracks(source: _Source) -> Any:
    if source.settings.outputs.radar_tracks == "autoware":
        return converter_tracks_message(draft, source.result, source.settings.outputs.box_height, source.key)
    return radar_tracks_message(draft, source.result)


# By topic, the most urgent first. Each exists where its type's package is installed.
ON_DEMAND: dict[str, Callable[[_Source], Any]] = {
    "zones": lambda source: zones_message(draft, source.result),
    "risks": lambda source: risks_message(draft, source.result.window, source.risks, source.settings.risk),
    "obstacles": lambda source: obstacles_message(draft, source.result, source.settings.outputs.obstacles),
    "obstacle_list": lambda source: obstacle_list_message(draft, source.result),
    "occupancy": _occupancy,
    "autoware_objects": _autoware_objects,
    "radar_tracks": _radar_tracks,
    "detections": lambda source: detections_message(draft, source.result),
    "points": lambda source: points_message(draft, source.result),
    "video": lambda source: video_message(draft, source.result.window, source.image, land=False),
    "land": lambda source: video_message(draft, source.result.window, source.image, land=True),
}
WHILE_BLIND = ("zones", "obstacle_list", "occupancy", "points")  # the others would read as a clear way


class Outputs:
    """Replace `settings` to change live ones."""

    def __init__(self, node: LifecycleNode, settings: Settings, health: Health) -> None:
        self.settings = settings
        self._node = node
        self._key = secrets.token_bytes(16)  # for UUIDs
        self._publishers: list[Any] = []
        self._objects, self._markers = self._advertise("objects"), self._advertise("markers")
        self._on_demand = {
            name: self._advertise(name)
            for name in ON_DEMAND
            if is_installed(OUTPUT_TYPES[name].partition("/")[0])
            and (name != "zones" or settings.watches_zones)
        }
        self._plotter = plotter.Plotter(self._advertise("nmea", plotter.DEPTH), settings.outputs.nmea, health)
        self._view = None
        if frame := settings.outputs.view_frame:
            static_tf = self._publisher("tf2_msgs/msg/TFMessage", "/tf_static", qos.latched(1))
            self._view = ViewFrame(static_tf, frame)
        self._marker_builder = MarkerBuilder(draft)
        self._display_lock = RLock()  # the worker fills the displays, and the executor expires them
        self._drawn: Window | None = None
        self._showing = False
        self._arrivals = ArrivalRate()
        self._linger_until = 0.0

    def close(self) -> None:
        sleep(max(self._linger_until - monotonic(), 0.0))
        self._plotter.close()
        for publisher in self._publishers:
            self._node.destroy_lifecycle_publisher(publisher)

    def publish(self, result: Result, hurried: bool = False) -> None:
        """Markers cost more than the tracking does, so they are left out when `hurried`."""
        source = _Source(result, self.settings, self._key)
        is_blind = result.window.is_blind
        if not is_blind:
            self._objects.publish(bytes_of(objects_message(draft, result)))
        if self._view is not None:
            self._view.follow(result.window)
        for name, publisher in self._on_demand.items():
            is_wanted = (name in WHILE_BLIND or not is_blind) and publisher.get_subscription_count()
            if is_wanted and (message := ON_DEMAND[name](source)) is not None:
                publisher.publish(bytes_of(message))
        self._display(source, hurried)
        self._linger_until = monotonic() + LINGER_SECONDS

    def clear_displays(self) -> None:
        """Take the markers off the viewer, and the targets off the plotter."""
        with self._display_lock:
            if not self._showing:
                return
            self._plotter.lose_all()
            if self._drawn is not None:
                self._markers.publish(bytes_of(clearing_message(draft, self._drawn)))
            self._drawn, self._showing = None, False
            self._linger_until = monotonic() + LINGER_SECONDS

    def expire_displays(self) -> None:
        """Marker lifetimes are not enough: they run on the viewer's clock, which stops with a replay."""
        if self._display_lock.acquire(blocking=False):
            try:
                if has_stopped := self._arrivals.has_stopped(self.settings.node.timeout):
                    self.clear_displays()
                is_starting = not self._arrivals.rate and self._arrivals.silence < LONGEST_TURN
                self._plotter.watch(has_stopped and not is_starting)
            finally:
                self._display_lock.release()

    def _display(self, source: _Source, hurried: bool) -> None:
        result = source.result
        with self._display_lock:
            self._arrivals.note()
            self._showing = True
            if self._plotter.is_heard:
                self._plotter.report(result, source.risks, self.settings.outputs.nmea)
            self._marker_builder.remember(result)
            if not hurried and self._markers.get_subscription_count():
                self._marker_builder.at_sea = self.settings.moving.world == "sea"
                lifetime = self._arrivals.patience(self.settings.node.timeout)
                markers = self._marker_builder.message(result, source.risks, lifetime)
                self._markers.publish(bytes_of(markers))
                self._drawn = result.window

    def _advertise(self, name: str, depth: int = qos.OUTPUT_DEPTH) -> Any:
        return self._publisher(OUTPUT_TYPES[name], f"~/{name}", qos.stream(depth))

    def _publisher(self, kind: str, topic: str, profile: Any) -> Any:
        self._publishers.append(self._node.create_lifecycle_publisher(message_type(kind), topic, profile))
        return self._publishers[-1]
