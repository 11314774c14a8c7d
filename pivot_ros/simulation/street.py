"""A simulated street seen by four unsynchronised radars on a moving car, with its truth."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache, partial
from itertools import repeat
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Vectors
from pivot_ros.core.errors import InputError
from pivot_ros.formats.planar_poses import planar_transform
from pivot_ros.pipeline.events import Event, Odometry, Scan, time_of
from pivot_ros.simulation.coordinates import xy, xyz
from pivot_ros.simulation.paper_scenes import generator
from pivot_ros.simulation.radar.echoes import Returns
from pivot_ros.simulation.radar.model import scan
from pivot_ros.simulation.radar.sensor import Radar, View
from pivot_ros.simulation.street_scenery import around, scatterers
from pivot_ros.simulation.street_traffic import BLOCK, PERIOD, Pose, ego_at, movers_at
from pivot_ros.simulation.track_tables import Truth

START = 1000.0  # s; a stamp of zero would mean "not set"
FIXED_FRAME, VEHICLE_FRAME = "odom", "base_link"
ODOMETRY_PERIOD = 0.02  # s
TRUTH_PERIOD = 0.25  # s, over which `Truth.returns` is counted too
LONGEST = 86_400.0  # s
LONGEST_KEPT = 60.0  # s

CORNER_RADAR = Radar(
    period=0.075,
    range_noise=0.1,
    bearing_noise=np.radians(0.4),
    doppler_noise=0.06,
    points=8.0,
    detection=1.0,
    false_alarms=5.0,
    half_view=np.radians(60.0),
    doppler_span=20.0,
    ground_clutter=24.0,
    multipath=0.3,
    double_bounce=0.3,
    side_lobes=0.1,
)


class Mount(NamedTuple):
    name: str
    mount: complex  # in the vehicle frame
    yaw: float
    period: float  # s; each radar's clock runs a little differently
    phase: float  # s

    def view(self, ego: Pose) -> View:
        heading = np.exp(1j * ego.yaw)
        velocity = (ego.speed + 1j * ego.yaw_rate * self.mount) * heading
        return View(CORNER_RADAR, ego.position + self.mount * heading, velocity, ego.yaw + self.yaw)


RADARS = (
    Mount("radar_1", 3.6 - 0.9j, np.radians(-85.0), 0.0741, 0.004),
    Mount("radar_2", 3.9 - 0.7j, np.radians(-25.0), 0.0757, 0.047),
    Mount("radar_3", 3.9 + 0.7j, np.radians(25.0), 0.0749, 0.021),
    Mount("radar_4", 3.6 + 0.9j, np.radians(85.0), 0.0763, 0.060),
)


class Sweep(NamedTuple):
    """One scan with what the tracker must not see."""

    elapsed: float  # s since START
    radar: Mount
    view: View
    returns: Returns
    first_index: int

    def scan(self) -> Scan:
        return Scan(
            time=START + self.elapsed,
            source=self.radar.name,
            frame=self.radar.name,
            position=xyz(self.returns.position),
            index=self.first_index + np.arange(len(self.returns)),
            doppler=self.returns.doppler.copy(),
            rcs=self.returns.rcs.copy(),
        )

    def over_ground(self) -> tuple[Vectors, Floats]:
        return self.returns.over_ground(self.view)


class StreetScene:
    """Reads like a recording. Scans are made as they are asked for, the same ones each time."""

    name = "street"
    preset = "automotive"

    def __init__(self, seed: int, seconds: float) -> None:
        if not TRUTH_PERIOD < seconds <= LONGEST:
            raise InputError(
                f"the street would last {seconds} s; use over {TRUTH_PERIOD} and up to {LONGEST:g}"
            )
        self.seed, self.duration = seed, seconds
        self.sources = [radar.name for radar in RADARS]
        self._scenery = scatterers(generator(seed))
        self._scan_times = [np.arange(radar.phase, seconds, radar.period).round(6) for radar in RADARS]
        self.scan_count = sum(map(len, self._scan_times))
        self._kept: list[Sweep] = []

    def sweeps(self) -> Iterator[Sweep]:
        """A short scene is simulated once; a long one each time, so that it needs no memory."""
        if self._kept:
            yield from self._kept
            return
        made = []
        for sweep in self._simulate():
            if self.duration <= LONGEST_KEPT:
                made.append(sweep)
            yield sweep
        self._kept = made

    def _simulate(self) -> Iterator[Sweep]:
        random, first_index = generator(self.seed, 1), 0
        schedules = (zip(times, repeat(number)) for number, times in enumerate(self._scan_times))
        surroundings = lru_cache(maxsize=1)(partial(around, scenery=self._scenery))
        for elapsed, number in heapq.merge(*schedules):
            view = RADARS[number].view(ego_at(elapsed))
            parked, scenery, mirrors = surroundings(int(view.position.real // BLOCK))
            returns = scan(random, view, movers_at(elapsed).join(parked), scenery, mirrors)
            yield Sweep(float(elapsed), RADARS[number], view, returns, first_index)
            first_index += len(returns)

    def odometry_times(self) -> Iterator[float]:
        """In seconds since START, from before the first scan to after the last."""
        return (tick * ODOMETRY_PERIOD for tick in range(math.ceil(self.duration / ODOMETRY_PERIOD) + 1))

    def events(self, sweeps: Iterable[Sweep] | None = None) -> Iterator[Event]:
        """The mounts, then scans with raw Doppler in their own frames, between poses and odometry."""
        for radar in RADARS:
            x, y = xy(radar.mount)
            yield planar_transform(START, VEHICLE_FRAME, radar.name, radar.yaw, x, y, static=True)
        streams: tuple[Iterator[Event], ...] = (self._motion(), map(Sweep.scan, sweeps or self.sweeps()))
        yield from heapq.merge(*streams, key=time_of)

    def _motion(self) -> Iterator[Event]:
        for elapsed in self.odometry_times():
            ego = ego_at(elapsed)
            pose = planar_transform(START + elapsed, FIXED_FRAME, VEHICLE_FRAME, ego.yaw, *xy(ego.position))
            yield pose
            yield Odometry(pose, np.array([ego.speed, 0.0, 0.0]), np.array([0.0, 0.0, ego.yaw_rate]))

    @cached_property
    def truth(self) -> Truth:
        """Every road user, seen or not."""
        returns: Counter[tuple[int, int]] = Counter()
        for sweep in self.sweeps():
            tick, origins = math.ceil(sweep.elapsed / TRUTH_PERIOD), sweep.returns.origin
            returns.update((tick, mover) for mover in origins[origins >= 0].tolist())
        ticks = range(1, int(self.duration / TRUTH_PERIOD) + 1)
        return Truth.join(*(_truth(tick, returns) for tick in ticks))


def street_scene(seed: int = 0, seconds: float = PERIOD) -> StreetScene:
    """The seed draws the scenery and every point; the traffic's script is fixed, and repeats."""
    return StreetScene(seed, seconds)


def _truth(tick: int, returns: Counter[tuple[int, int]]) -> Truth:
    movers = movers_at(tick * TRUTH_PERIOD)
    return Truth(
        time=np.full(len(movers), START + tick * TRUTH_PERIOD),
        id=movers.id,
        position=xy(movers.position),
        velocity=xy(movers.velocity),
        size=movers.size,
        yaw=movers.yaw,
        returns=np.array([returns[tick, identity] for identity in movers.id.tolist()], float),
        classification=movers.kind,
    )
