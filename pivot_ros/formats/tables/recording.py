"""Reads a CSV file of points in the fixed frame, in which rows of one time are one scan."""

from __future__ import annotations

import logging
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError
from pivot_ros.formats.clouds.layouts import COMPENSATED_NAMES, RAW_NAMES
from pivot_ros.formats.clouds.quirks import SENSOR_FIELDS
from pivot_ros.formats.clouds.scan_builder import Columns, build_scan, is_switched_off
from pivot_ros.formats.source import Recording
from pivot_ros.formats.tables.header import column_name
from pivot_ros.formats.tables.row_blocks import BLOCK_ROWS, runs_of
from pivot_ros.formats.tables.table import Table
from pivot_ros.pipeline.events import Event
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

TOPIC = "/radar/points"


class CsvRecording(Recording):
    """Parses the file once into a temporary binary one, so that a bad line is refused before any work."""

    def __init__(self, path: Path, settings: Settings) -> None:
        super().__init__(path.stem, "CSV file")
        self.sources = (TOPIC,)
        self._radar = radar = settings.radar_for(TOPIC)
        self._position = [column_name(name) for name in radar.position_fields or ("x", "y", "z")]
        self._doppler, self._rcs = (
            column_name(radar.doppler_field or "doppler"),
            column_name(radar.rcs_field or "rcs"),
        )
        named = (*radar.position_fields, radar.doppler_field, radar.rcs_field)
        required = [
            "time",
            *self._position[:2],
            *(column_name(n) for n in named if n and not is_switched_off(n)),
        ]
        optional = [*self._position, self._doppler, self._rcs, *SENSOR_FIELDS]
        table = Table(path, list(dict.fromkeys(required)), optional)
        self._columns = tuple(table.names)
        self._check_columns(path, table.header.names)
        self._record = np.dtype([("#", np.int64), *((name, np.float64) for name in self._columns)])
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._spool.close)
        self._rows, self._in_order = 0, True
        times = self._fill_spool(table)
        if not len(times):
            raise InputError(f"{path} has no rows under its header; give a file with points")
        table.refuse_day_numbers(times)
        self.scan_count, self.duration = len(times), float(times[-1] - times[0])

    def events(self) -> Iterator[Event]:
        for rows in runs_of(self._blocks() if self._in_order else self._sorted_blocks(), ("time",)):
            located = any(
                name in self._columns and np.isfinite(rows[name]).any() for name in SENSOR_FIELDS[:2]
            )
            columns = Columns(
                self._vectors(rows, self._position),
                rows[self._doppler] if self._doppler in self._columns else None,
                compensated=True,
                rcs=rows[self._rcs] if self._rcs in self._columns else None,
                sensor=self._vectors(rows, SENSOR_FIELDS) if located else None,
            )
            time, index = float(rows["time"][0]), rows["#"].copy()
            yield build_scan(columns, self._radar, time=time, source=TOPIC, frame="", index=index)

    def layout_of(self, source: str) -> str:
        return f"CSV ({' '.join(self._columns)})"

    def _check_columns(self, path: Path, held: tuple[str, ...]) -> None:
        if ("sensor_x" in held) != ("sensor_y" in held):
            raise InputError(f"{path} has only one of sensor_x and sensor_y; give both or neither")
        likely = [name for name in held if name in RAW_NAMES + COMPENSATED_NAMES]
        if likely and not self._radar.doppler_field and self._doppler not in held:
            log.warning(
                "%s is read without Doppler; to use %s, name it in radar.doppler_field", path, likely[0]
            )

    def _fill_spool(self, table: Table) -> Floats:
        """Returns the distinct times, in order."""
        times, latest = [np.empty(0)], -np.inf
        for block in table.blocks():
            rows = np.empty(len(block["time"]), self._record)
            rows["#"] = self._rows + np.arange(len(rows))
            for name, column in block.items():
                rows[name] = column
            self._spool.write(rows.tobytes())
            self._rows += len(rows)
            self._in_order &= bool((np.diff(rows["time"], prepend=latest) >= 0).all())
            latest = rows["time"][-1]
            times.append(np.unique(rows["time"]))
        self._spool.flush()
        return np.unique(np.concatenate(times))

    def _blocks(self) -> Iterator[NDArray[Any]]:
        for start in range(0, self._rows, BLOCK_ROWS):
            self._spool.seek(start * self._record.itemsize)
            yield np.frombuffer(self._spool.read(BLOCK_ROWS * self._record.itemsize), self._record)

    def _sorted_blocks(self) -> Iterator[NDArray[Any]]:
        rows = np.memmap(self._spool, self._record, "r", shape=self._rows)
        order = np.argsort(rows["time"], kind="stable")
        for start in range(0, self._rows, BLOCK_ROWS):
            yield np.asarray(rows[order[start : start + BLOCK_ROWS]])

    def _vectors(self, rows: NDArray[Any], names: list[str] | tuple[str, ...]) -> Floats:
        vectors = np.zeros((len(rows), 3))
        for axis, name in enumerate(names):
            if name in self._columns:
                vectors[:, axis] = rows[name]
        vectors[np.isnan(vectors[:, 2]), 2] = 0.0  # a blank height is no reason to lose the point
        return vectors
