"""Decodes a radar_msgs/RadarScan, from rclpy or from a bag, into a Scan."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.formats.clouds.scan_builder import Columns, scan_of_message
from pivot_ros.pipeline.events import Scan
from pivot_ros.settings.tree import Settings

RETURN_FIELDS = ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")


def decode_radar_scan(
    message: Any, topic: str, settings: Settings, first_index: int = 0, received: float | None = None
) -> Scan:
    """Amplitude is a signal level, so it stands for cross-section only if `rcs_field` names it."""
    radar = settings.radar_for(topic)
    returns = np.array(list(map(attrgetter(*RETURN_FIELDS), message.returns)), float).reshape(-1, 5)
    distance, azimuth, elevation, doppler, amplitude = returns.T
    columns = Columns(
        cartesian(distance, azimuth, elevation),
        doppler,
        rcs=amplitude if radar.rcs_field.lower() == "amplitude" else None,
        usable=distance > 0,
    )
    return scan_of_message(columns, radar, message.header, topic, first_index, received)


def cartesian(distance: Floats, azimuth: Floats, elevation: Floats | float = 0.0) -> Floats:
    """(N, 3) positions with x ahead, y to the left and z up, from angles in radians."""
    with np.errstate(invalid="ignore"):
        ground = distance * np.cos(elevation)
        return np.column_stack(
            [ground * np.cos(azimuth), ground * np.sin(azimuth), distance * np.sin(elevation)]
        )
