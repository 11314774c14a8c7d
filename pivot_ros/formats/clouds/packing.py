"""Scans and results as the body of a PointCloud2."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats
from pivot_ros.formats.clouds.fields import DATATYPES
from pivot_ros.formats.clouds.quirks import SENSOR_FIELDS
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.results import Result
from pivot_ros.settings.radar import RadarSettings

_DATATYPE_OF = {np.dtype(kind): datatype for datatype, kind in DATATYPES.items()}
FLOAT32 = _DATATYPE_OF[np.dtype(np.float32)]
_FLOAT32_REACH = 2.0**15  # m; float32 resolves 2 mm up to here


class PackedField(NamedTuple):
    """The members of a sensor_msgs/PointField."""

    name: str
    offset: int
    datatype: int


@dataclass(frozen=True)
class PackedCloud:
    """The body of a little-endian PointCloud2 of height 1, whose fields each have count 1."""

    fields: tuple[PackedField, ...]
    step: int
    width: int
    data: bytes


def pack_scan(
    scan: Scan, radar: RadarSettings | None = None, extra: Mapping[str, NDArray[Any]] | None = None
) -> PackedCloud:
    """A cloud that decodes to `scan` again, with any `extra` columns for other readers.

    Give the settings that the scan was decoded with. Their sign and scales are undone, so that one
    config serves both the original and the packed cloud.
    """
    radar = radar or RadarSettings()
    count = len(scan.position)
    doppler = np.full(count, np.nan) if scan.doppler is None else scan.doppler
    columns = _coordinates(("x", "y", "z"), scan.position / radar.position_scale)
    columns["doppler"] = _float32(doppler / (radar.doppler_sign * radar.doppler_scale))
    if scan.rcs is not None:
        columns["rcs"] = _float32(scan.rcs)
    if scan.offset is not None:
        columns["time_offset"] = _float32(scan.offset)
    if scan.sensor is not None:
        sensor = np.broadcast_to(scan.sensor, (count, 3))
        columns |= _coordinates(SENSOR_FIELDS, sensor / radar.position_scale)
    return _pack({**columns, **(extra or {}), "compensated": np.full(count, scan.compensated, np.uint8)})


def pack_result(result: Result) -> PackedCloud:
    """The window's points in the fixed frame, with Doppler over ground, object id and moving flag."""
    window = result.window
    columns = _coordinates(("x", "y", "z"), np.column_stack([window.points.position[:, :2], window.height]))
    columns["doppler"] = _float32(window.points.doppler)
    columns["rcs"] = _float32(window.rcs)
    columns["id"] = result.point_id.astype(np.int32)
    columns["moving"] = result.point_moving.astype(np.uint8)
    return _pack(columns)


def pack_floats(names: Sequence[str], rows: Floats) -> PackedCloud:
    """A cloud of float32 fields, one for each column of `rows`."""
    fields = tuple(PackedField(name, 4 * column, FLOAT32) for column, name in enumerate(names))
    return PackedCloud(fields, 4 * len(names), len(rows), rows.astype("<f4").tobytes())


def _coordinates(names: tuple[str, ...], values: Floats) -> dict[str, NDArray[Any]]:
    """float32, which viewers expect, unless that would blur them as it does UTM coordinates."""
    kind = np.float32 if abs(values).max(initial=0.0) < _FLOAT32_REACH else np.float64
    return dict(zip(names, values.astype(kind).T, strict=True))


def _float32(values: Floats) -> NDArray[np.float32]:
    with np.errstate(over="ignore"):
        return values.astype(np.float32)


def _pack(columns: Mapping[str, NDArray[Any]]) -> PackedCloud:
    kinds = [(name, column.dtype.newbyteorder("<")) for name, column in columns.items()]
    record = np.dtype(kinds, align=True)
    rows = np.zeros(len(columns["x"]), record)
    for name, column in columns.items():
        rows[name] = column
    offsets: Any = record.fields
    fields = (PackedField(name, offsets[name][1], _DATATYPE_OF[columns[name].dtype]) for name in columns)
    return PackedCloud(tuple(fields), record.itemsize, len(rows), rows.tobytes())
