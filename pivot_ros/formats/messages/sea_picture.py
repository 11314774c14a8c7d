"""The video and the land as clouds, for RViz."""

from __future__ import annotations

from typing import Any

import numpy as np

from pivot_ros.formats.clouds.packing import pack_floats
from pivot_ros.formats.messages.events import cloud_message
from pivot_ros.formats.messages.parts import MessageFactory
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.video.image import VideoImage

FIELDS = ("x", "y", "z", "intensity")


def video_message(make: MessageFactory, window: Window, image: VideoImage | None, land: bool) -> Any:
    """A point for each pixel of the land, or for each of the other echoes."""
    rows = np.zeros((0, len(FIELDS)))
    if image is not None:
        place, level, is_land = image.pixels()
        rows = np.column_stack([place.real, place.imag, 0 * level, level])[is_land == land]
    return cloud_message(make, pack_floats(FIELDS, rows), window.time, window.frame)
