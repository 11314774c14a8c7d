"""The map as a nav_msgs/OccupancyGrid, and back."""

from __future__ import annotations

from typing import Any

import numpy as np

from pivot_ros.formats.messages.parts import MessageFactory, header_message, pose_message, time_message
from pivot_ros.pipeline.results import Occupancy, Window


def occupancy_message(make: MessageFactory, window: Window, occupancy: Occupancy) -> Any:
    height, width = occupancy.values.shape
    info = make(
        "nav_msgs/msg/MapMetaData",
        map_load_time=time_message(make, window.time),
        resolution=float(occupancy.cell),
        width=width,
        height=height,
        origin=pose_message(make, np.array([occupancy.corner.real, occupancy.corner.imag, 0.0])),
    )
    header = header_message(make, window.time, window.frame)
    return make("nav_msgs/msg/OccupancyGrid", header=header, info=info, data=occupancy.values.ravel())


def occupancy_of(message: Any) -> Occupancy:
    """For drawing. The message does not say which of its occupied cells are still."""
    info = message.info
    values = np.array(message.data, np.int8).reshape(info.height, info.width)
    corner = complex(info.origin.position.x, info.origin.position.y)
    return Occupancy(corner, info.resolution, np.zeros(0, complex), values.view)
