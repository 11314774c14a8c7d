"""Draws from the project's own simulator in which the radar's rate, noise, density and faults are random."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.pipeline.events import Scan
from pivot_ros.simulation.coordinates import xy, xyz
from pivot_ros.simulation.paper_scenes import generator
from pivot_ros.simulation.radar.background import Scatterers
from pivot_ros.simulation.radar.bodies import Bodies, expected_points
from pivot_ros.simulation.radar.model import scan
from pivot_ros.simulation.radar.occlusion import visibility
from pivot_ros.simulation.radar.sensor import Radar, Random, View
from pivot_ros.simulation.random_worlds import WORLDS, World, spread_evenly
from pivot_ros.simulation.track_tables import Truth

TRUTH_PERIOD = 0.5  # s
RETURNS_PERIOD = 0.35  # s, over which `Truth.returns` is counted
SETTLING_TIME, SETTLING_SCANS = 0.75, 6  # both pass in view before a tracker is expected to have a mover
PLOT_RETURNS = 3.0  # `Truth.returns` at sea, where scans are seconds apart: any vessel in view is wanted
ONE_PLOT = 1.5  # points; a radar without Doppler that would give fewer sends one plot for each thing
MOST_GHOSTS = 0.3  # the largest share of points that return by any one path
GAIN_ERROR = 8.0  # dB, of an uncalibrated cross-section
FASTEST_TURN = np.pi  # rad/s, of a walker who turns round
DRAWN = ("period", "range_noise", "bearing_noise", "doppler_noise", "points", "detection", "false_alarms")


class Kind(NamedTuple):
    """The radars that one preset is for."""

    preset: str
    world: str
    seconds: float
    cutoff: float  # m, for scoring
    min_speed: float
    low: Radar  # the least of each property in DRAWN, and all the others
    high: Radar


_ONE_ARRAY = np.radians(60.0)  # half the view of a single flat antenna
# The least and the most, in the order of DRAWN.
_SEA = (
    Radar(1.2, 2, 0.002, 0, 0.5, 0.75, 1, reach=3000, near=3000),
    Radar(3.5, 25, 0.012, 0, 10, 0.98, 30),
)
_ROAD = (
    Radar(0.05, 0.05, 0.003, 0.04, 1, 0.8, 1, reach=90, near=30),
    Radar(0.1, 0.3, 0.02, 0.3, 25, 0.99, 15),
)
_ROOM = (
    Radar(0.04, 0.03, 0.015, 0.08, 3, 0.85, 0.5, reach=13, near=5, half_view=_ONE_ARRAY, doppler_span=3),
    Radar(0.12, 0.12, 0.06, 0.4, 60, 1, 10),
)
_IMAGING = Radar(1 / 15, 0.08, 0.003, 0.08, 300, 0.99, 150, reach=90, near=30)
KINDS = {
    "sea": Kind("marine", "sea", 240, 70.0, 1.0, *_SEA),
    "road": Kind("automotive", "road", 20, 2.0, 1.0, _ROAD[0]._replace(half_view=_ONE_ARRAY), _ROAD[1]),
    "room": Kind("people", "room", 25, 0.6, 0.5, *_ROOM),
    "imaging": Kind("automotive", "road", 12, 2.0, 1.0, _ROAD[0]._replace(points=25), _IMAGING),
    "dense": Kind("automotive", "road", 15, 2.0, 1.0, _IMAGING, _IMAGING),
}


@dataclass(frozen=True)
class RandomScene:
    kind: Kind
    radar: Radar
    scans: list[Scan]
    origins: Ints  # of every point: its mover, CLUTTER, STILL or GHOST
    paths: Ints  # of every point: DIRECT, or how the ghost came about
    truth: Truth

    @property
    def preset(self) -> str:
        return self.kind.preset

    def events(self) -> Iterator[Scan]:
        return iter(self.scans)


def random_scene(name: str, seed: int = 0, ghosts: bool = False) -> RandomScene:
    """One of KINDS. With `ghosts`, walls glint, and there are multipath, double bounces and side lobes."""
    kind, random = KINDS[name], generator(seed, 7, list(KINDS).index(name))
    radar = _draw_radar(random, kind)
    times = np.arange(0, kind.seconds, radar.period)
    world = WORLDS[kind.world](random, times, radar.points)
    multipath, side_lobes, double_bounce = random.uniform(0, MOST_GHOSTS, 3) * ghosts
    double_bounce *= kind.world == "road"  # only there is the radar on a vehicle's face
    radar = radar._replace(multipath=multipath, side_lobes=side_lobes, double_bounce=double_bounce)
    gain = random.normal(0, GAIN_ERROR) if random.random() < 0.5 else None  # half send no cross-section
    scans, origins, paths, expected = [], [], [], []
    first = 0
    for time, bodies in zip(times.tolist(), _bodies(world, radar.period), strict=True):
        view = View(radar, world.sensor_velocity * time, world.sensor_velocity, yaw=0.0)
        scenery = _glinting(world.scenery, time) if ghosts else world.scenery
        returns = scan(random, view, bodies, scenery, world.mirrors)
        position, doppler = returns.over_ground(view)
        scans.append(
            Scan(
                time,
                source="radar",
                frame="",
                position=xyz(position),
                index=first + np.arange(len(returns)),
                doppler=doppler if radar.doppler_noise else None,
                compensated=True,
                rcs=None if gain is None else returns.rcs + gain,
                sensor=xyz(view.position),
            )
        )
        origins.append(returns.origin)
        paths.append(returns.path)
        visible = visibility(view, bodies.position - view.position, bodies)
        expected.append(expected_points(view, bodies) * visible)
        first += len(returns)
    truth = _truth(world, times, radar, np.array(expected))
    return RandomScene(kind, radar, scans, np.concatenate(origins), np.concatenate(paths), truth)


def _draw_radar(random: Random, kind: Kind) -> Radar:
    limits = zip(DRAWN, kind.low, kind.high, strict=False)
    drawn: dict[str, Any] = {
        name: spread_evenly(random, low, high) if low else 0.0 for name, low, high in limits
    }
    radar = kind.low._replace(**drawn)
    if kind.world != "sea":  # a threshold that lets more noise through lets more of the ground through
        return radar._replace(ground_clutter=radar.false_alarms)
    return radar._replace(points=1.0, plots=True) if radar.points < ONE_PLOT else radar


def _bodies(world: World, period: float) -> Iterator[Bodies]:
    """The movers at each scan."""
    body, position, velocity, facing = map(np.array, zip(*world.movers, strict=True))
    yaw = np.unwrap(np.angle(facing))
    yaw_rate = np.clip(np.gradient(yaw, period, axis=1), -FASTEST_TURN, FASTEST_TURN)
    for state in zip(position.T, velocity.T, yaw.T, yaw_rate.T, strict=True):
        yield Bodies.of(np.arange(len(body)), body, *state)


def _glinting(scenery: Scatterers, time: float) -> Scatterers:
    """Bright bands some 4 m apart sway across the scenery, so that still things seem to move."""
    brightness = 1 + 0.8 * np.sin(1.5 * scenery.position.imag + 3 * np.sin(0.4 * time))
    return replace(scenery, points=scenery.points * brightness)


def _truth(world: World, times: Floats, radar: Radar, expected_by_scan: Floats) -> Truth:
    """The movers within reach. `returns` are the points expected lately, or none until one has settled."""
    settling = max(SETTLING_SCANS, round(SETTLING_TIME / radar.period))
    is_instant = np.arange(len(times)) % np.ceil(TRUTH_PERIOD / radar.period) == 0
    tables = []
    for number, (mover, expected) in enumerate(zip(world.movers, expected_by_scan.T, strict=True)):
        settled = np.convolve(expected > 0, np.ones(settling))[: len(times)] == settling
        returns = settled * (
            expected * RETURNS_PERIOD / radar.period if radar.doppler_noise else PLOT_RETURNS
        )
        in_reach = np.abs(mover.position - world.sensor_velocity * times) < radar.reach
        table = Truth(
            time=times,
            id=np.full(len(times), number),
            position=xy(mover.position),
            velocity=xy(mover.velocity),
            size=np.tile([mover.body.length, mover.body.width], (len(times), 1)),
            yaw=np.angle(mover.facing),
            returns=returns,
            classification=np.full(len(times), mover.body.kind.value),
        )
        tables.append(table[is_instant & in_reach])
    return Truth.join(*tables)
