"""How to read one radar's clouds."""

from __future__ import annotations

import math
from dataclasses import dataclass

from pivot_ros.core.errors import InputError
from pivot_ros.core.schema import Section, setting


@dataclass(frozen=True)
class RadarSettings(Section):
    topic: str = setting("", "The topic these settings are for.")
    position_fields: tuple[str, ...] = setting((), "Fields holding x, y and optionally z; empty for x y z.")
    position_scale: float = setting(1.0, "Metres in one unit of the position fields.", "", 1e-6, 1e6)
    doppler_field: str = setting("", "Field holding Doppler; empty to recognise it, `none` to go without.")
    doppler_sign: int = setting(1, "-1 for a radar whose Doppler is positive on approach.", choices=(1, -1))
    doppler_scale: float = setting(1.0, "Metres a second in one unit of the Doppler field.", "", 1e-6, 1e6)
    compensation: str = setting(
        "auto",
        "Whether Doppler is relative to the radar (raw) or to the ground; auto goes by the layout.",
        choices=("auto", "raw", "compensated"),
    )
    unambiguous_speed: float = setting(
        0.0, "Speed at which Doppler wraps; 0 if it never does.", "m/s", 0.0, 1e3
    )
    rcs_field: str = setting("", "Field holding radar cross-section in dBsm; empty for `rcs`, or `none`.")
    period: float = setting(
        0.0, "Time of one turn, for plots that come one by one or in sectors; 0 finds it.", "s", 0.0, 15.0
    )
    mount: tuple[float, ...] = setting(
        (), "x y z roll pitch yaw of the radar in the vehicle frame; empty to take it from TF.", "m, rad"
    )
    mirrored: bool = setting(False, "Its y points right, or its azimuth runs clockwise.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.position_fields) not in (0, 2, 3):
            raise InputError(f"position_fields is {list(self.position_fields)}; name two or three fields")
        if len(self.mount) not in (0, 6) or not all(map(math.isfinite, self.mount)):
            raise InputError(f"mount is {list(self.mount)}; give six finite numbers: x y z roll pitch yaw")
