"""Step 3: whether a track has the shape of a real object, and enough points to dominate within it."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.selection.statistics import Candidates
from pivot_ros.settings.moving import MovingSettings

BEARING_NOISE = 0.008  # rad
SLOW_SPEEDS, SLOW_SHARE = (2.0, 5.0), 0.6  # m/s; slow objects are mostly small ones
NEAR_RANGE, THINNING = 40.0, 0.7  # beyond this many metres, points fall off with this power of range
PLENTY = 6.0  # times the usual points, beyond which more prove nothing


def too_wide(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """Arcs of bearing error and stretches of wall are wide across their motion."""
    width = tracks.spread(tracks.heading[:, ::-1] * [-1, 1])
    return np.log(np.maximum(width / np.hypot(settings.body.width * 0.4, BEARING_NOISE * tracks.range), 1.0))


def too_few_points(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """Negative for a track with more than the usual points for its length, speed and range."""
    lengths = np.maximum(tracks.spread(tracks.heading) / (settings.body.width / 2), 1.0)
    usual = settings.points * np.sqrt(lengths) * np.interp(tracks.speed, SLOW_SPEEDS, [SLOW_SHARE, 1.0])
    usual /= np.maximum(tracks.range / NEAR_RANGE, 1.0) ** THINNING
    return -np.log(np.minimum(tracks.count / usual, PLENTY))


def crowded(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """Most points in its outline belong to something else, such as a wall."""
    return np.maximum(1 - 2 * tracks.dominance, 0.0)


def too_far(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    return np.maximum(tracks.range / settings.reach - 1, 0.0)
