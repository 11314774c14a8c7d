"""A frame with a known name for RViz to draw in, whichever frame the tracker turns out to use."""

from __future__ import annotations

from typing import Any

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.formats.messages.events import transforms_message
from pivot_ros.pipeline.events import Transform
from pivot_ros.pipeline.results import Window
from pivot_ros.ros.interfaces import make

RECENTRE_DISTANCE = 500.0  # m that the radars may travel before the frame is brought to them
HORIZON = 1e5  # m; points farther than this came without their radar's position


class ViewFrame:
    """A static child of the fixed frame, with its axes, near the radars.

    Being static, it is valid for every stamp, and no tracker that hears it takes it for a vehicle.
    """

    def __init__(self, publisher: Any, name: str) -> None:
        self._publisher, self._name = publisher, name
        self._sent: Transform | None = None

    def follow(self, window: Window) -> None:
        sent, place = self._sent, _centre(window)
        placed = sent is not None and sent.parent == window.frame
        if sent is not None and placed and len(window.points):
            placed = bool(np.linalg.norm(place - sent.translation) < RECENTRE_DISTANCE)
        if not placed and window.frame != self._name:
            unturned = np.array([0.0, 0.0, 0.0, 1.0])
            self._sent = Transform(window.time, window.frame, self._name, place, unturned, static=True)
            self._publisher.publish(transforms_message(make, [self._sent]))


def _centre(window: Window) -> Floats:
    radars, points = window.sensor_position[:2], window.points.position[:, :2]
    unplaced = len(points) and np.hypot(*(points[0] - radars)) > HORIZON
    return np.append(np.median(points, axis=0) if unplaced else radars, 0.0)
