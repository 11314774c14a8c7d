"""Step 3: whether a track has the shape of a real object, and enough points to dominate within it."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.selection.settings import MovingSettings
from pivot_ros.pipeline.selection.statistics import Candidates

BEARING_NOISE = 0.008  # rad
PLENTY = 6.0  # times the usual points, beyond which more prove nothing


def too_wide(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """Arcs of bearing error and stretches of wall are wide across their motion."""
    width = tracks.spread(tracks.heading[:, ::-1] * [-1, 1])
    return np.log(np.maximum(width / np.hypot(settings.body.width * 0.4, BEARING_NOISE * tracks.range), 1.0))


def too_few_points(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """Negative for a track with more than the usual points for its length."""
    lengths = np.maximum(tracks.spread(tracks.heading) / (settings.body.width / 2), 1.0)
    return -np.log(np.minimum(tracks.count / lengths**0.4 / settings.points, PLENTY))
