"""Small seeded radar scenes, tracked window by window under a preset."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from pivot_ros.core.points import Points
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.window_tracker import WindowTracker

PERIOD = 0.25  # s
preset = cache(load_settings)


@dataclass
class Returns:
    """Points with the velocity that their Doppler shows."""

    position: np.ndarray
    velocity: np.ndarray
    rcs: float = 5.0
    doppler_error: np.ndarray | float = 0.0


def box(rng, centre, velocity=(0, 0), count=14, size=(4.2, 1.7), heading=None, rcs=5.0):
    """An evenly filled body, by default a car that points where it goes."""
    heading = np.arctan2(velocity[1], velocity[0]) if heading is None else heading
    local = rng.uniform(-0.5, 0.5, (count, len(size))) * size
    turned = (local[:, 0] + 1j * local[:, 1]) * np.exp(1j * heading)
    local[:, 0], local[:, 1] = turned.real, turned.imag
    return Returns(local + centre, np.asarray(velocity, float), rcs)


def along(start, velocity, time):
    return np.asarray(start, float) + np.asarray(velocity, float) * time


def car(rng, start, velocity, time, **looks):
    return box(rng, along(start, velocity, time), velocity, **looks)


def wall(rng, start, end, count=150):
    position = along(start, np.subtract(end, start), rng.uniform(0, 1, (count, 1)))
    return Returns(position + rng.normal(0, 0.1, position.shape), np.zeros(2))


def window_of(time, points, rcs=np.nan, sensor=(0, 0), own_velocity=(0, 0), **rest):
    count = len(points)
    place, velocity = (np.pad(np.asarray(v, float), (0, 3 - len(v))) for v in (sensor, own_velocity))
    return Window(
        time,
        "map",
        points,
        np.arange(count),
        np.zeros(count),
        np.full(count, rcs),
        place,
        velocity,
        1,
        **rest,
    )


def observe(rng, time, things, own_velocity=(0, 0), doppler_noise=0.08, **rest):
    """The window of a radar that starts at the origin. Points are in the order of `things`."""
    sensor = along(0, own_velocity, time)
    things = [Returns(np.zeros((0, len(sensor))), np.zeros(len(sensor))), *things]
    position = np.concatenate([thing.position for thing in things])
    doppler = np.concatenate(
        [Points.of(t.position, sensor=sensor).sight @ t.velocity + t.doppler_error for t in things]
    )
    doppler += doppler_noise * rng.normal(size=len(doppler))
    rcs = np.concatenate([np.full(len(thing.position), thing.rcs) for thing in things])
    return window_of(time, Points.of(position, doppler, sensor), rcs, sensor, own_velocity, **rest)


def run(scene, windows, seed, settings=None, period=PERIOD, **radar):
    """One result per window. `scene(rng, time)` lists what the radar sees."""
    rng, tracker = np.random.default_rng(seed), WindowTracker(settings or preset())
    times = period * np.arange(windows)
    return [tracker.track(observe(rng, time, scene(rng, time), **radar)) for time in times.tolist()]


def at_sea(scene, scans, seed):
    def with_waves(rng, t):
        return [*scene(rng, t), box(rng, (0, 0), count=10, size=(5000, 5000))]

    return run(with_waves, scans, seed, preset("marine"), period=2.5, doppler_noise=np.nan)


def near(result, place, radius=3.0):
    objects = result.objects
    return objects[np.linalg.norm(objects.position[:, : len(place)] - place, axis=1) < radius]


def movers(result):
    return result.objects[result.objects.moving]


def mover_at(result, place, radius=3.0):
    """The id of the one moving object there."""
    objects = near(result, place, radius)
    assert objects.moving.sum() == 1, f"at {result.window.time} s, {place} has reasons {objects.reason}"
    return int(objects.id[objects.moving][0])


def ids_along(results, start, velocity, radius=3.0):
    """The ids that one mover on a straight path goes by. It must be reported in every window."""
    return {mover_at(result, along(start, velocity, result.window.time), radius) for result in results}
