"""CFAR: a threshold that rises with the noise and sea clutter around each cell."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import minimum_filter1d

from pivot_ros.core.arrays import Bools
from pivot_ros.pipeline.video.picture import Fan
from pivot_ros.settings.video import VideoSettings

TILE_ANGLE, TILE_CELLS = math.radians(30.0), 16
RAYS_SAMPLED, CELL_STRIDE = 32, 2  # in a tile
SATURATED = 0.85  # of full scale; what is stronger is an echo whatever surrounds it
BACKGROUND = 0.9  # of a tile's other cells
CENSORING = 1.4  # makes up for the spread that is lost with the rest


def lit_cells(fan: Fan, full_scale: float, settings: VideoSettings) -> Bools:
    rays, cells = fan.level.shape
    across = int(np.clip(round(rays * fan.step / TILE_ANGLE), 1, rays))
    along = math.ceil(cells / TILE_CELLS)
    rows = np.arange(across * RAYS_SAMPLED) * rays // (across * RAYS_SAMPLED)
    columns = np.minimum(np.arange(0, along * TILE_CELLS, CELL_STRIDE), cells - 1)
    tiles = fan.level[rows][:, columns]
    tiles = tiles.reshape(across, RAYS_SAMPLED, along, -1).transpose(0, 2, 1, 3).reshape(across, along, -1)
    tiles = np.sort(tiles, axis=2)
    # The strongest cells may be echoes. Moments, unlike quantiles, see between a driver's 16 levels.
    counts = np.maximum((tiles < SATURATED * full_scale).sum(axis=2, keepdims=True) * BACKGROUND, 1)
    weight = (np.arange(tiles.shape[2]) < counts) / np.ceil(counts).astype(np.float32)
    mean = (weight * tiles).sum(axis=2)
    deviation = CENSORING * np.sqrt((weight * (tiles - mean[..., None]) ** 2).sum(axis=2))
    # Land fills some tiles, and would hide a boat beside it. The quietest neighbour shows the sea.
    threshold = minimum_filter1d(mean + settings.threshold * deviation, 3, axis=0, mode="nearest")
    threshold = np.clip(threshold, min(settings.floor, SATURATED) * full_scale, SATURATED * full_scale)
    centres = (np.arange(along) + 0.5) * TILE_CELLS
    smooth = np.array([np.interp(np.arange(cells), centres, row) for row in threshold], np.float32)
    return fan.level > smooth[np.arange(rays) * across // rays]
