"""Every type of message that a radar is read from, for the node and for bags alike."""

from __future__ import annotations

import re
from typing import Any

from pivot_ros.formats.clouds.fields import CloudFields, Fields, channel_fields
from pivot_ros.formats.clouds.point_cloud import decode_fields
from pivot_ros.formats.clouds.radar_scan import RETURN_FIELDS, decode_radar_scan
from pivot_ros.formats.clouds.single_points import POINT_FIELDS, begins_scan, gathered_fields
from pivot_ros.formats.messages.track_list import RADAR_TRACKS, track_field_names, track_fields
from pivot_ros.formats.messages.video import SECTOR, decode_sector
from pivot_ros.pipeline.events import Scan
from pivot_ros.settings.tree import Settings

CLOUD = "sensor_msgs/msg/PointCloud2"
OLD_CLOUD = "sensor_msgs/msg/PointCloud"
RADAR_SCAN = "radar_msgs/msg/RadarScan"
TYPES_READ = "PointCloud2, PointCloud, RadarScan, RadarTracks or RadarSector"
_TI_POINT = re.compile(r"ti_mmwave\w*/msg/RadarScan")  # each fork of the driver has its own package


def is_single_point(kind: str) -> bool:
    return bool(_TI_POINT.fullmatch(kind))


def is_radar_type(kind: str) -> bool:
    return kind in (CLOUD, OLD_CLOUD, RADAR_SCAN, RADAR_TRACKS, SECTOR) or is_single_point(kind)


def field_names(kind: str, message: Any, topic: str) -> tuple[str, ...]:
    if kind in (CLOUD, OLD_CLOUD):
        return _cloud_fields(kind, message, topic).names
    if kind == RADAR_TRACKS:
        return track_field_names(message)
    if kind == SECTOR:
        return ()
    return RETURN_FIELDS if kind == RADAR_SCAN else POINT_FIELDS


def _cloud_fields(kind: str, message: Any, topic: str) -> Fields:
    if kind == RADAR_TRACKS:
        return track_fields(message)
    return CloudFields(message, topic) if kind == CLOUD else channel_fields(message, topic)


class ScanDecoder:
    """One topic's messages as scans. Malformed input is an InputError."""

    def __init__(self, kind: str, topic: str, settings: Settings) -> None:
        self._kind, self._topic, self._settings = kind, topic, settings
        self._gathers = is_single_point(kind)
        self._points: list[Any] = []
        self._received: float | None = None

    def decode(self, message: Any, first_index: int = 0, received: float | None = None) -> Scan | None:
        """A scan that comes a point at a time is returned when the next one begins."""
        if self._gathers:
            scan = self.finish(first_index) if begins_scan(message, self._points) else None
            self._received = self._received if self._points else received
            self._points.append(message)
            return scan
        if self._kind == SECTOR:
            return decode_sector(message, self._topic, received)
        if self._kind == RADAR_SCAN:
            return decode_radar_scan(message, self._topic, self._settings, first_index, received)
        fields = _cloud_fields(self._kind, message, self._topic)
        return decode_fields(fields, message.header, self._topic, self._settings, first_index, received)

    def finish(self, first_index: int = 0) -> Scan | None:
        points, self._points = self._points, []
        if not points:
            return None
        fields, header = gathered_fields(points), points[0].header
        return decode_fields(fields, header, self._topic, self._settings, first_index, self._received)
