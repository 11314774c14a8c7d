"""Step 1: whether a track moves, and whether its motion is consistent."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Bools, Floats
from pivot_ros.core.belief import Belief, mahalanobis
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.selection.memory import Records
from pivot_ros.pipeline.selection.statistics import LARGEST_MISFIT, Candidates
from pivot_ros.settings.moving import MovingSettings

MOTION_KEPT, MOTION_LIMIT = 0.5, 6.0  # per window, and in log odds
MISS_PENALTY = 1.5  # sightings lost in a window without one
SIGHTINGS_LIMIT = 3  # times those needed
SLIP_SECONDS = 1.0


def update_motion(
    records: Records, belief: Belief, doppler: Floats, window: Window, settings: MovingSettings
) -> Floats:
    """Log odds of moving. Each window adds what the velocity or the Doppler says, whichever is more."""
    d, velocity = belief.dimensions, belief.velocity
    still_variance = (settings.min_speed / settings.significance) ** 2
    square = np.fmax(doppler**2 / still_variance, 0.0)
    if window.heading_known:  # otherwise walls sweep sideways
        spread = belief.covariance[:, d:, d:] + still_variance * np.eye(d)
        square = np.maximum(square, mahalanobis(velocity, spread))
    log_odds = MOTION_KEPT * records.motion + (square - settings.significance**2) / 2
    records.motion[:] = np.minimum(np.maximum(log_odds, -MOTION_LIMIT), MOTION_LIMIT)
    return records.motion


def update_sightings(
    records: Records, belief: Belief, doppler: Floats, seen: Bools, settings: MovingSettings
) -> Floats:
    """Above zero for tracks that have been seen under way often enough."""
    under_way = np.fmax(belief.speed, doppler) > settings.min_speed
    sightings = records.sightings + np.where(seen & under_way, 1.0, -MISS_PENALTY)
    records.sightings[:] = np.clip(sightings, 0, SIGHTINGS_LIMIT * settings.confirm)
    return records.sightings - settings.confirm + 0.5


def update_drift(records: Records, state: Floats, time: float) -> Floats:
    """The speed at which each track has lately slid away from where its velocity leads."""
    elapsed = (time - records.time)[:, None]
    step = state[:, :2] - records.state[:, :2] - elapsed * (state[:, 2:] + records.state[:, 2:]) / 2
    records.slip[:] = np.exp(-elapsed / SLIP_SECONDS) * records.slip + step
    return np.hypot(*records.slip.T) / SLIP_SECONDS


def scattered_doppler(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """The points of a rigid body share one velocity; clutter that lines up by chance does not."""
    return np.nan_to_num(tracks.misfit) / LARGEST_MISFIT


def sliding(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    return np.log(np.clip(tracks.drift, 1.0, 5.0))


def unproven(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """A young track has not yet shown that it goes where its velocity points."""
    return np.exp(-tracks.age / SLIP_SECONDS)
