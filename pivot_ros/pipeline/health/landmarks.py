"""The still things that a radar ought to see, by its earlier views."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Vectors
from pivot_ros.pipeline.health.radome import CLOSE
from pivot_ros.pipeline.health.views import View, seen_again

LEAST_LANDMARKS = 6  # separate places that should be in view; more than a few people fill
LANDMARK_SPACING = 0.05  # of the distance that counts as far
STRAYS = 0.03  # share of the points that may lie beyond each edge of the field of view
NOTCH_SPEED = 2.0  # m/s; a radar may remove what closes more slowly, and so lose the world as it stops
SLOWING = 0.8  # share of its former speed, under which that may have happened
AT_REST = 0.1  # m/s


def landmarks(view: View, earlier: View, other: View, far: float) -> Vectors:
    """The rays to the still things that two earlier views share, if in view and beyond that range."""
    if view.speed < min(NOTCH_SPEED, SLOWING * earlier.speed - AT_REST):
        return np.zeros(0, complex)
    rays = earlier.still[seen_again(earlier.still, earlier.eye, other.still)] - view.eye
    return _within_view(rays[np.abs(rays) > far], view, earlier)


def are_enough(rays: Vectors, far: float) -> bool:
    """Whether they lead to so many separate places that no chance hides them all."""
    for _ in range(LEAST_LANDMARKS - 1):
        if len(rays):
            rays = rays[np.abs(rays - rays[0]) > max(LANDMARK_SPACING * far, CLOSE)]
    return len(rays) > 0


def _within_view(rays: Vectors, view: View, earlier: View) -> Vectors:
    """Those at a range and a bearing at which the radar saw things earlier."""
    seen = (earlier.place - earlier.eye) / earlier.axis
    bearing = np.angle(rays / view.axis)
    right, left = np.quantile(np.angle(seen), [STRAYS, 1 - STRAYS])
    is_inside = (right <= bearing) & (bearing <= left)
    return rays[is_inside & (np.abs(rays) <= min(np.abs(seen).max(), view.reach))]
