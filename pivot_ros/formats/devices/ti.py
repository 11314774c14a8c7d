"""A TI mmWave board's packets as scans, and a file of them as a recording."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from pivot_ros.core.errors import InputError
from pivot_ros.formats.clouds.scan_builder import Columns, build_scan, is_switched_off
from pivot_ros.formats.devices.ti_config import TiConfig, config_beside
from pivot_ros.formats.devices.ti_packets import Packet, packets
from pivot_ros.formats.source import FILE_FRAME, FILE_TOPIC, Recording
from pivot_ros.pipeline.events import Scan
from pivot_ros.settings.radar import RadarSettings
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

TI_LAYOUT = "TI mmWave points (x y z doppler), turned so that x is forward"
# Bytes of a file that are read at once
CHUNK = 1 << 16
# Frames that may be lost in a row. A longer step in their numbers is damage, or a new start.
MOST_LOST = 1000
# The subframes of one frame have its number, and there are so many at most
SUBFRAMES = 4


def ti_scans(
    timed: Iterable[tuple[float, Packet]], radar: RadarSettings, config: TiConfig | None
) -> Iterator[Scan]:
    first = 0
    doppler_bin = None
    for time, packet in timed:
        if packet.has_bins and doppler_bin is None:
            doppler_bin = _doppler_bin(radar, config)
        right, forward, up, doppler = packet.points.T
        unit = doppler_bin if packet.has_bins else 1.0
        position = np.c_[forward, -right, up]
        columns = Columns(position, doppler * unit if unit else None, usable=position.any(axis=1))
        index = first + np.arange(len(position))
        first += len(index)
        yield build_scan(columns, radar, time=time, source=FILE_TOPIC, frame=FILE_FRAME, index=index)


def _doppler_bin(radar: RadarSettings, config: TiConfig | None) -> float:
    """Zero if it is not known."""
    if radar.doppler_scale != 1 or is_switched_off(radar.doppler_field):
        return 1.0
    if config is None:
        log.warning(
            "this TI board sends Doppler in bins, so it is tracked without; "
            "name its .cfg file in recording.ti_config, or set radar.doppler_scale to the m/s of one bin"
        )
    return config.doppler_bin if config else 0.0


class TiRecording(Recording):
    """Packets hold no time, so they are timed by their frames' numbers."""

    def __init__(self, path: Path, settings: Settings) -> None:
        super().__init__(path.stem, "TI mmWave packets")
        self.sources = (FILE_TOPIC,)
        self._path = path
        self._radar = settings.radar_for(FILE_TOPIC)
        named, rate = settings.recording.ti_config, settings.recording.frame_rate
        config = Path(named).expanduser() if named else config_beside(path)
        self._config = TiConfig(config) if config else None
        if config and not named and config.stem != path.stem and config.with_suffix(path.suffix).is_file():
            log.warning(
                "%s is read with %s, which is named after another recording; "
                "if the board was set up otherwise, name its file in recording.ti_config",
                *(path, config.name),
            )
        if rate:
            self._period = 1 / rate
        elif self._config:
            self._period = self._config.period
        else:
            raise InputError(
                f"{path} holds TI mmWave packets, which have no times; put the board's .cfg file beside it "
                f"as {path.stem}.cfg, or set recording.frame_rate to its frames a second"
            )
        self._survey()

    def layout_of(self, source: str) -> str:
        return TI_LAYOUT

    def _events(self) -> Iterator[Scan]:
        self.counts.clear()
        return ti_scans(self._timed(self.counts), self._radar, self._config)

    def _survey(self) -> None:
        counts: Counter[str] = Counter()
        scans = points = 0
        for time, packet in self._timed(counts):
            scans += 1
            points += len(packet.points)
            self.duration = time - self._period
        self.scan_count = scans
        broken = counts["messages_malformed"]
        if not points:
            raise InputError(
                f"{self._path} has no points in {scans} whole and {broken} broken TI packets; record the "
                "out-of-box or a people-counting demo at the right baud rate, with points on in guiMonitor"
            )
        if broken:
            log.warning(
                "%s has %d broken packets beside %d whole ones, and they are skipped; "
                "if they are many, lower the frame rate or switch off heat maps in guiMonitor",
                *(self._path, broken, scans),
            )

    def _timed(self, counts: Counter[str]) -> Iterator[tuple[float, Packet]]:
        frames = repeats = 0
        last = None
        with self._path.open("rb") as file:
            for packet in packets(iter(partial(file.read, CHUNK), b""), counts):
                step = 1 if last is None else packet.number - last
                last = packet.number
                repeats = 0 if step else (repeats + 1) % SUBFRAMES
                if not repeats:
                    frames += step if 0 < step <= MOST_LOST else 1
                yield (frames + repeats / SUBFRAMES) * self._period, packet
