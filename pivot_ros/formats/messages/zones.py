"""The watched zones as a pivot_ros/msg/ZoneStateArray."""

from __future__ import annotations

from typing import Any

import numpy as np

from pivot_ros.formats.messages.parts import MessageFactory, header_message
from pivot_ros.pipeline.results import Result, Zone

COUNT_UNKNOWN = -1


def zones_message(make: MessageFactory, result: Result) -> Any:
    window = result.window
    return make(
        "pivot_ros/msg/ZoneStateArray",
        header=header_message(make, window.time, window.frame),
        epoch=int(window.epoch),
        blind=window.is_blind,
        zones=[_state_message(make, zone) for zone in result.zones if zone.watched],
    )


def _state_message(make: MessageFactory, zone: Zone) -> Any:
    return make(
        "pivot_ros/msg/ZoneState",
        name=zone.name,
        occupied=zone.occupied,
        count=COUNT_UNKNOWN if zone.count is None else zone.count,
        **{name: np.array(getattr(zone, name), np.uint64) for name in ("inside", "entered", "exited")},
        total_entries=zone.total_entries,
        total_exits=zone.total_exits,
    )
