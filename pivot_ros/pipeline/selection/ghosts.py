"""Step 4: whether a track is an echo of a stronger one."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.selection.statistics import Candidates
from pivot_ros.settings.moving import MovingSettings

SOURCES = 48  # only the strongest movers are tried as the origin of a ghost, which bounds the cost
SOLID_WALL = 30.0  # points
DECISIVE_POWER = 10.0  # dB


def mirrored(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """Its motion mirrors a nearer track's, and something still stands where the ray meets that mirror."""
    sources = _strongest(tracks)
    apart = tracks.offset[:, None] - sources.offset
    distance = np.maximum(np.linalg.norm(apart, axis=2), 1e-9)
    normal = apart / distance[:, :, None]
    image = sources.velocity - 2 * (sources.velocity * normal).sum(axis=2, keepdims=True) * normal
    alike = np.linalg.norm(image - tracks.velocity[:, None], axis=2) < 1.5 + 0.25 * tracks.speed[:, None]
    alike &= (distance > 3.0) & (distance < 40.0) & (tracks.range[:, None] > sources.range - 2.0)
    ghost, source = np.nonzero(alike)

    normal, middle = normal[ghost, source], (tracks.offset[ghost] + sources.offset[source]) / 2
    slope = np.maximum((tracks.sight[ghost] * normal).sum(axis=1), 1e-9)
    bounce = (middle * normal).sum(axis=1) / slope  # range at which the ray meets the mirror
    at_mirror = np.abs(tracks.ray_ranges[ghost] - bounce[:, None]) < 2.0 + 0.15 * tracks.range[ghost, None]
    walled = (tracks.ray_still[ghost] * at_mirror).sum(axis=1) >= 2
    weaker = np.clip((sources.power[source] - tracks.power[ghost]) / DECISIVE_POWER + 1, 0.0, 2.0)
    doubt = np.zeros(len(tracks))
    np.maximum.at(doubt, ghost, weaker * walled)
    return settings.echoes * doubt


def behind_wall(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """The source of a ghost may be out of view. Radar also sees over rails, so this alone is weak."""
    still = tracks.ray_still.sum(axis=1)
    return np.log1p(np.minimum(still, SOLID_WALL)) / np.log1p(SOLID_WALL)


def same_echo(tracks: Candidates, window: Window, settings: MovingSettings) -> Floats:
    """A stronger track has its range and range rate: only the bearing differs, as in a side lobe."""
    sources = _strongest(tracks)
    alike = np.abs(tracks.range[:, None] - sources.range) < 1.0 + 1.2 * sources.spread(sources.sight)
    alike &= np.abs(tracks.range_rate[:, None] - sources.range_rate) < 1.0
    weaker = (sources.power - tracks.power[:, None]) / (2 * DECISIVE_POWER)
    weaker += np.log(sources.count / tracks.count[:, None]) / 2
    return settings.echoes * (alike * np.clip(weaker, 0.0, 2.0)).max(axis=1)


def _strongest(tracks: Candidates) -> Candidates:
    return tracks[np.argsort(-tracks.power, kind="stable")[:SOURCES]]
