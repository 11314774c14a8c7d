"""The map as an image, for the animation and the page."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import to_rgba_array

from pivot_ros.pipeline.results import UNKNOWN, Occupancy
from pivot_ros.pipeline.video.image import VideoImage

FREE_CELL, OCCUPIED_CELL = "#e4f4e4", "#a3a9c2"
MAP_PALETTE = to_rgba_array(["none", FREE_CELL, OCCUPIED_CELL])  # unknown cells are left blank


def map_image(occupancy: Occupancy | None) -> VideoImage | None:
    """Its values are rows of the palette."""
    if occupancy is None:
        return None
    return VideoImage(
        occupancy.corner, occupancy.cell, (np.sign(occupancy.values) - UNKNOWN).astype(np.uint8)
    )
