"""A turn of video as an image in the fixed frame, for viewers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Bools, Floats, Vectors
from pivot_ros.pipeline.results import VideoCells

SIDE = 640  # pixels, along the longer edge
LEVELS = 15
SPREAD = np.array([-0.375, -0.125, 0.125, 0.375])[:, None]  # of the way between two rays, to leave no gap


class VideoImage(NamedTuple):
    corner: complex  # of the lowest x and y
    pixel: float  # m
    value: NDArray[np.uint8]  # a row per y: 0 for no echo, to LEVELS for echoes, and LEVELS more on land

    def pixels(self) -> tuple[Vectors, Floats, Bools]:
        """Of those with an echo: the centre, the level from 0 to 1, and whether it is land."""
        y, x = np.nonzero(self.value)
        is_land, level = np.divmod(self.value[y, x] - 1, LEVELS)
        return self.corner + (x + 0.5 + 1j * (y + 0.5)) * self.pixel, (level + 1) / LEVELS, is_land > 0


def image_of(cells: VideoCells | None) -> VideoImage | None:
    if not cells:
        return None
    places = (cells.place + SPREAD * cells.across).ravel()
    corner = complex(places.real.min(), places.imag.min())
    pixel = max(np.ptp(places.real), np.ptp(places.imag), 1.0) / (SIDE - 1)
    x = (places.real - corner.real) / pixel
    y = (places.imag - corner.imag) / pixel
    image = np.zeros((int(y.max()) + 1, int(x.max()) + 1), np.uint8)
    value = np.clip(np.ceil(cells.level * LEVELS), 1, LEVELS) + LEVELS * cells.is_land
    image[y.astype(np.intp), x.astype(np.intp)] = np.tile(value.astype(np.uint8), len(SPREAD))
    return VideoImage(corner, float(pixel), image)
