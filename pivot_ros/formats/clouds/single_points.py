"""Messages of one point each, in which Texas Instruments' driver sends the Doppler that its cloud lacks."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

import numpy as np

from pivot_ros.formats.clouds.fields import NamedFields
from pivot_ros.formats.messages.decoding import stamp_of

POINT_FIELDS = ("x", "y", "z", "velocity", "intensity")
DEFINITION = """\
std_msgs/Header header
uint16 point_id
float32 x
float32 y
float32 z
float32 range
float32 velocity
uint16 doppler_bin
float32 bearing
float32 intensity
"""
PAUSE = 0.015  # s; the points of one scan are sent in a burst


def begins_scan(message: Any, earlier: list[Any]) -> bool:
    """Numbers start again with each scan, though the driver leaves out the points that it filters."""
    if not earlier:
        return False
    last = earlier[-1]
    return message.point_id <= last.point_id or stamp_of(message.header) - stamp_of(last.header) > PAUSE


def gathered_fields(messages: list[Any]) -> NamedFields:
    values = np.array(list(map(attrgetter(*POINT_FIELDS), messages)), float)
    return NamedFields(dict(zip(POINT_FIELDS, values.T, strict=True)))
