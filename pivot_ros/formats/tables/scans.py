"""Turns the rows of one time into a scan."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError
from pivot_ros.formats.clouds.fields import NamedFields
from pivot_ros.formats.clouds.point_cloud import radial
from pivot_ros.formats.clouds.quirks import FLAG_FIELDS, QUIRKS, SENSOR_FIELDS
from pivot_ros.formats.clouds.radar_scan import cartesian
from pivot_ros.formats.clouds.scan_builder import Columns, build_scan
from pivot_ros.formats.source import FILE_FRAME, FILE_TOPIC
from pivot_ros.formats.tables.point_columns import COMPASS, GEOGRAPHIC, PointColumns
from pivot_ros.formats.tables.spool import ROW
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

_ROUNDING = 1.01  # by which a rounded angle may exceed its limit

Extremes = Mapping[str, float]  # the lowest or the highest value of each column


def _is_blank(doppler: Floats | None) -> bool:
    return doppler is None or bool(np.isnan(doppler).all())


class ScanMaker:
    """`path` names the table in messages."""

    def __init__(
        self, path: object, plan: PointColumns, names: Sequence[str], settings: Settings, from_radar: bool
    ) -> None:
        self._path = path
        self._plan = plan
        self._radar = settings.radar_for(FILE_TOPIC)
        self.names = ["time", *(name for name in names if name not in (plan.time, "nanosec"))]
        self.frame = FILE_FRAME if from_radar or (plan.is_polar and not plan.sensor) else ""
        # Radians in a unit of the angles whose header gives none; 0 while that is unknown
        self.angle_scale = self._stated_scale(settings.recording.angle_unit) if plan.is_polar else 1.0
        origin = settings.ship.origin
        self.earth = LocalFrame(*origin) if origin and plan.form == GEOGRAPHIC else None

    def scan_of(self, rows: NDArray[Any]) -> Scan:
        time, index = float(rows["time"][0]), rows[ROW].copy()
        scan = build_scan(
            self._columns(rows), self._radar, time=time, source=FILE_TOPIC, frame=self.frame, index=index
        )
        return scan if self.earth is None else replace(scan, earth=self.earth)

    def exceeds_a_turn(self, low: Extremes, high: Extremes) -> bool:
        """No angle in radians does."""
        limits = zip(self._plan.position[1:], (math.tau, math.pi), strict=False)
        return any(
            max(high[name], -low[name], high[name] - low[name]) > _ROUNDING * limit for name, limit in limits
        )

    def doubt_radians(self, low: Extremes) -> None:
        if low[self._plan.position[1]] < -math.pi * _ROUNDING or self._plan.form == COMPASS:
            log.warning(
                "%s: angles are taken as radians; if they are not, set recording.angle_unit", self._path
            )

    def place_on_earth(self, scans: Iterable[NDArray[Any]], low: Extremes, high: Extremes) -> None:
        """Without `ship.origin`, the first place that is known becomes the origin."""
        for name in (*self._plan.position, *self._plan.sensor):
            if (largest := max(-low[name], high[name])) > (90 if name.endswith("latitude") else 360):
                raise InputError(
                    f"{self._path}: {name} reaches {largest:g}; give decimal degrees, as in 50.7036"
                )
        for rows in () if self.earth else scans:
            for latitude, longitude in filter(None, (self._plan.sensor, self._plan.position)):
                known = rows[np.isfinite(rows[latitude] + rows[longitude])]
                if len(known):
                    self.earth = LocalFrame(
                        float(known[latitude][0]), math.remainder(known[longitude][0], 360)
                    )
                    return

    def _stated_scale(self, unit: str) -> float:
        header, angles = self._plan.header, self._plan.position[1:]
        stated = [header.scale_of(name, self._path) for name in angles if header.unit_of(name)]
        if unit != "auto":
            return math.radians(1) if unit == "deg" else 1.0
        return stated[0] if stated else 0.0

    def _columns(self, rows: NDArray[Any]) -> Columns:
        plan = self._plan
        located = any(np.isfinite(rows[name]).any() for name in plan.sensor[:2])
        sensor_names = plan.sensor if plan.form == GEOGRAPHIC else SENSOR_FIELDS
        sensor = self._vectors(rows, sensor_names) if located else None
        position = self._polar(rows) if plan.is_polar else self._vectors(rows, plan.position)
        if sensor is not None and plan.is_polar:
            position += sensor
        compensated = not self.frame if plan.compensated is None else plan.compensated
        rcs = rows[plan.rcs] if plan.rcs in self.names else None
        columns = Columns(position, compensated=compensated, rcs=rcs, sensor=sensor)
        rays = position if sensor is None else position - sensor
        columns.doppler = self._doppler(rows, plan.doppler, rays)
        if plan.spare_doppler and _is_blank(columns.doppler):
            spare = self._doppler(rows, plan.spare_doppler, rays)
            if not _is_blank(spare):
                columns.doppler, columns.compensated = spare, False
        if plan.layout in FLAG_FIELDS:
            columns = QUIRKS[plan.layout](self._fields(rows), columns)
        return columns

    def _doppler(self, rows: NDArray[Any], names: tuple[str, ...], rays: Floats) -> Floats | None:
        if not names:
            return None
        with np.errstate(all="ignore"):
            return radial(self._fields(rows), names, rays)

    def _fields(self, rows: NDArray[Any]) -> NamedFields:
        return NamedFields({name: rows[name] for name in self.names})

    def _vectors(self, rows: NDArray[Any], names: Sequence[str]) -> Floats:
        vectors = np.zeros((len(rows), 3))
        for axis, name in enumerate(names):
            if name in self.names:
                vectors[:, axis] = rows[name]
        if self.earth is not None:
            metres = self.earth.metres(rows[names[0]].copy(), rows[names[1]].copy())
            vectors[:, :2] = metres / self._radar.position_scale  # which is then for the height alone
        vectors[np.isnan(vectors[:, 2]), 2] = 0.0  # a blank height is no reason to lose the point
        return vectors

    def _polar(self, rows: NDArray[Any]) -> Floats:
        """A bearing is clockwise from north, which is y."""
        distance, *angles = self._plan.position
        scale = self.angle_scale or 1.0
        azimuth, *elevation = (
            rows[name] * (1.0 if self._plan.header.unit_of(name) else scale) for name in angles
        )
        azimuth = math.pi / 2 - azimuth if self._plan.form == COMPASS else azimuth
        ranges = np.where(rows[distance] > 0, rows[distance], np.nan)  # unused slots have range 0
        return cartesian(ranges, azimuth, np.nan_to_num(elevation[0]) if elevation else 0.0)
