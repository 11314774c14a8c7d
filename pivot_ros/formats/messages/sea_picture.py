"""What RViz needs for the sea: the video and the land as clouds, and range rings with north."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Vectors, planar
from pivot_ros.formats.clouds.packing import pack_floats
from pivot_ros.formats.messages.events import cloud_message
from pivot_ros.formats.messages.parts import MessageFactory, point_message, pose_message, vector_message
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.rings import distance_in_words, ring_spacing
from pivot_ros.pipeline.risk import north_of
from pivot_ros.pipeline.video.image import VideoImage

FIELDS = ("x", "y", "z", "intensity")
LINE_STRIP, TEXT = 4, 9
CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 73)).astype(complex)
LEAST_REACH = 100.0  # m


def video_message(make: MessageFactory, window: Window, image: VideoImage | None, land: bool) -> Any:
    """A point for each pixel of the land, or for each of the other echoes."""
    rows = np.zeros((0, len(FIELDS)))
    if image is not None:
        place, level, is_land = image.pixels()
        rows = np.column_stack([place.real, place.imag, 0 * level, level])[is_land == land]
    return cloud_message(make, pack_floats(FIELDS, rows), window.time, window.frame)


def reach_of(window: Window) -> float:
    places = window.video.place[::64] if window.video else planar(window.points.position)
    return float(np.abs(places - planar(window.sensor_position)).max(initial=LEAST_REACH))


def ring_markers(make: MessageFactory, window: Window, **shared: Any) -> Iterator[Any]:
    """`shared` are the header and the lifetime."""
    reach = reach_of(window)
    spacing = ring_spacing(reach)
    grey = make("std_msgs/msg/ColorRGBA", r=0.5, g=0.55, b=0.6, a=0.7)

    def marker(number: int, kind: int, place: complex, scale: tuple[float, ...], **fields: Any) -> Any:
        pose = pose_message(make, window.sensor_position + np.array([place.real, place.imag, 0.0]))
        size = vector_message(make, scale)
        fields |= {"ns": "rings", "id": number, "type": kind, "pose": pose, "scale": size, "color": grey}
        return make("visualization_msgs/msg/Marker", **fields, **shared)

    def line(number: int, places: Vectors) -> Any:
        points = [point_message(make, (place.real, place.imag, 0.0)) for place in places.tolist()]
        return marker(number, LINE_STRIP, 0j, (reach / 500, 0.0, 0.0), points=points)

    rings = round(reach / spacing)
    for ring in range(1, rings + 1):
        yield line(2 * ring, ring * spacing * CIRCLE)
        label = distance_in_words(ring * spacing).replace(" ", "")
        yield marker(2 * ring + 1, TEXT, complex(ring * spacing), (0.0, 0.0, reach / 35), text=label)
    if north := north_of(window):
        yield line(0, north * rings * spacing * np.array([0.0, 1.0]))
        yield marker(1, TEXT, north * (rings + 0.2) * spacing, (0.0, 0.0, reach / 20), text="N")
