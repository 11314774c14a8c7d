"""A simulated street seen by four unsynchronised radars on a moving car, with its truth."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError
from pivot_ros.pipeline.events import Event, Odometry, Scan, Transform, time_of
from pivot_ros.simulation.paper_scenes import generator
from pivot_ros.simulation.street_radar import RADARS, Radar, Returns, View, measure
from pivot_ros.simulation.street_scenery import scenery
from pivot_ros.simulation.street_traffic import PERIOD, Vectors, ego_at, movers_at
from pivot_ros.simulation.track_tables import Truth

START = 1000.0  # s; a stamp of zero would mean "not set"
FIXED_FRAME, VEHICLE_FRAME = "odom", "base_link"
ODOMETRY_PERIOD = 0.02  # s
TRUTH_PERIOD = 0.25  # s, over which `Truth.returns` is counted too
LONGEST = 86_400.0  # s
LONGEST_KEPT = 60.0  # s


class Sweep(NamedTuple):
    """One scan with what the tracker must not see."""

    elapsed: float  # s since START
    radar: Radar
    view: View
    returns: Returns
    first_index: int

    def scan(self) -> Scan:
        returns, name = self.returns, self.radar.name
        position = np.c_[returns.position.real, returns.position.imag, np.zeros(len(returns))]
        index = self.first_index + np.arange(len(returns))
        return Scan(
            START + self.elapsed, name, name, position, index, returns.doppler.copy(), rcs=returns.rcs.copy()
        )

    def over_ground(self) -> tuple[Vectors, Floats]:
        """Positions in the fixed frame, and Doppler without the radar's own motion."""
        ray = self.returns.position * np.exp(1j * self.view.yaw)
        own_motion = (self.view.velocity * ray.conj()).real / np.abs(ray)
        return self.view.position + ray, self.returns.doppler + own_motion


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
        self.counts: Counter[str] = Counter()
        self._scenery = scenery(generator(seed))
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
        for elapsed, number in heapq.merge(*schedules):
            view = View.of(RADARS[number], ego_at(elapsed))
            returns = measure(random, view, movers_at(elapsed), self._scenery)
            yield Sweep(float(elapsed), RADARS[number], view, returns, first_index)
            first_index += len(returns)

    def odometry_times(self) -> Iterator[float]:
        """In seconds since START, from before the first scan to after the last."""
        return (tick * ODOMETRY_PERIOD for tick in range(math.ceil(self.duration / ODOMETRY_PERIOD) + 1))

    def events(self, sweeps: Iterable[Sweep] | None = None) -> Iterator[Event]:
        """The mounts, then scans with raw Doppler in their own frames, between poses and odometry."""
        for radar in RADARS:
            yield _transform(0.0, VEHICLE_FRAME, radar.name, radar.mount, radar.yaw, static=True)
        streams: tuple[Iterator[Event], ...] = (self._motion(), map(Sweep.scan, sweeps or self.sweeps()))
        yield from heapq.merge(*streams, key=time_of)

    def _motion(self) -> Iterator[Event]:
        for elapsed in self.odometry_times():
            ego = ego_at(elapsed)
            pose = _transform(elapsed, FIXED_FRAME, VEHICLE_FRAME, ego.position, ego.yaw)
            yield pose
            yield Odometry(pose, np.array([ego.speed, 0.0, 0.0]), np.array([0.0, 0.0, ego.yaw_rate]))

    @cached_property
    def truth(self) -> Truth:
        """Every road user, seen or not."""
        returns: Counter[tuple[int, int]] = Counter()
        for sweep in self.sweeps():
            origins = sweep.returns.origin
            returns.update(
                zip(repeat(math.ceil(sweep.elapsed / TRUTH_PERIOD)), origins[origins >= 0].tolist())
            )
        return Truth.join(
            *(_truth(tick, returns) for tick in range(1, int(self.duration / TRUTH_PERIOD) + 1))
        )


def street_scene(seed: int = 0, seconds: float = PERIOD) -> StreetScene:
    """The seed draws the scenery and every point; the traffic's script is fixed, and repeats."""
    return StreetScene(seed, seconds)


def _transform(
    elapsed: float, parent: str, child: str, position: complex, yaw: float, static: bool = False
) -> Transform:
    rotation = np.array([0.0, 0.0, np.sin(yaw / 2), np.cos(yaw / 2)])
    return Transform(
        START + elapsed, parent, child, np.array([position.real, position.imag, 0.0]), rotation, static
    )


def _truth(tick: int, returns: Counter[tuple[int, int]]) -> Truth:
    movers = movers_at(tick * TRUTH_PERIOD)
    return Truth(
        np.full(len(movers), START + tick * TRUTH_PERIOD),
        movers.id,
        np.c_[movers.position.real, movers.position.imag],
        np.c_[movers.velocity.real, movers.velocity.imag],
        movers.size,
        movers.yaw,
        np.array([returns[tick, identity] for identity in movers.id.tolist()], float),
    )
