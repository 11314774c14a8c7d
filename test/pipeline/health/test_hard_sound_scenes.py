"""Scenes that look like a fault and are none."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from circle_drive import assemble, merged
from faulty_drives import FROM, MOUNTS, START, THINGS, Trip, all_sound, between, rows

from pivot_ros.pipeline.events import Scan
from pivot_ros.simulation.harbour import HarbourScene
from pivot_ros.simulation.harbour_radar import MarineRadar


@dataclass(frozen=True)
class Tunnel(Trip):
    """A hill hides the world. Inside, no point is seen twice, and the roof is read as flat."""

    entry: float = 80.0
    length: float = 110.0
    half_width: float = 4.5
    roof: float = 5.0
    points: float = 40.0
    sight: float = 30.0

    def scans(self, name):
        rng, (lever, yaw) = np.random.default_rng(self.seed), MOUNTS[name]
        portals = np.array([self.entry, self.entry + self.length])
        outside = THINGS[(THINGS.real < portals[0]) | (THINGS.real > portals[1])]
        for t in np.arange(0.01 + 0.003 * len(name), self.seconds, 0.08):
            eye = self.speed * t + lever
            rays = outside - eye
            for portal in portals - eye.real:
                aside = eye.imag + rays.imag * portal / rays.real
                rays = rays[(portal < 0) | (rays.real < portal) | (abs(aside) < self.half_width)]
            count = rng.poisson(self.points)
            along, on_roof = rng.uniform(0, self.sight, count), rng.random(count) < 0.4
            aside = self.half_width * np.where(on_roof, rng.uniform(-1, 1, count), rng.choice([-1, 1], count))
            is_inside = np.searchsorted(portals, eye.real + along) == 1
            height = np.r_[np.zeros(len(rays)), (self.roof * on_roof)[is_inside]]
            rays = np.r_[rays, (along + 1j * (aside - eye.imag))[is_inside]]
            distance = np.hypot(abs(rays), height)
            doppler = -self.speed * rays.real / distance + self.compensated * self.speed * rays.real / abs(
                rays
            )
            rays = distance * np.exp(1j * (np.angle(rays) - yaw))
            seen = (distance < 65) & (abs(np.angle(rays)) < 1.0) & (rng.random(len(rays)) < 0.8)
            position = np.c_[rays.real, rays.imag, 0 * height] + rng.normal(
                0, [0.08, 0.08, 0], (len(rays), 3)
            )
            doppler = (doppler + rng.normal(0, 0.04, len(rays)))[seen]
            yield Scan(
                START + t, f"/{name}", name, position[seen], np.arange(seen.sum()), doppler, self.compensated
            )


@pytest.mark.parametrize("seed", range(8))
def test_a_tunnel_is_no_fault(seed):
    rng = np.random.default_rng(seed)
    speed = rng.uniform(8, 28)
    tunnel = Tunnel(
        speed,
        seconds=220 / speed,
        radars=("front", "corner"),
        compensated=bool(seed % 2),
        seed=seed,
        half_width=rng.uniform(3, 6),
        roof=rng.uniform(4, 6),
        points=rng.uniform(10, 120),
        sight=rng.uniform(12, 50),
    )
    windows, assembler = tunnel.run()
    assert not assembler.all_problems and all_sound(windows)


def test_a_radar_that_dies_in_a_tunnel_has_failed_though_it_saw_nothing_twice():
    tunnel = Tunnel(20.0, seconds=8.0, entry=-10.0, length=500.0, sight=50.0)
    windows, _ = tunnel.run(scan=lambda scan, _: rows(scan, slice(0)))
    assert all(window.is_blind for window in between(windows, FROM + 1.6, 99))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("sends_walls", [False, True])
def test_a_room_that_empties_is_no_fault(seed, sends_walls):
    """People stand about, and then all go out by one door, or sit so still that the radar removes them."""
    rng = np.random.default_rng(seed)
    people = rng.uniform([1.5, -3], [7, 3], (rng.integers(1, 6), 2)) @ [1, 1j]
    walls = rng.uniform([7, -4], [8, 4], (12 * sends_walls, 2)) @ [1, 1j]
    scans = []
    for t in np.arange(0, 25, 0.1):
        places = np.r_[np.repeat(people[: len(people) * (t < 8)], 8), walls]
        spread = np.where(np.arange(len(places)) < len(places) - len(walls), 0.15, 0.02)
        noise = spread[:, None] * rng.normal(size=(len(places), 4))
        position = np.c_[places.real, places.imag, 0 * spread] + noise[:, :3]
        scans.append(Scan(START + t, "/radar", "radar", position, np.arange(len(places)), noise[:, 3]))
    windows, assembler = assemble(merged(scans), preset="people")
    assert not assembler.all_problems and all_sound(windows)


@pytest.mark.parametrize("seed", range(3))
def test_a_radar_that_sends_only_movers_is_no_fault_when_the_traffic_ends(seed):
    rng, trip = np.random.default_rng(seed), Trip(speed=12.0, seconds=16.0)
    cars = np.repeat(rng.uniform([10, -8], [50, 8], (10, 2)) @ [1, 1j], 4)
    closing = np.repeat(rng.choice([-24.0, 6.0], 10), 4)

    def movers(scan, _):
        rays = cars + closing * (scan.time - START) + rng.normal(0, 0.5, (len(cars), 2)) @ [1, 1j]
        seen = (abs(rays) < 65) & (abs(np.angle(rays)) < 1.0)
        doppler = closing * rays.real / abs(rays) + rng.normal(0, 0.05, len(rays))
        position = np.c_[rays.real, rays.imag, 0 * closing]
        return replace(scan, position=position[seen], index=np.arange(seen.sum()), doppler=doppler[seen])

    windows, assembler = trip.run(scan=movers, start=0, until=99)
    assert not len(windows[-1].points) and not assembler.all_problems and all_sound(windows)


class OpenSea(HarbourScene):
    def land(self, places):
        return np.zeros(places.shape, np.float32)


@pytest.mark.parametrize("sea", [0.0, 0.2])
def test_a_calm_sea_is_no_fault(sea):
    """The wind drops at once, and three buoys are all that is left."""
    radars = [MarineRadar(rays=512, cells=128, sea=level) for level in (sea, 0.0)]
    before, after = (OpenSea(duration=40, radar=radar, vessels=()).events() for radar in radars)
    events = [(a if i < 300 else b) for i, (a, b) in enumerate(zip(before, after, strict=True))]
    windows, assembler = assemble(events, preset="marine")
    assert not assembler.all_problems and all_sound(windows)
