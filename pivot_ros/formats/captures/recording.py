"""A packet capture of a Navico radar, with any NMEA 0183 that was sent beside it."""

from __future__ import annotations

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pivot_ros.core.errors import InputError
from pivot_ros.formats.captures import navico
from pivot_ros.formats.captures.datagrams import Datagram, datagrams
from pivot_ros.formats.messages.navigation import COMPASS, FIX
from pivot_ros.formats.nmea.log import read_log
from pivot_ros.formats.nmea.reading import USUAL_VEHICLE, NmeaReader, heading_event, is_nmea
from pivot_ros.formats.planar_poses import planar_transform
from pivot_ros.formats.source import FILE_FRAME, Recording
from pivot_ros.formats.topic_names import named_topics
from pivot_ros.pipeline.events import LONGEST_TURN, Event, Fix, Heading, Scan
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

RADARS_READ = "Navico's 3G, 4G and Halo (Simrad, Lowrance, B&G)"
BRANDS_BY_PORT = {50100: "Garmin", 50102: "Garmin", 10010: "Furuno", 10024: "Furuno", 5800: "Raymarine"}
NORTH_UP = "north_up"  # the frame of a radar that has a heading and no position
LONGEST_PAUSE = 0.5  # s between two sectors of an antenna that keeps turning
# Turns from one datagram to the next. More is a jump of the angle, as when the antenna starts.
LONGEST_STEP = 0.25
BURST_STEP = 1e-4  # s
MOST_RADARS = 8
# Share of a radar's rays that may be lost without a warning
HARMLESS_LOSS = 0.01
# Rays by which a datagram may come late. A longer step back in their numbers is a step forward.
LATEST_RAYS = 256


@dataclass
class Antenna:
    """What the first pass finds of one stream of video."""

    sectors: int = 0
    turned: float = 0.0  # turns,
    seconds: float = 0.0  # in this time
    time: float = math.nan  # of its last sector,
    angle: int = 0  # and where that ended
    rays: int = 0  # that arrived,
    rays_sent: int = 0  # of so many, going by their numbers
    number: int | None = None  # of the last ray

    def add(self, time: float, sectors: list[navico.Sector]) -> None:
        angle = int(sectors[-1].rays["angle"][-1])
        turned = (angle - self.angle) % navico.TURN / navico.TURN
        if 0 <= time - self.time < LONGEST_PAUSE and turned < LONGEST_STEP:
            self.turned += turned
            self.seconds += time - self.time
        for sector in sectors:
            self._count_rays(sector.rays["number"].tolist())
        self.sectors += len(sectors)
        self.time = time
        self.angle = angle

    def _count_rays(self, numbers: list[int]) -> None:
        before = numbers[0] - 1 if self.number is None else self.number
        self.rays += len(numbers)
        self.rays_sent += (numbers[-1] - before + LATEST_RAYS) % navico.NUMBERS - LATEST_RAYS
        self.number = numbers[-1]

    @property
    def share_lost(self) -> float:
        return 1 - self.rays / max(self.rays_sent, self.rays)

    @property
    def period(self) -> float:
        return self.seconds / self.turned if 0 < self.seconds < LONGEST_TURN * self.turned else 0.0


class CaptureRecording(Recording):
    """Each address that video is sent to is a radar, as are the two ranges of one antenna."""

    def __init__(self, path: Path, settings: Settings) -> None:
        super().__init__(path.name.partition(".")[0] or path.name, "packet capture")
        self._path = path
        self._vehicle = settings.frames.vehicle or USUAL_VEHICLE
        self._settings = settings
        self._antennas: defaultdict[tuple[str, int], Antenna] = defaultdict(Antenna)
        self._navigation: set[type] = set()  # the kinds of event that its NMEA gives
        self._has_ray_headings = False
        self._stamps: dict[tuple[str, int], float] = {}  # of each stream's last sector
        self._doppler = navico.DopplerStates()
        self._survey()
        streams = sorted(self._antennas, key=lambda key: -self._antennas[key].sectors)[:MOST_RADARS]
        topics = ["/radar/data", *(f"/radar_{number}/data" for number in range(2, len(streams) + 1))]
        self.sources = self.video_sources = tuple(named_topics(topics, settings) or topics)
        pairs = zip(sorted(streams), topics, strict=True)
        self._topics = {stream: topic for stream, topic in pairs if topic in self.sources}
        self.scan_count = sum(self._antennas[stream].sectors for stream in self._topics)
        self._has_fixes = Fix in self._navigation or bool(settings.ship.nmea_file)
        if settings.ship.nmea_file and self._has_ray_headings:
            logged = read_log(Path(settings.ship.nmea_file).expanduser(), settings, Counter())
            if Heading in map(type, logged):
                self._navigation.add(Heading)
        self.instruments = (FIX, COMPASS) if self._has_fixes else ()
        self._warn_of_loss()

    def _events(self) -> Iterator[Event]:
        self.counts.clear()
        self._stamps.clear()
        reader = NmeaReader(self._settings, self.counts)
        self._doppler.rewind()
        is_mounted = bool(self._settings.radar.mount)
        for datagram in datagrams(self._path, self.counts):
            if (datagram.address, datagram.port) in self._topics and navico.is_video(datagram.data):
                if not is_mounted and self._has_ray_headings and not self._has_fixes:
                    is_mounted = True
                    yield planar_transform(datagram.time, self._vehicle, FILE_FRAME, 0.0, static=True)
                yield from self._video(datagram, self._doppler.of(datagram))
            elif navico.doppler_state(datagram.data) is not None:
                self._doppler.note(datagram)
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
                self._doppler.note(datagram)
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

    def _video(self, datagram: Datagram, doppler: int) -> Iterator[Event]:
        stream = datagram.address, datagram.port
        period, sectors = self._antennas[stream].period, list(navico.sectors_of(datagram.data))
        self.counts["messages_malformed"] += not sectors
        self.has_doppler_flags |= bool(doppler)
        left = sum(len(sector.rays) * sector.step for sector in sectors)
        for sector in sectors:
            time = datagram.time - left / navico.TURN * period  # it is sent after its last ray
            if 0 <= self._stamps.get(stream, -math.inf) - time < LONGEST_PAUSE:  # packets come in bursts
                time = self._stamps[stream] + BURST_STEP
            self._stamps[stream] = time
            left -= len(sector.rays) * sector.step
            if (heading := sector.heading) and stream == next(iter(self._topics)):
                yield from self._own_heading(time, *heading)
            video = sector.video(period, bool(doppler), doppler == navico.APPROACHING_ONLY)
            yield Scan.of_video(time, self._topics[stream], FILE_FRAME, video)

    def _own_heading(self, time: float, heading: float, is_true: bool) -> Iterator[Event]:
        """Without a position, any heading still keeps the picture from turning."""
        if not self._has_fixes:
            yield planar_transform(time, NORTH_UP, self._vehicle, math.pi / 2 - heading)
        elif is_true and Heading not in self._navigation:
            yield heading_event(time, self._vehicle, heading)
