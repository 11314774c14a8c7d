"""A Navico radar's sectors as scans and headings, from a capture or live."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from pivot_ros.formats.captures import navico
from pivot_ros.formats.captures.datagrams import Datagram
from pivot_ros.formats.nmea.reading import USUAL_VEHICLE, heading_event
from pivot_ros.formats.planar_poses import planar_transform
from pivot_ros.formats.source import FILE_FRAME
from pivot_ros.pipeline.events import LONGEST_TURN, Event, Scan
from pivot_ros.settings.tree import Settings

NORTH_UP = "north_up"  # the frame of a radar that has a heading and no position
LONGEST_PAUSE = 0.5  # s between two sectors of an antenna that keeps turning
# Turns from one datagram to the next. More is a jump of the angle, as when the antenna starts.
LONGEST_STEP = 0.25
BURST_STEP = 1e-4  # s
MOST_RADARS = 8
# Rays by which a datagram may come late. A longer step back in their numbers is a step forward.
LATEST_RAYS = 256

Stream = tuple[str, int]  # the address and the port that video is sent to


def video_topic(number: int) -> str:
    """Radars are numbered from 0."""
    return f"/radar_{number + 1}/data" if number else "/radar/data"


@dataclass
class Antenna:
    """What has been found of one stream of video."""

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


class VideoStreams:
    def __init__(self, settings: Settings, has_fixes: bool) -> None:
        self.antennas: defaultdict[Stream, Antenna] = defaultdict(Antenna)
        self.doppler = navico.DopplerStates()
        self.has_fixes = has_fixes
        self.has_compass = False  # which is then used instead of the rays' heading
        self._vehicle = settings.frames.vehicle or USUAL_VEHICLE
        self._has_mount = bool(settings.radar.mount)
        self.rewind()

    def rewind(self) -> None:
        """Before the same datagrams are read again."""
        self.doppler.rewind()
        self._is_mounted = self._has_mount
        self._stamps: dict[Stream, float] = {}  # of each stream's last sector

    def events(
        self, datagram: Datagram, sectors: list[navico.Sector], topic: str, gives_heading: bool
    ) -> Iterator[Event]:
        stream = datagram.address, datagram.port
        period, doppler = self.antennas[stream].period, self.doppler.of(datagram)
        left = sum(len(sector.rays) * sector.step for sector in sectors)
        for sector in sectors:
            time = datagram.time - left / navico.TURN * period  # it is sent after its last ray
            if 0 <= self._stamps.get(stream, -math.inf) - time < LONGEST_PAUSE:  # packets come in bursts
                time = self._stamps[stream] + BURST_STEP
            self._stamps[stream] = time
            left -= len(sector.rays) * sector.step
            if gives_heading and (heading := sector.heading):
                yield from self._own_heading(time, *heading)
            video = sector.video(period, bool(doppler), doppler == navico.APPROACHING_ONLY)
            yield Scan.of_video(time, topic, FILE_FRAME, video)

    def _own_heading(self, time: float, heading: float, is_true: bool) -> Iterator[Event]:
        """Without a position, any heading still keeps the picture from turning."""
        if not self.has_fixes:
            if not self._is_mounted:
                self._is_mounted = True
                yield planar_transform(time, self._vehicle, FILE_FRAME, 0.0, static=True)
            yield planar_transform(time, NORTH_UP, self._vehicle, math.pi / 2 - heading)
        elif is_true and not self.has_compass:
            yield heading_event(time, self._vehicle, heading)
