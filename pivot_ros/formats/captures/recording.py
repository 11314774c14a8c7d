"""A packet capture of a Navico radar, with any NMEA 0183 that was sent beside it."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pivot_ros.core.errors import InputError
from pivot_ros.formats.captures import navico
from pivot_ros.formats.captures.datagrams import datagrams
from pivot_ros.formats.captures.streams import MOST_RADARS, VideoStreams, video_topic
from pivot_ros.formats.messages.navigation import COMPASS, FIX
from pivot_ros.formats.nmea.log import read_log
from pivot_ros.formats.nmea.reading import NmeaReader, is_nmea
from pivot_ros.formats.source import Recording
from pivot_ros.formats.topic_names import named_topics
from pivot_ros.pipeline.events import Event, Fix, Heading
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

RADARS_READ = "Navico's 3G, 4G and Halo (Simrad, Lowrance, B&G)"
BRANDS_BY_PORT = {50100: "Garmin", 50102: "Garmin", 10010: "Furuno", 10024: "Furuno", 5800: "Raymarine"}
# Share of a radar's rays that may be lost without a warning
HARMLESS_LOSS = 0.01


class CaptureRecording(Recording):
    """Each address that video is sent to is a radar, as are the two ranges of one antenna."""

    def __init__(self, path: Path, settings: Settings) -> None:
        super().__init__(path.name.partition(".")[0] or path.name, "packet capture")
        self._path = path
        self._settings = settings
        self._streams = VideoStreams(settings, has_fixes=bool(settings.ship.nmea_file))
        self._antennas = self._streams.antennas
        self._navigation: set[type] = set()  # the kinds of event that its NMEA gives
        self._has_ray_headings = False
        self._survey()
        streams = sorted(self._antennas, key=lambda key: -self._antennas[key].sectors)[:MOST_RADARS]
        topics = list(map(video_topic, range(len(streams))))
        self.sources = self.video_sources = tuple(named_topics(topics, settings) or topics)
        pairs = zip(sorted(streams), topics, strict=True)
        self._topics = {stream: topic for stream, topic in pairs if topic in self.sources}
        self.scan_count = sum(self._antennas[stream].sectors for stream in self._topics)
        if settings.ship.nmea_file and self._has_ray_headings:
            logged = read_log(Path(settings.ship.nmea_file).expanduser(), settings, Counter())
            if Heading in map(type, logged):
                self._navigation.add(Heading)
        self._streams.has_fixes |= Fix in self._navigation
        self._streams.has_compass = Heading in self._navigation
        self.instruments = (FIX, COMPASS) if self._streams.has_fixes else ()
        self._warn_of_loss()

    def _events(self) -> Iterator[Event]:
        self.counts.clear()
        self._streams.rewind()
        reader, first = NmeaReader(self._settings, self.counts), next(iter(self._topics), None)
        for datagram in datagrams(self._path, self.counts):
            stream = datagram.address, datagram.port
            if stream in self._topics and navico.is_video(datagram.data):
                sectors = list(navico.sectors_of(datagram.data))
                self.counts["messages_malformed"] += not sectors
                self.has_doppler_flags |= bool(self._streams.doppler.of(datagram))
                yield from self._streams.events(datagram, sectors, self._topics[stream], stream == first)
            elif navico.doppler_state(datagram.data) is not None:
                self._streams.doppler.note(datagram)
            elif is_nmea(datagram.data):
                yield from reader.read_datagram(datagram.time, datagram.data, datagram.sender)

    def layout_of(self, source: str) -> str:
        address, port = next(stream for stream, topic in self._topics.items() if topic == source)
        return f"Navico video, sent to {address} port {port}"

    def _survey(self) -> None:
        reader, brands = NmeaReader(self._settings, Counter()), set()
        first = last = math.nan
        for datagram in datagrams(self._path, self.counts):
            if navico.is_video(datagram.data) and (sectors := list(navico.sectors_of(datagram.data))):
                self._antennas[datagram.address, datagram.port].add(datagram.time, sectors)
                self._has_ray_headings |= sectors[0].heading is not None
                first = datagram.time if math.isnan(first) else first
                last = datagram.time
            elif is_nmea(datagram.data) and not self._navigation >= {Fix, Heading}:
                self._navigation.update(map(type, reader.read_datagram(datagram.time, datagram.data, "")))
            elif navico.doppler_state(datagram.data) is not None:
                self._streams.doppler.note(datagram)
            elif datagram.port in BRANDS_BY_PORT:
                brands.add(BRANDS_BY_PORT[datagram.port])
        self.duration = abs(last - first)
        if not self._antennas:
            raise InputError(self._why_no_video(sorted(brands)))

    def _warn_of_loss(self) -> None:
        if self.counts["files_damaged"]:
            log.warning(
                "%s is cut short or damaged after %.1f s; that much is read. For the rest, copy it again",
                *(self._path, self.duration),
            )
        if len(self._antennas) > MOST_RADARS:
            log.warning(
                "%s has %d radars, and the %d busiest are read; capture the others apart, by their addresses",
                *(self._path, len(self._antennas), MOST_RADARS),
            )
        for stream, topic in self._topics.items():
            if (share := self._antennas[stream].share_lost) > HARMLESS_LOSS:
                log.warning(
                    "%s lacks %.0f%% of the video of %s, as packets were lost; capture by cable, not Wi-Fi, "
                    "with a larger buffer (tcpdump -B 65536) and no filter on ports",
                    *(self._path, 100 * share, topic),
                )

    def _why_no_video(self, brands: list[str]) -> str:
        if brands:
            return (
                f"{self._path} seems to be of a {brands[0]} radar, and only {RADARS_READ} are read; "
                "record its driver's marine_sensor_msgs/RadarSector in a bag"
            )
        cause = "is damaged before any" if self.counts["files_damaged"] else "holds no"
        return (
            f"{self._path} {cause} video of {RADARS_READ}; capture whole packets while the radar transmits, "
            "with no filter on ports, which would lose their fragments"
        )
