"""What each radar driver's fields mean. Names are in lower case."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    """A Doppler entry is one radial field, or the fields of a vector to project on the ray."""

    name: str
    signature: str  # fields besides the position, all of which a cloud of this layout has
    raw: str = ""  # Doppler relative to the radar
    compensated: str = ""  # Doppler over ground

    @property
    def has_doppler(self) -> bool:
        return bool(self.raw or self.compensated)

    def doppler_fields(self, names: Collection[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Those of its raw fields, and of its compensated ones, that are among `names`."""
        raw = tuple(name for name in self.raw.split() if name in names)
        compensated = tuple(name for name in self.compensated.split() if name in names)
        return raw, compensated


NEBULA_ARS548 = Layout("ARS548 (nebula)", "azimuth azimuth_std range range_rate range_rate_std", "range_rate")
NEBULA_SRR520 = Layout("SRR520 (nebula)", "range azimuth range_rate pdh00 pdh01 pdh02", "range_rate")
ARS408 = Layout("nuScenes, ARS408", "vx vy vx_comp vy_comp", "vx vy", "vx_comp vy_comp")
VIEW_OF_DELFT = Layout("View-of-Delft", "rcs v_r v_r_compensated time", "v_r", "v_r_compensated")
RADARSCENES = Layout("RadarScenes", "vr vr_compensated range_sc azimuth_sc", "vr", "vr_compensated")
RELATIVE_VECTOR = Layout("relative velocity", "vrel_x vrel_y", "vrel_x vrel_y vrel_z")
CONVERTED = Layout("pivot_ros scan", "doppler compensated", "doppler")
LABELLED = Layout("pivot_ros labelled cloud", "doppler id moving", compensated="doppler")
POSITION_ONLY = Layout("position only", "")

LAYOUTS = (
    Layout("smartmicro", "radial_speed power rcs noise snr", "radial_speed"),
    Layout("ARS548 (robotics-upo)", "v r rcs azimuth elevation", "v"),
    NEBULA_ARS548,
    NEBULA_SRR520,
    Layout("TI mmWave", "intensity velocity", "velocity"),
    Layout("TI mmWave", "intensity range doppler", "doppler"),
    Layout("TI mmWave", "snr_db noise_db v_doppler_mps", "v_doppler_mps"),
    Layout("Ainstein", "snr range speed azimuth elevation", "speed"),
    Layout("Oculii", "alpha beta range doppler power", "doppler"),
    Layout("Altos", "h s v", "h"),
    Layout("Zadar", "snr range noise doppler adjusted_doppler", "doppler"),
    Layout(
        "Provizio",
        "radar_relative_radial_velocity signal_to_noise_ratio",
        "radar_relative_radial_velocity",
        "ground_relative_radial_velocity",
    ),
    Layout("CARLA", "range velocity azimuthangle elevationangle", "velocity"),
    Layout("Isaac Sim", "radial_velocity_ms", "radial_velocity_ms"),
    ARS408,
    VIEW_OF_DELFT,
    RADARSCENES,
    RELATIVE_VECTOR,
    CONVERTED,
    LABELLED,
)

# Names that mean Doppler in any company, most telling first. `v` and `h` mean it only in their layouts.
RAW_NAMES = (
    "doppler",
    "doppler_velocity",
    "radial_velocity",
    "radial_speed",
    "range_rate",
    "v_doppler_mps",
    "radar_relative_radial_velocity",
    "radial_velocity_ms",
    "speed_radial",
    "v_r",
    "vr",
    "velocity",
    "speed",
)
COMPENSATED_NAMES = (
    "doppler_compensated",
    "v_r_compensated",
    "vr_compensated",
    "ground_relative_radial_velocity",
)
LIDAR_NAMES = frozenset(("ring", "line", "laser_id", "ambient", "reflectivity", "return_type", "rgb", "rgba"))


def recognise(names: Collection[str]) -> Layout:
    """The layout with the longest signature among these fields, or else one made from telling names."""
    matches = [layout for layout in LAYOUTS if set(layout.signature.split()).issubset(names)]
    if matches:
        return max(matches, key=lambda layout: len(layout.signature.split()))
    raw = next((name for name in RAW_NAMES if name in names), "")
    compensated = next((name for name in COMPENSATED_NAMES if name in names), "")
    return Layout("generic", "", raw, compensated) if raw or compensated else POSITION_ONLY
