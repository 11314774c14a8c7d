"""targets.nmea: what the node would send to a chart plotter."""

from __future__ import annotations

import logging
from pathlib import Path

from pivot_ros.formats.nmea.sentences import LINE_END
from pivot_ros.formats.nmea.targets import NUMBERS, TargetList
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.risk import Risks
from pivot_ros.settings.outputs import NmeaSettings

log = logging.getLogger(__name__)


class NmeaFile:
    def __init__(self, path: Path, settings: NmeaSettings) -> None:
        self._file = path.open("w", encoding="ascii", newline=LINE_END)
        self._settings, self._targets, self._most_left_out = settings, TargetList(), 0

    def write(self, result: Result, risks: Risks) -> None:
        self._write(self._targets.report(result, risks, self._settings))
        self._most_left_out = max(self._most_left_out, self._targets.left_out)

    def close(self) -> None:
        with self._file:
            self._write(self._targets.lose_all())
        if self._most_left_out:
            log.warning(
                "NMEA has %d target numbers, so up to %d objects were left out; tracks.csv has them all",
                NUMBERS,
                self._most_left_out,
            )

    def _write(self, sentences: list[str]) -> None:
        self._file.writelines(f"{sentence}\n" for sentence in sentences)
