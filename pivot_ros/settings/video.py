"""How marine radar video becomes points."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section, setting


@dataclass(frozen=True)
class VideoSettings(Section):
    threshold: float = setting(
        5.0,
        "Standard deviations by which an echo exceeds the noise and sea clutter around it.",
        "",
        0.0,
        100.0,
    )
    floor: float = setting(0.15, "Weakest echo, as a share of the strongest.", "", 0.0, 1.0)
    beam_width: float = setting(0.0, "Width of a point's echo; 0 measures it.", "deg", 0.0, 30.0)
    longest_vessel: float = setting(400.0, "A longer echo is land.", "m", 1.0, 1e5)
    land_memory: float = setting(100.0, "Time over which the land is learned.", "turns", 1.0, 1e5)
    doppler_flags: bool = setting(
        False, "The top two of 16 levels mean approaching and receding, as on a Halo with Doppler on."
    )
