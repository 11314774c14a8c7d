"""The folder that `pivot track` writes."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from pivot_ros.core.errors import InputError
from pivot_ros.formats.atomic import move_all, refuse_existing, scratch_in
from pivot_ros.formats.results.nmea import NmeaFile
from pivot_ros.formats.results.tables import POINTS_HEADER, TRACKS_HEADER, point_rows, track_rows
from pivot_ros.formats.results.zones import ZONES_HEADER, zone_rows
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.risk import assess
from pivot_ros.settings.tree import Settings

FORMAT_VERSION = 1  # rises only if a reader of an earlier folder would misread a new one
TRACKS, POINTS, BAG, NMEA, SUMMARY = "tracks.csv", "points.csv", "bag", "targets.nmea", "summary.json"
ZONES = "zones.csv"
NAMES = (TRACKS, POINTS, ZONES, BAG, NMEA, SUMMARY)  # the summary comes last, and marks a finished run


class ResultFiles:
    """Writes each result as it comes, so that memory does not grow with the recording."""

    def __init__(
        self, folder: Path, files: ExitStack, settings: Settings, points: bool, bag: bool, nmea: bool
    ) -> None:
        self._folder, self._limits = folder, settings.risk
        self._tracks = files.enter_context((folder / TRACKS).open("w", encoding="ascii"))
        self._tracks.write(TRACKS_HEADER)
        self._points = self._zones = self._bag = self._nmea = None
        if points:
            self._points = files.enter_context((folder / POINTS).open("w", encoding="ascii"))
            self._points.write(POINTS_HEADER)
        if settings.watches_zones:
            self._zones = files.enter_context((folder / ZONES).open("w", encoding="utf-8"))
            self._zones.write(ZONES_HEADER)
        if bag:
            from pivot_ros.formats.results.bag import ResultBag  # rosbags is slow to import

            self._bag = files.enter_context(ResultBag(folder / BAG, settings))
        if nmea:
            self._nmea = files.enter_context(closing(NmeaFile(folder / NMEA, settings.outputs.nmea)))

    def write(self, result: Result) -> None:
        risks = assess(result, self._limits)
        self._tracks.write(track_rows(result, risks))
        if self._points is not None:
            self._points.write(point_rows(result))
        if self._zones is not None:
            self._zones.write(zone_rows(result))
        if self._bag is not None:
            self._bag.write(result)
        if self._nmea is not None:
            self._nmea.write(result, risks)

    def finish(self) -> None:
        """Before the summary, which lists the warnings that this gives."""
        if self._nmea is not None:
            self._nmea.close()

    def write_summary(self, summary: Mapping[str, Any]) -> None:
        text = json.dumps({"format_version": FORMAT_VERSION, **summary}, indent=2, allow_nan=False)
        (self._folder / SUMMARY).write_text(text + "\n", encoding="ascii")


def check_folder(folder: Path, overwrite: bool, recording: Path) -> None:
    """Refuse, before any work is done, a folder whose results or input would be lost."""
    for path in (folder / name for name in NAMES):
        if recording.resolve().is_relative_to(path.resolve()):
            raise InputError(f"{recording} would be replaced by the results; give --out another folder")
        refuse_existing(path, overwrite)
    if (folder / BAG).exists() and not (folder / SUMMARY).exists():
        raise InputError(f"{folder / BAG} is not from an earlier run and would be lost; choose another --out")


@contextmanager
def result_folder(
    folder: Path,
    settings: Settings,
    points: bool = False,
    bag: bool = False,
    overwrite: bool = False,
    nmea: bool = False,
) -> Iterator[ResultFiles]:
    """The results get their names when the block succeeds. Until then an earlier run's stay as they are."""
    existed = folder.exists()
    try:
        with scratch_in(folder) as scratch:
            with ExitStack() as files:
                yield ResultFiles(scratch, files, settings, points, bag, nmea)
            _publish(scratch, folder, overwrite)
    finally:
        if not existed:
            with suppress(OSError):  # only an empty folder goes
                folder.rmdir()


def _publish(scratch: Path, folder: Path, overwrite: bool) -> None:
    """All of an earlier run goes, so that its points are never read beside this run's tracks."""
    for name in NAMES:
        refuse_existing(folder / name, overwrite)
    old = [(folder / name, scratch / f"old-{name}") for name in reversed(NAMES)]
    move_all([*old, *((scratch / name, folder / name) for name in NAMES)])
