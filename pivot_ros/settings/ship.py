"""Own ship: position and heading from GNSS and a compass."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.errors import InputError
from pivot_ros.core.schema import Section, setting
from pivot_ros.settings.address import NMEA_PORT, host_and_port

FOUND = "auto"


@dataclass(frozen=True)
class ShipSettings(Section):
    fix_topic: str = setting(FOUND, "The sensor_msgs/NavSatFix topic; `auto` finds it, empty for none.")
    heading_topic: str = setting(
        FOUND, "The Imu or QuaternionStamped topic with the heading; `auto` finds it, empty for none."
    )
    heading_convention: str = setting(
        FOUND,
        "Its yaw is anticlockwise from east (enu) or clockwise from north (ned); auto goes by its type.",
        choices=(FOUND, "enu", "ned"),
    )
    heading_offset: float = setting(
        0.0, "Added to the heading, clockwise: magnetic variation, or a turned compass.", "deg", -360.0, 360.0
    )
    max_age: float = setting(
        60.0, "Longest time that the ship is dead-reckoned without a fix.", "s", 0.1, 600.0
    )
    frame: str = setting("map", "Name of the east-north frame that tracks are then in.")
    origin: tuple[float, ...] = setting(
        (),
        "Latitude and longitude of the fixed frame's origin, with x east; empty takes the first position.",
        "deg",
    )
    nmea_address: str = setting(
        "", f"IP address and port on which the node takes NMEA 0183 by UDP, such as 0.0.0.0:{NMEA_PORT}."
    )
    nmea_file: str = setting("", "A log of NMEA 0183 that is read beside a recording.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.nmea_address:
            host_and_port(self.nmea_address, "nmea_address")
        origin = self.origin
        if origin and not (len(origin) == 2 and abs(origin[0]) <= 90 and abs(origin[1]) <= 180):
            raise InputError(f"origin is {list(origin)}; give a latitude and a longitude in degrees")
        if not self.frame.strip("/"):
            raise InputError("frame is empty; give it a name, such as map")
