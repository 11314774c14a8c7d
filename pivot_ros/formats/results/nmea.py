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
        self._had_obstacles = self._had_ships = False

    def write(self, result: Result, risks: Risks) -> None:
        self._write(self._targets.report(result, risks, self._settings))
        self._most_left_out = max(self._most_left_out, self._targets.left_out)
        self._had_obstacles |= bool(result.objects.obstacle.any())
        self._had_ships |= bool(result.objects.mmsi.any())

    def close(self) -> None:
        """It gives its warnings the first time."""
        if self._file.closed:
            return
        with self._file:
            self._write(self._targets.lose_all())
            if not self._file.tell():
                log.warning("targets.nmea is empty, as %s", self._why_empty())
        if self._most_left_out:
            log.warning(
                "NMEA has %d target numbers, so up to %d objects were left out; tracks.csv has them all",
                NUMBERS,
                self._most_left_out,
            )

    def _why_empty(self) -> str:
        if self._had_ships and not self._settings.with_ais:
            return "only ships with AIS moved, which a plotter has; set outputs.nmea.with_ais to write them"
        if self._had_obstacles and not self._settings.still:
            return "no obstacle moved or was dangerous; set outputs.nmea.still to write those at rest"
        return "no obstacle was tracked; check the preset and the recording with `pivot inspect`"

    def _write(self, sentences: list[str]) -> None:
        self._file.writelines(f"{sentence}\n" for sentence in sentences)
