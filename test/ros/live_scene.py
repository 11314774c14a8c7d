"""A small scene for the node's tests: one car passing a wall, with exact Doppler."""

import numpy as np

from pivot_ros.pipeline.events import Scan, Transform

START = 1000.0
STEP = 0.05
TOPIC = "/radar/points"
CAR_START, CAR_VELOCITY = np.array([15.0, 3.0, 0.0]), np.array([5.0, 0.0, 0.0])
WALL = np.column_stack([np.linspace(5, 45, 40), np.tile([-12.0, 14.0], 20), np.zeros(40)])


def turned(yaw):
    return np.array([0.0, 0.0, np.sin(yaw / 2), np.cos(yaw / 2)])


def mount(frame="radar", yaw=0.0):
    return Transform(0.0, "base_link", frame, np.zeros(3), turned(yaw), static=True)


def pose(time, x=0.0):
    return Transform(time, "odom", "base_link", np.array([x, 0.0, 0.0]), turned(0.0))


def car_at(time, start=START):
    return CAR_START + CAR_VELOCITY * (time - start)


def scan(time, source=TOPIC, frame="radar", start=START, yaw=0.0, speed=0.0):
    """From a radar turned by `yaw` that drives along x at `speed`."""
    random = np.random.default_rng(round(time * 1000))
    car = car_at(time, start) + random.normal(0, [0.8, 0.4, 0.0], (6, 3))
    rays = np.vstack([car, WALL + random.normal(0, [0.1, 0.1, 0.0], WALL.shape)])
    rays[:, 0] -= speed * (time - start)
    velocity = np.vstack([np.tile(CAR_VELOCITY, (6, 1)), np.zeros_like(WALL)]) - [speed, 0, 0]
    doppler = (rays * velocity).sum(axis=1) / np.linalg.norm(rays, axis=1)
    cos, sin = np.cos(yaw), np.sin(yaw)
    position = rays @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    return Scan(time, source, frame, position, np.arange(len(rays)), doppler)


def times(seconds, start=START):
    return [round(start + 0.01 + STEP * tick, 6) for tick in range(round(seconds / STEP))]


def drive(seconds, start=START, speed=0.0, yaw=0.0):
    """A pose and then a scan at every step. The mount is not included."""
    events = []
    for time in times(seconds, start):
        events += [pose(time, speed * (time - start)), scan(time, start=start, yaw=yaw, speed=speed)]
    return events
