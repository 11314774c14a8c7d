"""Outputs for chart plotters and other stacks."""

from __future__ import annotations

import ipaddress
import re
from dataclasses import dataclass, field

from pivot_ros.core.errors import InputError
from pivot_ros.core.schema import Section, setting

NMEA_PORT = 10110  # registered for NMEA 0183
_HOST_AND_PORT = re.compile(r"(\[.+\]|[^:]+)(?::([0-9]{1,5}))?")


@dataclass(frozen=True)
class NmeaSettings(Section):
    """TTM and TLL sentences for a chart plotter."""

    address: str = setting(
        "",
        f"IP address and port that the node sends UDP to, such as 127.0.0.1:{NMEA_PORT}; empty sends none.",
    )
    interval: float = setting(
        1.0, "Data time between reports of a target; 0 reports every window.", "s", 0.0, 60.0, live=True
    )
    still: bool = setting(False, "Also report objects that have never moved or been dangerous.", live=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.destination()

    def destination(self) -> tuple[str, int] | None:
        """Host names are refused: a boat's name service may be absent or slow when the node starts."""
        if not self.address:
            return None
        try:
            parts = _HOST_AND_PORT.fullmatch(self.address)
            if parts and 0 < (port := int(parts[2] or NMEA_PORT)) < 2**16:
                host = "127.0.0.1" if parts[1].lower() == "localhost" else parts[1].strip("[]")
                return str(ipaddress.ip_address(host)), port
        except ValueError:
            pass
        raise InputError(
            f"address is {self.address!r}; give the plotter's IP address in numbers and a port from 1 to "
            f"65535, as in 127.0.0.1:{NMEA_PORT} or [::1]:{NMEA_PORT}"
        )


@dataclass(frozen=True)
class ObstacleSettings(Section):
    """The cloud of footprints on `~/obstacles`, for Nav2."""

    ahead: float = setting(1.0, "A mover's footprint is swept this far ahead.", "s", 0.0, 3600.0, live=True)
    height: float = setting(0.25, "The points' z in the fixed frame.", "m", -1e4, 1e4, live=True)
    spacing: float = setting(
        0.05, "Between points; use the costmap's resolution.", "m", 0.01, 1000.0, live=True
    )
    still: bool = setting(True, "Include objects that are not reported as moving.", live=True)


@dataclass(frozen=True)
class OutputSettings(Section):
    radar_tracks: str = setting(
        "standard",
        "Whose conventions `~/radar_tracks` follows: those of radar_msgs, or of Autoware's converter.",
        choices=("standard", "autoware"),
        live=True,
    )
    box_height: float = setting(
        1.5, "Height of the boxes for Autoware when tracking in the plane.", "m", 0.01, 100.0, live=True
    )
    view_frame: str = setting(
        "", "A frame near the radars that the node publishes on /tf_static for RViz; empty for none."
    )
    nmea: NmeaSettings = field(default_factory=NmeaSettings)
    obstacles: ObstacleSettings = field(default_factory=ObstacleSettings)
