"""A vehicle on a circle among still posts, in complex numbers and with none of the product's maths."""

import cmath
from dataclasses import dataclass, replace

import numpy as np

from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.events import Odometry, Scan, Transform
from pivot_ros.settings.dotted_names import override
from pivot_ros.settings.tree import Settings

# name: place on the vehicle, yaw, period, phase
RADARS = {"front": (3.5 + 0.2j, 0.1, 0.07, 0.013), "rear": (-1.0 - 0.6j, np.pi - 0.3, 0.06, 0.041)}
POSTS = np.random.default_rng(1).uniform(-80, 80, (60, 2)) @ [1, 1j]


def transform(time, parent, child, place, yaw, static=False):
    rotation = np.array([0, 0, np.sin(yaw / 2), np.cos(yaw / 2)])
    return Transform(time, parent, child, np.array([place.real, place.imag, 0.0]), rotation, static)


@dataclass(frozen=True)
class Drive:
    seconds: float = 3.0
    start: float = 1000.0
    speed: float = 12.0
    yaw_rate: float = 0.4
    origin: complex = 0j

    def pose(self, t):
        yaw = self.yaw_rate * t
        return self.origin + self.speed / self.yaw_rate * (cmath.exp(1j * yaw) - 1) / 1j, yaw

    def sensor(self, name, t):
        place, yaw = self.pose(t)
        return place + RADARS[name][0] * cmath.exp(1j * yaw), yaw + RADARS[name][1]

    def scan(self, name, t, velocity=0j):
        """Raw Doppler is the rate of change of range, for posts that have `velocity` at this instant."""
        posts, (place, yaw), h = POSTS + self.origin, self.sensor(name, t), 1e-4
        ranges = [abs(posts + velocity * dt - self.sensor(name, t + dt)[0]) for dt in (-h, h)]
        local = (posts - place) * cmath.exp(-1j * yaw)
        position = np.column_stack([local.real, local.imag, np.zeros(len(local))])
        doppler = (ranges[1] - ranges[0]) / (2 * h)
        time = self.start + t
        return Scan(
            time, f"/{name}/points", name, position, np.arange(len(local)), doppler, received=time + 0.01
        )

    def scans(self, name, velocity=0j):
        return [
            self.scan(name, t, velocity) for t in np.arange(RADARS[name][3], self.seconds, RADARS[name][2])
        ]

    def mounts(self):
        return [transform(0.0, "base_link", name, *RADARS[name][:2], static=True) for name in RADARS]

    def tf(self, period=0.02):
        times = np.arange(0, self.seconds + period, period)
        return [transform(self.start + t, "odom", "base_link", *self.pose(t)) for t in times]

    def odometry(self):
        linear, angular = np.array([self.speed, 0, 0]), np.array([0, 0, self.yaw_rate])
        return [Odometry(pose, linear, angular) for pose in self.tf(0.025)]

    def events(self):
        return self.mounts() + merged(self.tf(), self.scans("front"), self.scans("rear"))


def stamp(event):
    return event.pose.time if isinstance(event, Odometry) else event.time


def merged(*topics, lags=()):
    """The order of arrival, when each topic is delayed by its lag."""
    lags = [*lags, *[0.0] * len(topics)]
    arrivals = [
        (stamp(event) + lag, event) for topic, lag in zip(topics, lags, strict=False) for event in topic
    ]
    return [event for _, event in sorted(arrivals, key=lambda pair: pair[0])]


def changed(events, source, change):
    """The events, with the fields that `change(scan)` returns replaced in one radar's scans."""
    return [replace(e, **change(e)) if isinstance(e, Scan) and source in e.source else e for e in events]


def pending(assembler, kind):
    """Scans or points that were received, and so far neither used nor dropped."""
    counts = assembler.counts
    dropped = sum(count for name, count in counts.items() if name.startswith(f"{kind}_dropped_"))
    return counts[f"{kind}_received"] - counts[f"{kind}_used"] - dropped


def assemble(events, settings=None, preset=None):
    """The windows and the assembler, after checking that every scan and point is accounted for."""
    assembler = WindowAssembler(override(load_settings(preset) if preset else Settings(), settings or {}))
    windows = [window for event in events for window in assembler.push(event)] + assembler.flush()
    counts = assembler.counts
    assert pending(assembler, "scans") == pending(assembler, "points") == 0
    assert counts["scans_received"] == sum(isinstance(event, Scan) for event in events)
    assert counts["scans_used"] == sum(window.scans for window in windows)
    assert counts["points_used"] == sum(len(window.points) for window in windows)
    return windows, assembler


def position_error(windows, origin=0j):
    return max(abs(w.points.position @ [1, 1j] - origin - POSTS[w.index]).max() for w in windows)


def doppler_error(windows):
    return max(np.abs(window.points.doppler).max() for window in windows)


def warned(assembler, *words):
    return any(all(word in problem for word in words) for problem in assembler.all_problems)


def assert_same(first, second, doppler_tolerance=0.0):
    """The motion filter remembers earlier scans, so Doppler is only the same after the same ones."""
    assert [(w.time, w.scans, w.frame) for w in first] == [(w.time, w.scans, w.frame) for w in second]
    for one, other in zip(first, second, strict=True):
        for name, column in vars(one.points).items():
            tolerance = doppler_tolerance * (name == "doppler")
            np.testing.assert_allclose(column, getattr(other.points, name), rtol=0, atol=tolerance)
        np.testing.assert_array_equal(one.sensor_velocity, other.sensor_velocity)
