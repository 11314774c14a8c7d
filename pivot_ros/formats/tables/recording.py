"""A CSV file of points, a folder of them, or a table in memory. Rows of one time or burst are one scan."""

from __future__ import annotations

import logging
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError
from pivot_ros.formats import scan_times
from pivot_ros.formats.gzipped import plain_name
from pivot_ros.formats.source import FILE_TOPIC, Recording
from pivot_ros.formats.tables.arrays import Arrays
from pivot_ros.formats.tables.folder import refuse_overlap, refuse_unlike, table_files
from pivot_ros.formats.tables.point_columns import (
    GEOGRAPHIC,
    point_columns,
    point_header,
    point_table,
    timed_blocks,
)
from pivot_ros.formats.tables.scans import ScanMaker
from pivot_ros.formats.tables.spool import Spool
from pivot_ros.formats.tables.table import Block, Table
from pivot_ros.formats.tables.topic_echo import is_topic_echo, rewrite_as_table
from pivot_ros.pipeline.events import Event
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

# Rows that share an arrival time, as a CAN bus carries in a millisecond; more are a whole scan
_MOST_AT_ONCE = 8


class CsvRecording(Recording):
    """Parses the file once into a temporary binary one, so that a bad line is refused before any work."""

    def __init__(self, path: Path | Arrays, settings: Settings) -> None:
        self._path, self._settings, self._radar = path, settings, settings.radar_for(FILE_TOPIC)
        if isinstance(path, Arrays):
            super().__init__("table", "table in memory")
            table = self._read(path)
        elif path.is_dir():
            super().__init__(path.resolve().name, "folder of CSV files")
            table = self._read_folder(path)
        elif is_topic_echo(path):
            super().__init__(plain_name(path).stem, "topic echo")
            table = self._read_echo(path)
        else:
            super().__init__(plain_name(path).stem, "CSV file")
            table = self._read(path)
        self.sources = (FILE_TOPIC,)
        if not len(self._spool.times):
            raise InputError(f"{path} has no rows under its header; give one with points")
        self._times = self._seconds(table)
        # Each plot is seen at its own time in a turn
        may_be_plots = not (self._plan.doppler or settings.window.length)
        if not may_be_plots and self._spool.rows <= _MOST_AT_ONCE * len(self._times):
            self._times = scan_times.burst_times(self._times)
        distinct = np.unique(self._times)
        self.scan_count, self.duration = len(distinct), float(distinct[-1] - distinct[0])
        self._settle_angles()
        self._place_on_earth()
        self._check_doppler()

    def _events(self) -> Iterator[Event]:
        return map(self._maker.scan_of, self._spool.scans(self._times))

    def layout_of(self, source: str) -> str:
        return f"CSV ({' '.join(self._maker.names)})"

    def _read_echo(self, path: Path) -> Table:
        with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".csv") as plain:
            rewrite_as_table(path, plain)  # type: ignore[arg-type]
            try:
                return self._read(Path(plain.name), is_echo=True)
            except InputError as error:
                raise InputError(str(error).replace(plain.name, f"the table of points in {path}")) from None

    def _read(self, path: Path | Arrays, is_echo: bool = False) -> Table:
        recording = self._settings.recording
        self._plan = plan = point_columns(path, self._radar, recording)
        table = point_table(path, plan, plan.header, "auto" if is_echo else recording.time_unit)
        self._maker = ScanMaker(self._path, plan, table.names, self._settings, from_radar=is_echo)
        self._spool = Spool(timed_blocks(table, plan, path), self._maker.names)
        return table

    def _read_folder(self, folder: Path) -> Table:
        recording, files = self._settings.recording, table_files(folder)
        self._plan = plan = point_columns(files[0], self._radar, recording, needs_time=False)
        headers = {file: point_header(file, self._radar, needs_time=bool(plan.time)) for file in files}
        tables = {file: point_table(file, plan, headers[file], recording.time_unit) for file in files}
        refuse_unlike(tables)
        first = tables[files[0]]
        self._maker = ScanMaker(folder, plan, first.names, self._settings, from_radar=False)
        blocks = self._timed(tables) if plan.time else self._timed_by_name(tables)
        self._spool = Spool(blocks, self._maker.names)
        return first

    def _timed(self, tables: dict[Path, Table]) -> Iterator[Block]:
        spans: dict[Path, tuple[float, float]] = {}
        for file, table in tables.items():
            for block in timed_blocks(table, self._plan, file):
                extremes = (*spans.get(file, ()), block["time"].min(), block["time"].max())
                spans[file] = min(extremes), max(extremes)
                yield block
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

    def _settle_angles(self) -> None:
        if self._maker.angle_scale:
            return
        if self._maker.exceeds_a_turn(self._spool.low, self._spool.high):
            self._maker.angle_scale = math.radians(1)
        else:
            self._maker.doubt_radians(self._spool.low)

    def _place_on_earth(self) -> None:
        if self._plan.form != GEOGRAPHIC:
            return
        self._maker.place_on_earth(self._spool.scans(self._times), self._spool.low, self._spool.high)
        self.earth = self._maker.earth
        if self.earth is None:
            raise InputError(
                f"{self._path} has no row with a latitude and a longitude; give a file with points"
            )

    def _check_doppler(self) -> None:
        for name in self._plan.doppler[:1]:
            if name in ("speed", "velocity") and self._spool.low[name] >= 0 < self._spool.high[name]:
                log.warning(
                    "%s: %s is taken as Doppler, yet is never negative; if it is an object's speed, "
                    "set radar.doppler_field to none",
                    *(self._path, name),
                )
