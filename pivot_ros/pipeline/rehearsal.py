"""A few made-up windows that reach every compiled function, so that none is compiled in mid-run."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pivot_ros.core.points import Points
from pivot_ros.pipeline.results import Window
from pivot_ros.settings.tree import Settings

STEPS = 5
OWN_SPEED, CAR_SPEED = 2.0, 10.0  # m/s
CLUMPS = np.array([[20.0, 0.0, 0.0], [23.5, 0.0, 0.0], [27.0, 0.0, 0.0], [40.0, -8.0, 0.0]])  # a lorry, a car
POINTS_PER_CLUMP = 15
WALL = np.linspace([5.0, 6.0, 0.0], [45.0, 6.0, 0.0], 60)


def rehearsal_windows(settings: Settings) -> Iterator[Window]:
    random, d = np.random.default_rng(0), settings.tracker.dimensions
    for step in range(STEPS):
        time = step * settings.window.length
        vehicles = CLUMPS.repeat(POINTS_PER_CLUMP, axis=0) + np.array([CAR_SPEED * time, 0.0, 0.0])
        position = np.vstack([vehicles + random.normal(0, 0.6, vehicles.shape), WALL])
        points = Points.of(position[:, :d], doppler=0.0, sensor=np.zeros(d))
        points.doppler[: len(vehicles)] = CAR_SPEED * points.sight[: len(vehicles), 0]
        count = len(position)
        yield Window(
            time=time,
            frame="rehearsal",
            points=points,
            index=np.arange(count),
            height=np.zeros(count),
            rcs=np.zeros(count),
            sensor_position=np.zeros(3),
            sensor_velocity=np.array([OWN_SPEED, 0.0, 0.0]),
            scans=1,
        )
