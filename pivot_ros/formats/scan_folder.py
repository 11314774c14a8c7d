"""A folder with a .pcd or .bin file for each scan, as nuScenes and View-of-Delft ship them."""

from __future__ import annotations

import io
import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pivot_ros.core.errors import InputError
from pivot_ros.formats.clouds.fields import NamedFields
from pivot_ros.formats.clouds.layouts import recognise
from pivot_ros.formats.clouds.point_cloud import check_fields, columns_of
from pivot_ros.formats.clouds.scan_builder import build_scan
from pivot_ros.formats.scan_times import times_of_names
from pivot_ros.formats.source import FILE_FRAME, FILE_TOPIC, SCAN_SUFFIXES, Recording
from pivot_ros.formats.tables.folder import table_files
from pivot_ros.formats.tables.recording import CsvRecording
from pivot_ros.pipeline.events import Event
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

_CHANNEL = re.compile(r"__([A-Z_]+)__")  # nuScenes names the radar in each file
_FILES_TRIED = 20
# Bytes of one scan's file, which is read at once: over three million points
_LARGEST_FILE = 100_000_000
_VIEW_OF_DELFT_FIELDS = ("x", "y", "z", "rcs", "v_r", "v_r_compensated", "time")


def open_folder(folder: Path, settings: Settings) -> Recording | None:
    """None if it holds neither scans nor tables."""
    visible = (file for file in folder.iterdir() if not file.name.startswith("."))
    if files := sorted(file for file in visible if file.suffix.lower() in SCAN_SUFFIXES and file.is_file()):
        return FolderRecording(folder, files, settings)
    return CsvRecording(folder, settings) if table_files(folder) else None


class FolderRecording(Recording):
    """Points are in the radar's frame, and are numbered through the files in order of time."""

    def __init__(self, folder: Path, files: list[Path], settings: Settings) -> None:
        suffixes = {file.suffix.lower() for file in files}
        channels = {channel for file in files for channel in _CHANNEL.findall(file.name)}
        kinds = sorted(suffixes | channels)
        names_its_channel = bool(_CHANNEL.search(files[0].name))
        if len(kinds) > 1 + names_its_channel:
            raise InputError(
                f"{folder} mixes scans of {', '.join(kinds)}; give each kind a folder of its own"
            )
        super().__init__(folder.resolve().name, f"folder of {kinds[0]} scans")
        self.sources = (FILE_TOPIC,)
        self._folder, self._settings, self._radar = folder, settings.recording, settings.radar_for(FILE_TOPIC)
        self._bin_fields = self._settings.bin_fields or _VIEW_OF_DELFT_FIELDS
        if kinds[0] == ".bin":
            self._check_sizes(files)
        self._fields = self._first_fields(files)
        layout = recognise(self._fields)
        is_left_open = self._radar.compensation == "auto" and not self._radar.doppler_field
        if layout.raw and layout.compensated and is_left_open:
            # There are no poses, and only raw Doppler tells how the radar moves.
            self._radar = replace(self._radar, compensation="raw")
        check_fields(self._fields, self.name, self._radar)
        times = times_of_names(files, self._settings, layout.has_doppler)
        self._scans = sorted(zip(times.tolist(), files, strict=True))
        self.scan_count, self.duration = len(files), float(np.ptp(times))

    def _events(self) -> Iterator[Event]:
        self.counts.clear()
        first = 0
        for time, file in self._scans:
            try:
                columns = columns_of(self._read(file), file.name, self._radar)
            except InputError as error:
                self.counts["files_damaged"] += 1
                if self.counts["files_damaged"] == 1:
                    log.warning("skipping and counting bad files: %s", error)
                continue
            index = first + np.arange(len(columns.position))
            first += len(index)
            yield build_scan(
                columns, self._radar, time=time, source=FILE_TOPIC, frame=FILE_FRAME, index=index
            )

    def layout_of(self, source: str) -> str:
        return f"{recognise(self._fields).name} ({' '.join(self._fields)})"

    def _check_sizes(self, files: list[Path]) -> None:
        """A .bin file does not name its fields, but a wrong number of them shows in the sizes."""
        fields = self._bin_fields
        sizes = np.array([file.stat().st_size for file in files])
        if np.mean(sizes % (4 * len(fields)) == 0) <= 0.5:
            raise InputError(
                f"the files in {self._folder} are not points of {len(fields)} float32 ({' '.join(fields)}); "
                "name a point's values in recording.bin_fields, as in x,y,z,doppler"
            )

    def _first_fields(self, files: list[Path]) -> tuple[str, ...]:
        faults = []
        for file in files[:_FILES_TRIED]:
            try:
                return self._read(file).names
            except InputError as error:
                faults.append(error)
        raise faults[0]

    def _read(self, file: Path) -> NamedFields:
        try:
            if file.stat().st_size > _LARGEST_FILE:
                raise InputError(f"{file} has over {_LARGEST_FILE:,} bytes; give one scan in each file")
            return self._read_bin(file) if file.suffix.lower() == ".bin" else _read_pcd(file)
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}; check its permissions") from error

    def _read_bin(self, file: Path) -> NamedFields:
        names, data = self._bin_fields, file.read_bytes()
        if len(data) % (4 * len(names)):
            raise InputError(f"{file} ends within a point; copy it again")
        points = np.frombuffer(data, "<f4").reshape(-1, len(names))
        return NamedFields(dict(zip(names, points.T, strict=True)))


def _read_pcd(file: Path) -> NamedFields:
    try:
        from pypcd4 import PointCloud
    except ImportError:
        raise InputError("reading .pcd files needs pypcd4; install it with pip install pypcd4") from None
    data = file.read_bytes()
    if b"DATA ascii" in data[:4096]:  # the library takes one space between values, and no other
        data = b"\n".join(b" ".join(line.split()) for line in data.splitlines())
    try:
        cloud = PointCloud.from_fileobj(io.BytesIO(data))  # type: ignore[arg-type]
        points, count = np.atleast_1d(cloud.pc_data), cloud.metadata.points
    except Exception as error:  # bad bytes surface from the library as almost any error
        raise InputError(f"{file} is not a valid PCD file; copy it again, or save it with PCL") from error
    if len(points) != count:
        raise InputError(f"{file} holds {len(points)} of its {count} points; copy it again")
    return NamedFields({name: points[name] for name in points.dtype.names or () if not name.startswith("#")})
