"""Short drives through the whole pipeline, with one radar. Places are complex numbers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from made_results import make

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.messages.obstacles import obstacles_message
from pivot_ros.formats.planar_poses import yaw_quaternion
from pivot_ros.pipeline.events import Odometry, Scan, Transform
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.settings.outputs import ObstacleSettings

RATE = 20  # scans a second
HALF_VIEW = np.radians(70)


class Echoes(NamedTuple):
    places: np.ndarray
    velocity: complex = 0j
    height: np.ndarray | float = 0.0  # above the radar


@dataclass
class Route:
    """From the origin along x. `speed` is a number or a function of time."""

    speed: object = 0.0
    turn_rate: float = 0.0
    radar_yaw: float = 0.0

    def __post_init__(self):
        self._times = np.arange(0, 100, 0.005)
        self._speeds = np.vectorize(self.speed)(self._times) if callable(self.speed) else self.speed
        self._speeds = self._speeds + 0 * self._times
        steps = 0.005 * self._speeds * np.exp(1j * self.turn_rate * self._times)
        self._places = steps.cumsum() - steps

    def at(self, time):
        """Place, heading and speed."""
        place, speed = (np.interp(time, self._times, values) for values in (self._places, self._speeds))
        return complex(place), np.exp(1j * self.turn_rate * time), float(speed)


def patch(rng, centre, count, size=0.5 + 0.5j, velocity=0j, height=0.0):
    offsets = size.real * rng.uniform(-0.5, 0.5, count) + 1j * size.imag * rng.uniform(-0.5, 0.5, count)
    return Echoes(centre + offsets, velocity, height)


def rail(rng, y, count=40, start=-20.0, end=140.0):
    return patch(rng, (start + end) / 2 + 1j * y, count, end - start + 0.1j)


def scan_of(rng, time, things, route, elevation_noise):
    """Without elevation, a point lies at its slant range."""
    here, heading, speed = route.at(time)
    heading, speed = heading * np.exp(1j * route.radar_yaw), speed * np.exp(-1j * route.radar_yaw)
    things = [Echoes(np.zeros(0, complex)), *things]
    ray = (np.concatenate([thing.places for thing in things]) - here) / heading
    up = np.concatenate([thing.height + np.zeros(len(thing.places)) for thing in things])
    velocity = np.concatenate([np.full(len(thing.places), thing.velocity) for thing in things]) / heading
    slant = np.hypot(abs(ray), up)
    doppler = ((velocity - speed) * ray.conj()).real / slant + rng.normal(0, 0.05, len(ray))
    if elevation_noise is None:
        ray, up = ray * slant / abs(ray), 0 * up
    else:
        up = up + slant * rng.normal(0, elevation_noise, len(up))
    seen = (abs(np.angle(ray)) < HALF_VIEW) & (slant < 90)
    position = np.column_stack([ray.real, ray.imag, up])[seen]
    return Scan(time, "/radar", "radar", position, np.arange(seen.sum()), doppler[seen])


def events_of(scene, seconds, route, seed=0, elevation_noise=None):
    """`scene(rng, time)` lists the `Echoes` of a scan."""
    rng = np.random.default_rng(seed)
    yield Transform(0.0, "base_link", "radar", np.zeros(3), yaw_quaternion(route.radar_yaw), static=True)
    for time in (100 + (np.arange(round(seconds * RATE)) + 0.5) / RATE).tolist():
        here, heading, speed = route.at(time - 100)
        place = np.array([here.real, here.imag, 0.0])
        pose = Transform(time, "odom", "base_link", place, yaw_quaternion(float(np.angle(heading))))
        yield Odometry(pose, np.array([speed, 0.0, 0.0]), np.array([0.0, 0.0, route.turn_rate]))
        scan = scan_of(rng, time - 100, scene(rng, time - 100), route, elevation_noise)
        yield Scan(**vars(scan) | {"time": time})


def pipeline_with(preset="automotive", **overrides):
    names = {name.replace("__", "."): value for name, value in overrides.items()}
    return Pipeline(load_settings(preset, overrides={"radar.compensation": "raw", **names}))


def drive(scene, seconds, route=None, seed=0, elevation_noise=None, pipeline=None, smooth=False):
    """Four results a second."""
    events = events_of(scene, seconds, route or Route(), seed, elevation_noise)
    return list((pipeline or pipeline_with()).run(events, smooth))


def cloud_of(result):
    """The places on `~/obstacles`."""
    cloud = obstacles_message(make, result, ObstacleSettings(ahead=0.0, spacing=0.2))
    x, y, _ = np.frombuffer(cloud.data.tobytes(), "<f4").reshape(-1, 3).T
    return x + 1j * y


def in_cloud(result, place, within=0.75):
    return bool((abs(cloud_of(result) - place) < within).any())


def obstacles_at(result, place, within=1.0):
    """Those whose box comes so near."""
    objects = result.objects[result.objects.obstacle]
    local = (place - objects.position[:, 0] - 1j * objects.position[:, 1]) * np.exp(-1j * objects.yaw)
    beyond = np.maximum(np.abs([local.real, local.imag]).T - objects.size[:, :2] / 2, 0)
    return objects[np.hypot(*beyond.T) < within]


def value_at(result, place):
    cells = (place - result.occupancy.corner) / result.occupancy.cell
    return result.occupancy.values[np.floor(cells.imag).astype(int), np.floor(cells.real).astype(int)]
