"""The last step of every reader: applies a radar's settings to its columns and makes the Scan."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.formats.messages.decoding import sensor_frame_of, stamp_of
from pivot_ros.pipeline.events import Scan
from pivot_ros.settings.radar import RadarSettings


@dataclass
class Columns:
    """One scan's values in the radar's own units and sign."""

    position: Floats  # (N, 3)
    doppler: Floats | None = None
    compensated: bool = False  # what the source implies; the settings may overrule it
    rcs: Floats | None = None
    sensor: Floats | None = None  # (N, 3)
    usable: Bools | None = None  # False for returns that the radar flags as bad


def build_scan(
    columns: Columns,
    radar: RadarSettings,
    *,
    time: float,
    source: str,
    frame: str,
    index: Ints,
    received: float | None = None,
) -> Scan:
    """Scales to SI, and leaves out and counts the points that are flagged or nowhere."""
    with np.errstate(over="ignore", invalid="ignore"):
        position = columns.position * radar.position_scale
        sensor = None if columns.sensor is None else columns.sensor * radar.position_scale
        doppler = _measured(columns.doppler, radar.doppler_field, radar.doppler_sign * radar.doppler_scale)
        rcs = _measured(columns.rcs, radar.rcs_field, 1.0)
    keep = np.asarray(np.isfinite(position).all(axis=1))
    if sensor is not None:
        keep &= np.isfinite(sensor).all(axis=1)
    if columns.usable is not None:
        keep &= columns.usable
    invalid = len(keep) - int(np.count_nonzero(keep))
    rows = keep if invalid else slice(None)
    return Scan(
        time,
        source,
        frame,
        position[rows],
        index[rows],
        doppler=None if doppler is None else doppler[rows],
        compensated=columns.compensated if radar.compensation == "auto" else radar.compensation != "raw",
        rcs=None if rcs is None else rcs[rows],
        sensor=None if sensor is None else sensor[rows],
        received=received,
        invalid=invalid,
    )


def is_switched_off(field_setting: str) -> bool:
    return field_setting.lower() == "none"


def _measured(values: Floats | None, field_setting: str, scale: float) -> Floats | None:
    if values is None or is_switched_off(field_setting):
        return None
    values = values * scale
    values[np.isinf(values)] = np.nan
    return values


def scan_of_message(
    columns: Columns, radar: RadarSettings, header: Any, topic: str, first_index: int, received: float | None
) -> Scan:
    """The same for the points of one ROS message, whose header gives the time and the frame."""
    index = np.arange(first_index, first_index + len(columns.position), dtype=np.int64)
    frame = sensor_frame_of(header, topic)
    return build_scan(
        columns, radar, time=stamp_of(header), source=topic, frame=frame, index=index, received=received
    )
