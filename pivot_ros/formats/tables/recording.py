"""Reads a CSV file of points, or a folder of them. Rows of one time, or of one burst, are one scan."""

from __future__ import annotations

import logging
import math
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError
from pivot_ros.formats import scan_times
from pivot_ros.formats.clouds.fields import NamedFields
from pivot_ros.formats.clouds.point_cloud import radial
from pivot_ros.formats.clouds.quirks import FLAG_FIELDS, QUIRKS, SENSOR_FIELDS
from pivot_ros.formats.clouds.radar_scan import cartesian
from pivot_ros.formats.clouds.scan_builder import Columns, build_scan
from pivot_ros.formats.source import FILE_FRAME, FILE_TOPIC, Recording
from pivot_ros.formats.tables.folder import refuse_overlap, refuse_unlike, table_files
from pivot_ros.formats.tables.point_columns import COMPASS, GEOGRAPHIC, point_columns, point_header
from pivot_ros.formats.tables.spool import ROW, Spool
from pivot_ros.formats.tables.table import Block, Table
from pivot_ros.formats.tables.topic_echo import is_topic_echo, rewrite_as_table
from pivot_ros.pipeline.events import Event
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

_ROUNDING = 1.01  # by which a rounded angle may exceed its limit
# Rows that share an arrival time, as a CAN bus carries in a millisecond; more are a whole scan
_MOST_AT_ONCE = 8


def _is_blank(doppler: Floats | None) -> bool:
    return doppler is None or bool(np.isnan(doppler).all())


