"""The whole tracker from Python: points in, the columns of tracks.csv out."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pivot_ros.core.arguments import require
from pivot_ros.core.errors import InputError
from pivot_ros.formats.config import DEFAULT_PRESET, load_clutter_map, load_settings
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.results.tables import Columns, track_table
from pivot_ros.formats.tables.stream import ScanReader
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.settings.tree import Settings

__all__ = ["TrackStream", "track"]


def track(
    source: Any,
    preset: str = DEFAULT_PRESET,
    settings: Mapping[str, Any] | None = None,
    *,
    config: Path | None = None,
    smooth: bool = False,
) -> Columns:
    """Tracks a recording's path, a DataFrame or a dict of arrays, as `pivot track` does.

    `settings` are values by dotted name, on top of the preset and of the YAML file `config`.
    Returns an array for each column of tracks.csv, which `pandas.DataFrame` takes.
    """
    chosen = _chosen(preset, settings, config)
    recording = open_recording(source, chosen)
    pipeline = Pipeline(chosen, load_clutter_map(chosen))
    tracks = track_table(pipeline.run(recording.events(), smooth), chosen.risk)
    pipeline.check_outcome(source if isinstance(source, str | os.PathLike) else "the table")
    return tracks


class TrackStream:
    """`track`, one scan at a time."""

    def __init__(
        self,
        preset: str = DEFAULT_PRESET,
        settings: Mapping[str, Any] | None = None,
        *,
        config: Path | None = None,
    ) -> None:
        chosen = _chosen(preset, settings, config)
        if chosen.ship.nmea_file:
            raise InputError("a stream does not read ship.nmea_file; give each scan a pose, or call track()")
        self._limits = chosen.risk
        self._reader = ScanReader(chosen)
        self._pipeline = Pipeline(chosen, load_clutter_map(chosen))

    def push(self, scan: Any, pose: Any = None) -> Columns:
        """Takes a table of one time. Returns the rows of the windows that it completes, often none.

        With a pose, (x, y, yaw) or (x, y, z, roll, pitch, yaw), the points are as the radar sees them.
        """
        events = self._reader.events(scan, pose)
        return track_table(
            (result for event in events for result in self._pipeline.push(event)), self._limits
        )

    def flush(self) -> Columns:
        """The rows of the scans that still wait. Call it after the last scan."""
        return track_table(self._pipeline.run([]), self._limits)


def _chosen(preset: str, settings: Mapping[str, Any] | None, config: Path | None) -> Settings:
    cure = "give a name and a dict, as in 'people', {'window.length': 0.1}"
    require("preset", preset, str, cure)
    require("settings", settings, Mapping | None, cure)
    return load_settings(preset, config, settings)
