"""Opens any recording by its path, working out the format from the content."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import Any

from pivot_ros.core.arguments import require
from pivot_ros.core.errors import InputError
from pivot_ros.formats.atomic import naming_full_disk
from pivot_ros.formats.captures.containers import is_capture
from pivot_ros.formats.devices.can_logs import reader_for
from pivot_ros.formats.devices.can_recording import CanRecording
from pivot_ros.formats.devices.names import device_named
from pivot_ros.formats.devices.ti import TiRecording
from pivot_ros.formats.devices.ti_packets import is_ti_stream
from pivot_ros.formats.messages.navigation import COMPASS, FIX
from pivot_ros.formats.nmea.log import with_log
from pivot_ros.formats.source import FORMATS_READ, RADARSCENES_POINTS, SCAN_SUFFIXES, Recording
from pivot_ros.formats.tables.arrays import Arrays
from pivot_ros.formats.tables.recording import CsvRecording
from pivot_ros.formats.text import is_text, refuse_pipe
from pivot_ros.settings.tree import Settings

# Where a folder that is no recording may hold one, the likeliest first
_RECORDINGS_INSIDE = (
    f"*/{RADARSCENES_POINTS}",
    f"data/*/{RADARSCENES_POINTS}",
    "*/metadata.yaml",
    "sweeps/RADAR*/*.pcd",
    "RADAR*/*.pcd",
    "radar/*/velodyne/*.bin",
    "*/velodyne/*.bin",
    "*/*.pcd",
    "*/*.bin",
)


def open_recording(path: Any, settings: Settings) -> Recording:
    """Any of `FORMATS_READ`, given as its folder or its file, or a table of points in memory."""
    require("settings", settings, Settings, "give load_settings(preset)")
    with naming_full_disk():  # tables and packed bags are copied to temporary files
        if isinstance(path, str | os.PathLike):
            recording = _open_alone(Path(path), settings)
        else:
            recording = CsvRecording(Arrays(path), settings)
    if settings.ship.nmea_file:
        recording.beside = partial(with_log, settings=settings, counts=recording.counts)
        recording.instruments = tuple({*recording.instruments, FIX, COMPASS})
    return recording


def _open_alone(path: Path, settings: Settings) -> Recording:
    # Imported late, as each reader needs a library that the others do not.
    from pivot_ros.formats.bags.files import is_bag

    if device_named(path):
        raise InputError(f"{path} is a device; record it first, with `pivot convert {path} --out BAG`")
    if not path.exists():
        raise InputError(f"{path} does not exist; give {FORMATS_READ}")
    refuse_pipe(path)
    path = whole_recording(path)
    if (path / RADARSCENES_POINTS).is_file():
        from pivot_ros.formats.radarscenes import RadarScenesRecording

        return RadarScenesRecording(path, settings)
    if is_capture(path):
        from pivot_ros.formats.captures.recording import CaptureRecording

        return CaptureRecording(path, settings)
    if reader_name := reader_for(path):
        return CanRecording(path, reader_name, settings)
    if is_bag(path):
        from pivot_ros.formats.bags.recording import BagRecording

        return BagRecording(path, settings)
    if path.is_dir():
        from pivot_ros.formats.scan_folder import open_folder

        if (recording := open_folder(path, settings)) is None:
            raise InputError(f"{path} is not itself a recording; {_hint_for(path)}")
        return recording
    if is_ti_stream(path):
        return TiRecording(path, settings)
    if path.suffix.lower() in SCAN_SUFFIXES:
        raise InputError(f"{path} is one scan; give its folder, {path.parent}")
    if not is_text(path):
        raise InputError(f"{path} is in no format that is read; give {FORMATS_READ}")
    return CsvRecording(path, settings)


def whole_recording(path: Path) -> Path:
    """A file that only describes a recording stands for its folder."""
    return path.parent if path.name in (RADARSCENES_POINTS, "scenes.json", "metadata.yaml") else path


def _hint_for(folder: Path) -> str:
    for pattern in _RECORDINGS_INSIDE:
        if found := min(folder.glob(pattern), default=None):
            return f"give one recording, such as {found.parent if '/' in pattern else found}"
    return f"give {FORMATS_READ}"
