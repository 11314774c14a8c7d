"""Own ship: position and heading from GNSS and a compass."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.errors import InputError
from pivot_ros.core.schema import Section, setting

FOUND = "auto"


@dataclass(frozen=True)
class ShipSettings(Section):
    fix_topic: str = setting(FOUND, "The sensor_msgs/NavSatFix topic; `auto` finds it, empty for none.")
    heading_topic: str = setting(FOUND, "The Imu or QuaternionStamped topic with the heading; likewise.")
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

    def __post_init__(self) -> None:
        super().__post_init__()
        origin = self.origin
        if origin and not (len(origin) == 2 and abs(origin[0]) <= 90 and abs(origin[1]) <= 180):
            raise InputError(f"origin is {list(origin)}; give a latitude and a longitude in degrees")
        if not self.frame.strip("/"):
            raise InputError("frame is empty; give it a name, such as map")
