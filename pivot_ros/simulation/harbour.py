"""A boat running past a harbour mouth, with radar video, GNSS and a compass, and the truth."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError
from pivot_ros.formats.planar_poses import yaw_quaternion
from pivot_ros.pipeline.events import Event, Fix, Heading, Scan, Transform, Video, time_of
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.simulation.coordinates import xy, xyz
from pivot_ros.simulation.harbour_radar import MarineRadar, Places, Vessel
from pivot_ros.simulation.paper_scenes import generator
from pivot_ros.simulation.track_tables import Truth

START = 1_700_000_000.0  # s
USUAL_LENGTH, LONGEST = 90.0, 180.0  # s
EARTH = LocalFrame(50.75, -1.3)
SOURCE, RADAR_FRAME, VEHICLE_FRAME = "radar/data", "radar", "base_link"
MAST = 3.0  # m ahead of the GNSS antenna
RAYS_PER_SECTOR = 32
CUTOFF = 30.0  # m, for scoring
FIX_PERIOD, FIX_NOISE = 1.0, 0.4  # s, m
HEADING_PERIOD, HEADING_NOISE = 0.1, math.radians(0.15)
CPA_LIMIT = 100.0  # m; a harbour is narrower than the open sea that the preset is for
WEAVE, WEAVE_RATE = 4.0, 0.06  # m to each side of the course, and rad/s

VESSELS = (
    Vessel(430 - 560j, 6.0j, length=45.0, strength=2.5),  # a ferry that crosses close ahead
    Vessel(620 + 262j, -5.0 + 0j, length=8.0),  # a launch along the breakwater
    Vessel(-80 - 420j, 2.4 + 1.2j, length=11.0, strength=0.9),  # a yacht
    Vessel(880 - 180j, -5.5 - 0.8j, length=25.0, strength=1.8),  # a coaster on the opposite course
)
BUOYS = (Vessel(300 + 160j), Vessel(640 + 165j), Vessel(150 - 620j))
CHART_CORNER, CHART_SQUARE, CHART_SHAPE = -1200 - 1200j, 4.0, (800, 600)
BREAKWATER = (-50.0, 430.0, 290.0, 304.0)  # west, east, south and north


@dataclass(frozen=True)
class HarbourScene:
    """Reads like a recording. The seed draws the land's texture, the sea and all noise."""

    seed: int = 0
    duration: float = USUAL_LENGTH
    radar: MarineRadar = MarineRadar()  # noqa: RUF009
    vessels: Sequence[Vessel] = VESSELS
    speed: float = 4.0  # m/s, of own ship

    name = "harbour"
    preset = "marine"
    sources = (SOURCE,)

    def __post_init__(self) -> None:
        if not self.radar.period <= self.duration <= LONGEST:
            raise InputError(
                f"the harbour would last {self.duration} s; use {self.radar.period:g} to {LONGEST:g}"
            )

    @property
    def turns(self) -> int:
        return int(self.duration / self.radar.period)

    @property
    def scan_count(self) -> int:
        return self.turns * (self.radar.rays // RAYS_PER_SECTOR)

    def own_ship(self, elapsed: Any) -> tuple[Any, Any]:
        """The place and velocity of its GNSS antenna. It heads the way it goes, or east."""
        phase, weave = WEAVE_RATE * elapsed, WEAVE * bool(self.speed)
        place = self.speed * elapsed + 1j * weave * np.sin(phase)
        velocity = self.speed + 1j * weave * WEAVE_RATE * np.cos(phase)
        return place, velocity

    def sensor_at(self, time: float) -> tuple[Floats, Floats]:
        place, velocity = self.own_ship(time - START)
        place += MAST * np.exp(1j * np.angle(velocity))
        return xyz(place), xyz(velocity)

    def events(self) -> Iterator[Event]:
        yield Transform(
            START, VEHICLE_FRAME, RADAR_FRAME, np.array([MAST, 0, 4]), yaw_quaternion(0), static=True
        )
        streams: tuple[Iterator[Event], ...] = (self._fixes(), self._headings(), self._sectors())
        yield from heapq.merge(*streams, key=time_of)

    @cached_property
    def truth(self) -> Truth:
        """The vessels in range at the end of each turn."""
        rows = [
            (START + elapsed, number, place, vessel.velocity, vessel.length)
            for elapsed in self.radar.period * np.arange(1, self.turns + 1)
            for number, vessel in enumerate(self.vessels)
            if abs((place := vessel.at(elapsed)) - self.own_ship(elapsed)[0]) < self.radar.reach
        ]
        time, number, place, velocity, length = np.array(rows, complex).reshape(-1, 5).T
        return Truth(
            time=time.real,
            id=number.real.astype(np.int64),
            position=xy(place),
            velocity=xy(velocity),
            size=np.outer(length.real, [1.0, 0.25]),
            yaw=np.angle(velocity),
            returns=np.full(len(time), np.nan),
        )

    def land(self, places: Places) -> NDArray[np.float32]:
        """How strongly each place reflects; zero on water."""
        squares = (places - CHART_CORNER) / CHART_SQUARE
        x = np.clip(squares.real, 0, CHART_SHAPE[0] - 1).astype(np.intp)
        y = np.clip(squares.imag, 0, CHART_SHAPE[1] - 1).astype(np.intp)
        return self._chart[x, y]

    @cached_property
    def _chart(self) -> NDArray[np.float32]:
        """A coast to the north with a bay behind a breakwater, and an island to the south."""
        x, y = np.indices(CHART_SHAPE) * CHART_SQUARE + xy(CHART_CORNER)[:, None, None]
        coast = 400 + 45 * np.sin(x / 170) + 25 * np.sin(x / 61) + 230 * np.exp(-(((x - 330) / 260) ** 2))
        island = np.hypot((x + 420) / 260, (y + 640) / 110) < 1
        west, east, south, north = BREAKWATER
        wall = ((west < x) & (x < east) & (south < y) & (y < north)) | ((abs(x - west) < 8) & (y > south))
        texture = gaussian_filter(generator(self.seed).standard_normal(CHART_SHAPE), 3.0)
        rough = 1.8 * np.exp(0.8 * texture / texture.std())
        return np.where((y > coast) | island, rough, 3.0 * wall).astype(np.float32)

    def _fixes(self) -> Iterator[Event]:
        times = np.arange(0, self.duration + FIX_PERIOD, FIX_PERIOD)
        place = self.own_ship(times)[0]
        noise = generator(self.seed, 1).normal(0, FIX_NOISE, (len(times), 2))
        degrees = EARTH.degrees(xy(place) + noise)
        for time, latitude, longitude in np.column_stack([START + times, *degrees]).tolist():
            yield Fix(time, VEHICLE_FRAME, latitude, longitude)

    def _headings(self) -> Iterator[Event]:
        times = np.arange(0, self.duration + HEADING_PERIOD, HEADING_PERIOD)
        noise = generator(self.seed, 2).normal(0, HEADING_NOISE, len(times))
        yaws = np.angle(self.own_ship(times)[1]) + noise
        for time, yaw in zip(times.tolist(), yaws.tolist(), strict=True):
            yield Heading(START + time, VEHICLE_FRAME, yaw_quaternion(yaw))

    def _sectors(self) -> Iterator[Event]:
        radar, random, step = self.radar, generator(self.seed, 3), -math.tau / self.radar.rays
        for turn in range(self.turns):
            times = (turn + np.arange(radar.rays) / radar.rays) * radar.period
            place, velocity = self.own_ship(times)
            heading = np.angle(velocity)
            antenna = place + MAST * np.exp(1j * heading)
            level = radar.video(random, times, antenna, heading, self.land, [*self.vessels, *BUOYS])
            for ray in range(0, radar.rays, RAYS_PER_SECTOR):
                rays = level[ray : ray + RAYS_PER_SECTOR]
                video = Video(rays, ray * step % math.tau, step, radar.period, near=0.0, far=radar.reach)
                yield Scan.of_video(START + float(times[ray]), SOURCE, RADAR_FRAME, video)
