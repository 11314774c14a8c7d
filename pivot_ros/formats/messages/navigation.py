"""The messages of GNSS receivers, compasses, gyros and speedometers, from and to rclpy or a bag."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pivot_ros.formats.messages.decoding import stamp_of, xyz_of, xyzw_of
from pivot_ros.formats.messages.parts import (
    MessageFactory,
    header_message,
    quaternion_message,
    twist_message,
    vector_message,
)
from pivot_ros.pipeline.events import Fix, Heading, Instrument, Twist
from pivot_ros.settings.ship import FOUND
from pivot_ros.settings.tree import Settings

FIX, IMU = "sensor_msgs/msg/NavSatFix", "sensor_msgs/msg/Imu"
COMPASS = "geometry_msgs/msg/QuaternionStamped"
TWIST = "geometry_msgs/msg/TwistStamped"
TWIST_WITH_COVARIANCE = "geometry_msgs/msg/TwistWithCovarianceStamped"
HEADINGS, TWISTS = (IMU, COMPASS), (TWIST, TWIST_WITH_COVARIANCE)

NO_FIX, FIXED = -1, 0  # NavSatStatus; the default of newer distributions is -2, for "not stated"
NOT_MEASURED = -1.0  # as the first term of a covariance
WORST_YAW_VARIANCE = 0.25  # rad²; u-blox marks an invalid heading by 1000
GRAVITY, GRAVITY_TOLERANCE = 9.81, 3.0  # m/s²


def fix_of(message: Any) -> Fix:
    place = (math.nan, math.nan) if message.status.status == NO_FIX else (message.latitude, message.longitude)
    return Fix(stamp_of(message.header), message.header.frame_id, *place)


def heading_of(message: Any) -> Heading:
    """Of an Imu. An exact identity is the message's default, from a driver that does not fill it in."""
    rotation, covariance = xyzw_of(message.orientation), message.orientation_covariance
    is_filled = rotation[:3].any() or any(covariance) or _is_level(message)
    if not is_filled or covariance[0] == NOT_MEASURED or covariance[8] > WORST_YAW_VARIANCE:
        rotation = np.zeros(4)
    return Heading(stamp_of(message.header), message.header.frame_id, rotation, _turn_rate(message))


def compass_of(message: Any) -> Heading:
    """Of a QuaternionStamped, whose yaw nmea_navsat_driver makes the heading itself."""
    rotation = xyzw_of(message.quaternion)
    return Heading(stamp_of(message.header), message.header.frame_id, rotation, from_north=True)


def twist_of(message: Any) -> Twist:
    """With or without a covariance."""
    twist = getattr(message.twist, "twist", message.twist)
    return Twist(
        stamp_of(message.header), message.header.frame_id, xyz_of(twist.linear), xyz_of(twist.angular)
    )


DECODERS: dict[str, Callable[[Any], Any]] = {
    FIX: fix_of,
    IMU: heading_of,
    COMPASS: compass_of,
    TWIST: twist_of,
    TWIST_WITH_COVARIANCE: twist_of,
}


def type_of(event: Instrument) -> str:
    """Of the message that it is played or stored as."""
    if isinstance(event, Heading):
        return COMPASS if event.from_north else IMU
    return FIX if isinstance(event, Fix) else TWIST


def topic_for(kind: str, settings: Settings) -> str:
    """Where messages of that type are played or stored."""
    asked, usual = {
        FIX: (settings.ship.fix_topic, "fix"),
        IMU: (settings.ship.heading_topic, "imu"),
        COMPASS: (settings.ship.heading_topic, "heading"),
        TWIST: (settings.node.twist_topic, "twist"),
    }[kind]
    return usual if asked in ("", FOUND) else asked


def navigation_message(make: MessageFactory, event: Instrument) -> Any:
    header = header_message(make, event.time, event.frame)
    if isinstance(event, Twist):
        return make(TWIST, header=header, twist=twist_message(make, event.linear, event.angular))
    if isinstance(event, Fix):
        has_fix = math.isfinite(event.latitude)
        status = make("sensor_msgs/msg/NavSatStatus", status=FIXED if has_fix else NO_FIX)
        latitude, longitude = float(event.latitude), float(event.longitude)
        return make(FIX, header=header, status=status, latitude=latitude, longitude=longitude)
    rotation = quaternion_message(make, event.rotation)
    if event.from_north:
        return make(COMPASS, header=header, quaternion=rotation)
    gyro = vector_message(make, (0.0, 0.0, np.nan_to_num(event.turn_rate)))
    return make(IMU, header=header, orientation=rotation, angular_velocity=gyro)


def _is_level(message: Any) -> bool:
    """A compass, or a simulated ship that heads due east, reports no sideways acceleration either."""
    return not (message.linear_acceleration.x or message.linear_acceleration.y)


def _turn_rate(message: Any) -> float:
    """About the axis that gravity shows to be up, so that the unit may be mounted any way."""
    rates, up = xyz_of(message.angular_velocity), xyz_of(message.linear_acceleration)
    if message.angular_velocity_covariance[0] == NOT_MEASURED or not rates.any():
        return math.nan
    strength = math.hypot(*up)
    return float(rates @ up / strength if abs(strength - GRAVITY) < GRAVITY_TOLERANCE else rates[2])
