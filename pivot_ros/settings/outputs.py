"""Outputs for chart plotters and other stacks."""

from __future__ import annotations

from dataclasses import dataclass, field

from pivot_ros.core.schema import Section, setting
from pivot_ros.settings.address import NMEA_PORT, host_and_port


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
    with_ais: bool = setting(
        False, "Also report targets that match an AIS ship, which shows twice then.", live=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.destination()

    def destination(self) -> tuple[str, int] | None:
        return host_and_port(self.address, "address") if self.address else None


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
