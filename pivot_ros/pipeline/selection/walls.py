"""What stands still between the sensor and each track."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.grid import keys_of
from pivot_ros.pipeline.results import Window

RAY_SAMPLES = 64
WALL_CELL = 1.4  # m
CLEARANCE = 2.5  # m at either end of a ray, where still points are not in the way


def still_along_rays(offset: Floats, window: Window, still_speed: float) -> tuple[Floats, Floats]:
    """Ranges along the ray to each offset from the sensor, and the number of still points met at each."""
    points, distance = window.points, np.maximum(np.hypot(*offset.T), 1e-9)
    sight, length = offset / distance[:, None], np.maximum(distance - 2 * CLEARANCE, 0.0)
    still = points.position[np.abs(points.doppler) < still_speed, :2] - window.sensor_position[:2]
    keys = np.sort(keys_of(still, WALL_CELL))
    ranges = CLEARANCE + length[:, None] * np.linspace(0, 1, RAY_SAMPLES)
    met = keys_of((ranges[:, :, None] * sight[:, None]).reshape(-1, 2), WALL_CELL)
    count = (keys.searchsorted(met, "right") - keys.searchsorted(met)).reshape(ranges.shape)
    return ranges, count * (length / RAY_SAMPLES / WALL_CELL)[:, None]
