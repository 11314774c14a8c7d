"""A drive among scattered still things, in which a radar or the odometry can be spoilt for a while."""

import cmath
from dataclasses import dataclass, field, replace

import numpy as np
from circle_drive import assemble, merged, transform

from pivot_ros.pipeline.events import Odometry, Scan
from pivot_ros.pipeline.results import State

START, FROM, UNTIL = 700.0, 4.0, 9.0
MOUNTS = {"front": (2.1 + 0j, 0.0), "corner": (1.9 + 0.8j, 0.6)}
THINGS = np.random.default_rng(5).uniform([-60, -70], [260, 130], (1500, 2)) @ [1, 1j]


@dataclass(frozen=True)
class Trip:
    speed: float = 9.0
    turn_rate: float = 1e-9
    seconds: float = 13.0
    radars: tuple = ("front",)
    things: np.ndarray = field(default_factory=lambda: THINGS)
    compensated: bool = False
    seed: int = 0

    def pose(self, t):
        yaw = self.turn_rate * t
        return self.speed * t * cmath.exp(0.5j * yaw) * np.sinc(yaw / (2 * np.pi)), yaw

    def scans(self, name):
        rng, (lever, mount_yaw) = np.random.default_rng([self.seed, len(name)]), MOUNTS[name]
        for t in np.arange(0.01 + 0.003 * len(name), self.seconds, 0.08):
            place, yaw = self.pose(t)
            velocity = (self.speed + 1j * self.turn_rate * lever) * cmath.exp(-1j * mount_yaw)
            rays = ((self.things - place) * cmath.exp(-1j * yaw) - lever) * cmath.exp(-1j * mount_yaw)
            rays = rays[(abs(rays) < 65) & (abs(np.angle(rays)) < 1.0) & (rng.random(len(rays)) < 0.8)]
            doppler = -(velocity * rays.conj()).real / abs(rays) * (not self.compensated)
            position = np.c_[rays.real, rays.imag, 0 * rays.real] + rng.normal(
                0, [0.08, 0.08, 0], (len(rays), 3)
            )
            doppler += rng.normal(0, 0.04, len(rays))
            index = np.arange(len(rays))
            yield Scan(
                START + t, f"/{name}", name, position, index, doppler, self.compensated, received=START + t
            )

    def odometry(self):
        linear, angular = np.array([self.speed, 0, 0]), np.array([0, 0, self.turn_rate])
        for t in np.arange(0, self.seconds + 0.1, 0.02):
            yield Odometry(transform(START + t, "odom", "base_link", *self.pose(t)), linear, angular)

    def events(self, scan=None, pose=None, start=FROM, until=UNTIL):
        """`scan` spoils the first radar, and `pose` the odometry. Both get the last sound one."""
        topics = [
            spoilt(self.odometry(), pose, start, until),
            spoilt(self.scans(self.radars[0]), scan, start, until),
        ]
        mounts = [transform(0, "base_link", name, *MOUNTS[name], static=True) for name in self.radars]
        return mounts + merged(*topics, *(list(self.scans(name)) for name in self.radars[1:]))

    def run(self, settings=None, **faults):
        return assemble(self.events(**faults), settings)


def spoilt(events, spoil, start, until):
    made, last = [], None
    for event in events:
        t = (event.pose if isinstance(event, Odometry) else event).time - START
        is_spoilt = spoil and start <= t < until
        made.append(spoil(event, last) if is_spoilt else event)
        last = last if is_spoilt else event
    return made


def rows(scan, chosen):
    return replace(
        scan, position=scan.position[chosen], index=scan.index[chosen], doppler=scan.doppler[chosen]
    )


def ranges(scan):
    return np.hypot(*scan.position.T[:2])


def turned(scan, degrees):
    """As seen by a radar that has turned so far to the left."""
    place = scan.position @ [1, 1j, 0] * cmath.exp(-1j * np.radians(degrees))
    return replace(scan, position=np.c_[place.real, place.imag, 0 * place.real])


def between(windows, start, end):
    chosen = [window for window in windows if start < window.time - START < end]
    assert chosen
    return chosen


def states(windows, name, start, end):
    return {
        each.state for window in between(windows, start, end) for each in window.health if each.name == name
    }


def all_sound(windows):
    return all(each.state == State.SOUND for w in windows for each in w.health) and not any(
        w.is_blind for w in windows
    )


def misplaced(windows, things=THINGS):
    """The median distance of the points from the nearest still thing."""
    places = np.concatenate([window.points.position @ [1, 1j] for window in windows])[::7]
    return np.median(abs(places[:, None] - things).min(axis=1))