class CsvRecording(Recording):
    """Parses the file once into a temporary binary one, so that a bad line is refused before any work."""

    def __init__(self, path: Path, settings: Settings) -> None:
        is_echo = path.is_file() and is_topic_echo(path)
        if path.is_dir():
            super().__init__(path.resolve().name, "folder of CSV files")
        else:
            super().__init__(path.stem, "topic echo" if is_echo else "CSV file")
        self.sources = (FILE_TOPIC,)
        self._path, self._settings, self._radar = path, settings, settings.radar_for(FILE_TOPIC)
        table = self._read_echo() if is_echo else self._read(path)
        if not len(self._spool.times):
            raise InputError(f"{path} has no rows under its header; give a file with points")
        plan = self._plan
        self._frame = FILE_FRAME if is_echo or (plan.is_polar and not plan.sensor) else ""
        self._times = self._seconds(table)
        may_be_plots = not (plan.doppler or settings.window.length)  # each seen at its own time in a turn
        if not may_be_plots and self._spool.rows <= _MOST_AT_ONCE * len(self._times):
            self._times = scan_times.burst_times(self._times)
        distinct = np.unique(self._times)
        self.scan_count, self.duration = len(distinct), float(distinct[-1] - distinct[0])
        self._angle_scale = self._radians_per_unit() if plan.is_polar else 1.0
        self.earth = self._place_on_earth() if plan.form == GEOGRAPHIC else None
        self._check_doppler()

    def _events(self) -> Iterator[Event]:
        for rows in self._spool.scans(self._times):
            time, index = float(rows["time"][0]), rows[ROW].copy()
            columns = self._columns(rows)
            scan = build_scan(
                columns, self._radar, time=time, source=FILE_TOPIC, frame=self._frame, index=index
            )
            yield scan if self.earth is None else replace(scan, earth=self.earth)

    def layout_of(self, source: str) -> str:
        return f"CSV ({' '.join(self._names)})"

    def _read_echo(self) -> Table:
        with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".csv") as plain:
            rewrite_as_table(self._path, plain)  # type: ignore[arg-type]
            try:
                return self._read(Path(plain.name))
            except InputError as error:
                raise InputError(
                    str(error).replace(plain.name, f"the table of points in {self._path}")
                ) from None

    def _read(self, path: Path) -> Table:
        recording = self._settings.recording
        files = table_files(path) if path.is_dir() else [path]
        self._plan = plan = point_columns(files[0], self._radar, recording, needs_time=not path.is_dir())
        tables = {}
        for file in files:
            header = point_header(file, self._radar, needs_time=bool(plan.time))
            if recording.time_unit != "auto" and plan.time == "time" and path == self._path:
                header = header.with_unit("time", recording.time_unit)
            tables[file] = Table(file, plan.required, plan.optional, header=header)
        refuse_unlike(tables)
        first = tables[files[0]]
        self._names = ["time", *(name for name in first.names if name not in (plan.time, "nanosec"))]
        self._spool = Spool(self._timed(tables) if plan.time else self._timed_by_name(tables), self._names)
        return first

    def _timed(self, tables: dict[Path, Table]) -> Iterator[Block]:
        spans: dict[Path, tuple[float, float]] = {}
        for file, table in tables.items():
            for block in table.blocks():
                time = block[self._plan.time] + (block["nanosec"] / 1e9 if "nanosec" in block else 0.0)
                if not np.isfinite(time).all():
                    raise InputError(
                        f"{file} has a row with a blank time or frame number; complete or delete it"
                    )
                extremes = (*spans.get(file, ()), time.min(), time.max())
                spans[file] = min(extremes), max(extremes)
                yield block | {"time": time}
        if self._settings.recording.row_order != "file":
            refuse_overlap(spans)

    def _timed_by_name(self, tables: dict[Path, Table]) -> Iterator[Block]:
        times = scan_times.times_of_names(list(tables), self._settings.recording, bool(self._plan.doppler))
        for time, table in zip(times, tables.values(), strict=True):
            for block in table.blocks():
                yield block | {"time": np.full(len(block[table.names[0]]), time)}

    def _seconds(self, table: Table) -> Floats:
        recording, times = self._settings.recording, self._spool.times
        if not self._plan.time:
            return times
        if recording.frame_rate:
            times = times / recording.frame_rate
        elif not table.header.unit_of("time"):
            distinct = np.unique(times)
            table.refuse_day_numbers(distinct)
            times = times * scan_times.likely_scale(distinct, bool(self._plan.doppler), self._path)
        forward = scan_times.folds_in(times)
        if recording.row_order == "file":
            return times + forward
        if forward.any() and scan_times.was_written_in_order(times):
            log.warning(
                "%s: time falls back at data row %d, and the rows are sorted by time; if its clock wraps, "
                "or it holds one run after another, set recording.row_order to file",
                *(self._path, self._spool.row_of(int(np.flatnonzero(forward)[0])) + 1),
            )
        return times

    def _radians_per_unit(self) -> float:
        """For the angles whose unit the header does not give. No angle in radians spans more than a turn."""
        asked, header = self._settings.recording.angle_unit, self._plan.header
        angles = self._plan.position[1:]
        stated = [header.scale_of(name, self._path) for name in angles if header.unit_of(name)]
        if asked != "auto":
            return math.radians(1) if asked == "deg" else 1.0
        if stated:
            return stated[0]
        limits = zip(angles, (math.tau, math.pi), strict=False)
        spans = [(self._spool.low[name], self._spool.high[name], limit) for name, limit in limits]
        if any(max(high, -low, high - low) > _ROUNDING * limit for low, high, limit in spans):
            return math.radians(1)
        if spans[0][0] < -math.pi * _ROUNDING or COMPASS[1] in angles:
            log.warning(
                "%s: angles are taken as radians; if they are not, set recording.angle_unit", self._path
            )
        return 1.0

    def _place_on_earth(self) -> LocalFrame:
        low, high = self._spool.low, self._spool.high
        for name in (*self._plan.position, *self._plan.sensor):
            if (largest := max(-low[name], high[name])) > (90 if name.endswith("latitude") else 360):
                raise InputError(
                    f"{self._path}: {name} reaches {largest:g}; give decimal degrees, as in 50.7036"
                )
        if self._settings.ship.origin:
            return LocalFrame(*self._settings.ship.origin)
        for rows in self._spool.scans(self._times):
            for latitude, longitude in filter(None, (self._plan.sensor, self._plan.position)):
                known = rows[np.isfinite(rows[latitude] + rows[longitude])]
                if len(known):
                    return LocalFrame(float(known[latitude][0]), math.remainder(known[longitude][0], 360))
        raise InputError(f"{self._path} has no row with a latitude and a longitude; give a file with points")

    def _check_doppler(self) -> None:
        for name in self._plan.doppler[:1]:
            if name in ("speed", "velocity") and self._spool.low[name] >= 0 < self._spool.high[name]:
                log.warning(
                    "%s: %s is taken as Doppler, yet is never negative; if it is an object's speed, "
                    "set radar.doppler_field to none",
                    *(self._path, name),
                )

    def _columns(self, rows: NDArray[Any]) -> Columns:
        plan = self._plan
        located = any(np.isfinite(rows[name]).any() for name in plan.sensor[:2])
        sensor = self._vectors(rows, plan.sensor if self.earth else SENSOR_FIELDS) if located else None
        position = self._polar(rows) if plan.is_polar else self._vectors(rows, plan.position)
        if sensor is not None and plan.is_polar:
            position += sensor
        compensated = not self._frame if plan.compensated is None else plan.compensated
        rcs = rows[plan.rcs] if plan.rcs in self._names else None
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
        return NamedFields({name: rows[name] for name in self._names})

    def _vectors(self, rows: NDArray[Any], names: Sequence[str]) -> Floats:
        vectors = np.zeros((len(rows), 3))
        for axis, name in enumerate(names):
            if name in self._names:
                vectors[:, axis] = rows[name]
        if self.earth is not None:
            metres = self.earth.metres(rows[names[0]].copy(), rows[names[1]].copy())
            vectors[:, :2] = metres / self._radar.position_scale  # which is then for the height alone
        vectors[np.isnan(vectors[:, 2]), 2] = 0.0  # a blank height is no reason to lose the point
        return vectors

    def _polar(self, rows: NDArray[Any]) -> Floats:
        """A bearing is clockwise from north, which is y."""
        distance, *angles = self._plan.position
        azimuth, *elevation = (
            rows[name] * (1.0 if self._plan.header.unit_of(name) else self._angle_scale) for name in angles
        )
        azimuth = math.pi / 2 - azimuth if self._plan.form == COMPASS else azimuth
        ranges = np.where(rows[distance] > 0, rows[distance], np.nan)  # unused slots have range 0
        return cartesian(ranges, azimuth, np.nan_to_num(elevation[0]) if elevation else 0.0)
