"""A CAN log as a recording of the ARS408 radars in it."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from pivot_ros.core.errors import InputError
from pivot_ros.formats.devices.ars408 import MOST_RADARS, Cycle, Radar, ars408_scans, cycles, topic_for
from pivot_ros.formats.devices.can_logs import frames
from pivot_ros.formats.source import Recording
from pivot_ros.formats.topic_names import named_topics
from pivot_ros.pipeline.events import Scan
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

# Frames that are looked at, and ids that are named, when a log holds no radar
FRAMES_SAMPLED, IDS_NAMED = 10_000, 6
# What each count says is wrong with a log
LOSSES = {
    "files_damaged": "{path} is cut short or damaged; what comes before that is read. Copy it again",
    "messages_malformed": "{path} has {count} lines that are not CAN frames, and they are skipped",
    "cycles_incomplete": "{path} has {count} cycles that lost frames; check the bus's termination and load",
}


class CanRecording(Recording):
    def __init__(self, path: Path, reader_name: str, settings: Settings) -> None:
        super().__init__(path.name.partition(".")[0] or path.name, "CAN log")
        self._path = path
        self._reader_name = reader_name
        self._settings = settings
        modes, scans = self._survey()
        if not modes:
            raise InputError(self._why_no_radar())
        has_channels = len({radar.channel for radar in modes}) > 1
        names = {radar: radar.frame(has_channels) for radar in sorted(modes)}
        self._modes = {topic_for(name): modes[radar] for radar, name in names.items()}
        self.sources = tuple(named_topics(list(self._modes), settings) or self._modes)
        self._frames = {radar: name for radar, name in names.items() if topic_for(name) in self.sources}
        self.scan_count = sum(scans[radar] for radar in self._frames)
        for name, count in self.counts.items():
            log.warning("%s", LOSSES[name].format(path=path, count=count))

    def layout_of(self, source: str) -> str:
        return f"Continental ARS408 {self._modes[source]} (x y doppler rcs)"

    def _events(self) -> Iterator[Scan]:
        chosen = (cycle for cycle in self._cycles() if cycle.radar in self._frames)
        return ars408_scans(((self._frames[cycle.radar], cycle) for cycle in chosen), self._settings)

    def _cycles(self) -> Iterator[Cycle]:
        self.counts.clear()
        return cycles(frames(self._path, self._reader_name, self.counts), self.counts)

    def _survey(self) -> tuple[dict[Radar, str], Counter[Radar]]:
        """Other devices use the same ids, so a radar is known by a list of the length that it announced."""
        modes: dict[Radar, str] = {}
        scans: Counter[Radar] = Counter()
        first = math.inf
        for cycle in self._cycles():
            if cycle.radar not in scans and len(scans) == MOST_RADARS:
                raise InputError(f"{self._path} has over {MOST_RADARS} radars; log each bus by itself")
            scans[cycle.radar] += 1
            if cycle.entries and cycle.is_whole:
                modes[cycle.radar] = cycle.mode.name
            first = min(first, cycle.time)
            self.duration = cycle.time - first
        return modes, scans

    def _why_no_radar(self) -> str:
        sample = islice(frames(self._path, self._reader_name, Counter()), FRAMES_SAMPLED)
        ids = Counter(f"{frame.arbitration_id:03X}" for frame in sample)
        if not ids:
            return f"{self._path} is a CAN log in which no frame can be read; copy it or record it again"
        commonest = " ".join(name for name, _ in ids.most_common(IDS_NAMED))
        return (
            f"{self._path} holds CAN frames with ids such as {commonest}, but no list of an ARS408 "
            "(600 with 701, or 60A with 60B); decode another radar's frames into a CSV file of points"
        )
