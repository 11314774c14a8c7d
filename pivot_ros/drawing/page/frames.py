"""Packs results for the page: numbers as small integers, each window deflated on its own."""

from __future__ import annotations

import base64
import io
import json
import math
import zlib
from typing import Any

import numpy as np
from PIL import Image

from pivot_ros.core.arrays import Floats, Vectors, planar
from pivot_ros.drawing.occupancy import MAP_PALETTE, map_image
from pivot_ros.drawing.sea import video_palette
from pivot_ros.pipeline.frames.placement import NORTH
from pivot_ros.pipeline.results import Result, Zone
from pivot_ros.pipeline.risk import Risks, north_of
from pivot_ros.pipeline.thinning import evenly
from pivot_ros.pipeline.video.image import VideoImage, image_of

MOST_POINTS = 6000  # of a window
LARGEST = 32767  # int16
PLACE_STEPS = 8000  # from the radars to the farthest point
DOPPLER_STEP, BLANK_DOPPLER = 0.05, -32768  # m/s
# The columns of a window's objects, as float32. Places count from the radars.
COLUMNS = (
    *("id", "x", "y", "vx", "vy", "length", "width", "yaw", "moving", "moving_probability", "existence"),
    *("reason", "classification", "class_probability", "parent", "obstacle", "cause"),
    *("dangerous", "cpa", "tcpa", "bearing", "course"),
)


def frame_of(result: Result, risks: Risks, origin: complex, truth: list[list[float]]) -> dict[str, Any]:
    """`origin` is taken off every place, and `truth` has rows of x, y, length, width and yaw."""
    window, objects = result.window, result.objects
    sensor = complex(planar(window.sensor_position))
    place, velocity = planar(objects.position) - sensor, planar(objects.velocity)
    columns = vars(risks) | vars(objects) | {"length": objects.size[:, 0], "width": objects.size[:, 1]}
    columns |= {"x": place.real, "y": place.imag, "vx": velocity.real, "vy": velocity.imag}
    unit, points = _packed_points(result, sensor)
    named = zip(objects.id.tolist(), objects.mmsi.tolist(), result.ship_names(), strict=True)
    return {
        "time": window.time,
        "sensor": _pairs(np.array([sensor - origin]))[0],
        "velocity": np.nan_to_num(window.sensor_velocity[:2]).round(2).tolist(),
        "bow": None if window.bow == NORTH else round(window.bow, 4),
        "north": float(np.angle(north)) if (north := north_of(window)) else None,
        "unit": unit,
        "points": _deflated(points),
        "objects": _deflated(_coarse(np.array([columns[name] for name in COLUMNS], "<f4"))),
        "ships": {name: f"{mmsi:09d} {ship}".strip() for name, mmsi, ship in named if mmsi},
        "walls": [_pairs(wall - origin) for wall in result.walls],
        "video": _image(image_of(window.video), video_palette(), origin),
        "map": _image(map_image(result.occupancy), MAP_PALETTE, origin),
        "truth": truth,
        "zones": [_zone(zone, origin) for zone in result.zones],
    }


def as_script_text(value: Any) -> str:
    """JSON that cannot end the element which holds it."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _packed_points(result: Result, sensor: complex) -> tuple[float, Any]:
    """Rows of x, y, Doppler and the row of the owner, as int16; and the metres in a unit of the first two."""
    points, rows = result.window.points, evenly(len(result.point_id), MOST_POINTS)
    place = planar(points.position[rows]) - sensor
    unit = max(float(np.abs(place).max(initial=0.0)), 1.0) / PLACE_STEPS
    doppler = np.nan_to_num(
        np.clip(points.doppler[rows] / DOPPLER_STEP, -LARGEST, LARGEST), nan=BLANK_DOPPLER
    )
    row_of = {name: row for row, name in enumerate(result.objects.id.tolist()[:LARGEST])}
    owner = [row_of.get(name, -1) for name in result.point_id[rows].tolist()]
    packed = np.vstack([place.real / unit, place.imag / unit, doppler, np.array(owner)])
    return unit, np.rint(packed).astype("<i2")


def _coarse(columns: Any) -> Any:
    """Without the last byte of all but whole numbers, which would not deflate."""
    return np.where(columns == np.rint(columns), columns, (columns.view("<u4") & 0xFFFFFF00).view("<f4"))


def _deflated(array: Any) -> str:
    return base64.b64encode(zlib.compress(np.ascontiguousarray(array).tobytes(), 4)).decode("ascii")


def _pairs(places: Vectors) -> list[list[float]]:
    return [[round(z.real, 2), round(z.imag, 2)] for z in places.tolist() if math.isfinite(abs(z))]


def _zone(zone: Zone, origin: complex) -> dict[str, Any]:
    return {
        "name": zone.name,
        "caption": zone.caption,
        "outline": _pairs(zone.outline - origin),
        "watched": zone.watched,
        "count": zone.count,
        "occupied": bool(zone.occupied),
    }


def _image(image: VideoImage | None, palette: Floats, origin: complex) -> dict[str, Any] | None:
    if image is None:
        return None
    picture, file = Image.fromarray(image.value), io.BytesIO()
    colours = (255 * palette).round().astype(np.uint8)
    picture.putpalette(colours[:, :3].tobytes())
    picture.save(file, "PNG", transparency=colours[:, 3].tobytes())
    corner = _pairs(np.array([image.corner - origin]))[0]
    return {"corner": corner, "pixel": image.pixel, "png": base64.b64encode(file.getvalue()).decode("ascii")}
