"""sensor_msgs/NavSatFix and Imu, from and to rclpy or a bag."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pivot_ros.formats.messages.decoding import stamp_of
from pivot_ros.formats.messages.parts import MessageFactory, header_message, quaternion_message
from pivot_ros.pipeline.events import Fix, Heading
from pivot_ros.settings.ship import FOUND, ShipSettings

FIX, IMU = "sensor_msgs/msg/NavSatFix", "sensor_msgs/msg/Imu"
NO_FIX, FIXED = -1, 0  # NavSatStatus; the default of newer distributions is -2, for "not stated"
NOT_MEASURED = -1.0  # as the first term of a covariance


def fix_of(message: Any) -> Fix:
    place = (math.nan, math.nan) if message.status.status == NO_FIX else (message.latitude, message.longitude)
    return Fix(stamp_of(message.header), message.header.frame_id, *place)


def heading_of(message: Any) -> Heading:
    """An exact identity is the message's default, from a driver that does not fill it in."""
    turn, covariance = message.orientation, message.orientation_covariance
    rotation = np.array([turn.x, turn.y, turn.z, turn.w], float)
    unfilled = covariance[0] == NOT_MEASURED or not (
        rotation[:3].any() or any(covariance) or _is_level(message)
    )
    return Heading(stamp_of(message.header), message.header.frame_id, np.zeros(4) if unfilled else rotation)


def _is_level(message: Any) -> bool:
    """A compass, or a simulated ship that heads due east, reports no sideways acceleration either."""
    return not (message.linear_acceleration.x or message.linear_acceleration.y)


def navigation_message(make: MessageFactory, event: Fix | Heading) -> Any:
    header = header_message(make, event.time, event.frame)
    if isinstance(event, Heading):
        return make(IMU, header=header, orientation=quaternion_message(make, event.rotation))
    status = make("sensor_msgs/msg/NavSatStatus", status=FIXED if math.isfinite(event.latitude) else NO_FIX)
    return make(
        FIX, header=header, status=status, latitude=float(event.latitude), longitude=float(event.longitude)
    )


def navigation_topics(ship: ShipSettings) -> dict[type, str]:
    """Where each kind of event is played or stored."""
    choices = {Fix: (ship.fix_topic, "fix"), Heading: (ship.heading_topic, "imu")}
    return {kind: usual if asked in ("", FOUND) else asked for kind, (asked, usual) in choices.items()}
