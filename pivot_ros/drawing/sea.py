"""The parts of a picture that only the sea has: video, land, range rings, north and motion vectors."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.image import AxesImage
from matplotlib.transforms import Affine2D

from pivot_ros.core.arrays import Floats, planar
from pivot_ros.drawing.storyboard import Bounds, Picture
from pivot_ros.pipeline.results import TrackedObjects
from pivot_ros.pipeline.rings import distance_in_words, ring_spacing, vector_time
from pivot_ros.pipeline.video.image import LEVELS, VideoImage

ECHO, LAND, RING = "#4a90c2", "#c9b27c", "#8c96a3"
CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 181))


def video_palette() -> Floats:
    """Red, green, blue and opacity for each value of a `VideoImage`."""
    colours = to_rgba_array(["none", *[ECHO] * LEVELS, *[LAND] * LEVELS])
    colours[1:, 3] = np.tile(np.linspace(0.25, 1.0, LEVELS), 2)
    return colours


def draw_image(axes: Any, picture: Picture, source: VideoImage, palette: Floats) -> Artist:
    corner, pixel, value = source
    offset = corner - picture.centre
    place = Affine2D().scale(pixel).translate(offset.real, offset.imag).rotate(-picture.heading)
    image = AxesImage(axes, origin="lower", extent=(0, value.shape[1], 0, value.shape[0]))
    colours = (255 * palette).round().astype(np.uint8)
    image.set(data=colours[value], transform=place + axes.transData, interpolation="nearest")
    return axes.add_image(image)


class SeaPainter:
    def __init__(self, axes: Any, bounds: Bounds) -> None:
        left, right, bottom, top = bounds
        self._axes = axes
        self._reach = max(right - left, top - bottom) / 2
        self._spacing = ring_spacing(self._reach)
        self._vector_time = vector_time(self._reach)

    def below(self, picture: Picture) -> Iterator[Artist]:
        if picture.video is not None:
            yield draw_image(self._axes, picture, picture.video, video_palette())
        radii = self._spacing * np.arange(1, 3 * self._reach / self._spacing)
        rings = [picture.seen(picture.sensor + radius * CIRCLE) for radius in radii]
        yield self._axes.add_collection(LineCollection(rings, colors=RING, linewidths=0.4), autolim=False)
        key = f"rings {distance_in_words(self._spacing)}, vectors {self._vector_time:g} s"
        yield self._axes.text(0.01, 0.015, key, transform=self._axes.transAxes, size=8, color=RING)
        if picture.north:
            yield self._north(picture.north * np.exp(-1j * picture.heading))

    def vectors(self, picture: Picture, movers: TrackedObjects, colours: Floats) -> Artist:
        start = planar(movers.position)
        end = start + self._vector_time * planar(movers.velocity)
        lines: Any = np.stack([picture.seen(start), picture.seen(end)], axis=1)
        return self._axes.add_collection(LineCollection(lines, colors=colours, linewidths=1.0), autolim=False)

    def _north(self, direction: complex) -> Artist:
        back = -24 * direction
        return self._axes.annotate(
            "N",
            (0.95 + 0.02 * direction.real, 0.92 + 0.03 * direction.imag),
            (back.real, back.imag),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="center",
            va="center",
            size=9,
            arrowprops={"arrowstyle": "-|>", "color": "black"},
        )
