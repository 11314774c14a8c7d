"""What some layouts say beyond position and Doppler: bad returns, old points, where the sensor is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pivot_ros.formats.clouds import layouts
from pivot_ros.formats.clouds.fields import Fields
from pivot_ros.formats.clouds.scan_builder import Columns

# x, y and yaw of the RadarScenes car's four radars, by sensor id.
RADARSCENES_MOUNTS = {
    1: (3.663, -0.873, -1.48418552),
    2: (3.86, -0.7, -0.436185662),
    3: (3.86, 0.7, 0.436),
    4: (3.663, 0.873, 1.484),
}
SENSOR_FIELDS = ("sensor_x", "sensor_y", "sensor_z")

# The ARS408's other non-zero values of invalid_state are remarks on a valid return.
_ARS408_INVALID = np.array([1, 2, 3, 6, 7, 14])
_AMBIG_AMBIGUOUS = 1  # and 0 is invalid
_STATIONARY_CANDIDATE = 3
_ARS408_DOPPLER_STEP = 0.25  # m/s


def _ars408(fields: Fields, columns: Columns) -> Columns:
    """Drops returns that are invalid or ambiguous, and shifted ones that the radar itself takes for still."""
    usable = np.ones(fields.count, bool)
    if "invalid_state" in fields.names:
        usable &= (fields["invalid_state"][:, None] != _ARS408_INVALID).all(axis=1)
    if "ambig_state" in fields.names:
        usable &= fields["ambig_state"] > _AMBIG_AMBIGUOUS
    if {"dyn_prop", "vx_comp", "vy_comp"}.issubset(fields.names):
        shifted = np.hypot(fields["vx_comp"], fields["vy_comp"]) > _ARS408_DOPPLER_STEP
        usable &= ~(shifted & (fields["dyn_prop"] == _STATIONARY_CANDIDATE))
    return replace(columns, usable=usable)


def _srr520(fields: Fields, columns: Columns) -> Columns:
    """The flags for which nebula leaves a detection out of its own RadarScan."""
    return replace(columns, usable=(fields["pdh00"] == 0) & (fields["pdh02"] == 0))


def _view_of_delft(fields: Fields, columns: Columns) -> Columns:
    """Accumulated clouds repeat earlier scans under negative indices, and those were tracked already."""
    scan_index = fields["time"]
    return replace(columns, usable=scan_index >= 0) if (scan_index == 0).any() else columns


def _radarscenes(fields: Fields, columns: Columns) -> Columns:
    """Finds each point's radar, where a converter moved the points into the car's frame."""
    x, y, yaw = np.array([(0.0, 0.0, 0.0), *RADARSCENES_MOUNTS.values()]).T
    seen = fields["range_sc"][:, None] * np.exp(1j * (fields["azimuth_sc"][:, None] + yaw)) + x + 1j * y
    error = abs(seen - (columns.position[:, :1] + 1j * columns.position[:, 1:2]))
    mount = np.where(error.min(axis=1) < 0.1, error.argmin(axis=1), 0)
    if not mount.any():
        return columns
    return replace(columns, sensor=np.column_stack([x[mount], y[mount], np.zeros(len(mount))]))


def _converted(fields: Fields, columns: Columns) -> Columns:
    """Our own clouds state their compensation, and their sensor if it is not at the frame's origin."""
    has_sensor = all(name in fields.names for name in SENSOR_FIELDS)
    has_doppler = columns.doppler is not None and not np.isnan(columns.doppler).all()
    return replace(
        columns,
        doppler=columns.doppler if has_doppler else None,
        compensated=bool(fields["compensated"].any()),
        sensor=np.column_stack([fields[name] for name in SENSOR_FIELDS]) if has_sensor else None,
    )


# The layouts whose quirk is to flag returns, which holds in a table too, and the fields that it reads.
FLAG_FIELDS = {
    layouts.ARS408: ("invalid_state", "ambig_state", "dyn_prop", "vx_comp", "vy_comp"),
    layouts.NEBULA_SRR520: ("pdh00", "pdh02"),
}
QUIRKS: dict[layouts.Layout, Callable[[Fields, Columns], Columns]] = {
    layouts.ARS408: _ars408,
    layouts.NEBULA_SRR520: _srr520,
    layouts.VIEW_OF_DELFT: _view_of_delft,
    layouts.RADARSCENES: _radarscenes,
    layouts.CONVERTED: _converted,
}
