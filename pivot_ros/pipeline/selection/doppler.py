"""Step 2: whether the Doppler supports a track's motion, where its path alone does not."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.selection.statistics import Candidates
from pivot_ros.settings.moving import MovingSettings

CLEAR_DOPPLER = 6.0  # times the least speed
STEADY_DRIFT = 0.4  # of the speed
STEADY_AGE = 1.5  # s


def faint_doppler(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """Errors of bearing and of odometry give still things a small Doppler."""
    share = tracks.doppler / (CLEAR_DOPPLER * settings.min_speed)
    return -np.log(np.clip(np.nan_to_num(share, nan=1.0), 0.03, 1.0)) * (1 - _vouched_for(tracks, window))


def sideways(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """Doppler says nothing of motion across the line of sight."""
    return ~np.isnan(tracks.doppler) * _across(tracks) * (1 - _vouched_for(tracks, window))


def keeping_pace(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """The bright spot on a rail beside the vehicle, and the vehicle's own reflection, travel with it."""
    return _across(tracks) * _pacing(tracks, window)


def _across(tracks: Candidates) -> Floats:
    return 1 - np.abs((tracks.heading * tracks.sight).sum(axis=1))


def _pacing(tracks: Candidates, window: Window) -> Floats:
    own = window.sensor_velocity[:2]
    return np.maximum(1 - 2 * np.hypot(*(tracks.velocity - own).T) / max(np.hypot(*own), 1e-9), 0.0)


def _vouched_for(tracks: Candidates, window: Window) -> Floats:
    """From 0 to 1: it has kept to a path of its own for a while, as crossing traffic does."""
    steady = np.maximum(1 - tracks.drift / (STEADY_DRIFT * tracks.speed), 0.0)
    lasting = np.clip(2 * tracks.age / STEADY_AGE - 1, 0.0, 1.0)
    return window.heading_known * steady * lasting * (_pacing(tracks, window) == 0)
