"""A named area that is watched or ignored."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Vectors
from pivot_ros.core.errors import InputError
from pivot_ros.core.planar import cross
from pivot_ros.core.schema import Section, setting

MOST_CORNERS = 500  # of a polygon; each costs a pass over the points
FARTHEST = 1e8  # m, of any length or coordinate
PAIRS = {
    "ranges": "the near range, then the far one",
    "angles": "the first angle, then the last one anticlockwise",
    "centre": "x and y",
    "heights": "the lowest z, then the highest",
}


@dataclass(frozen=True)
class ZoneSettings(Section):
    action: str = setting(
        "watch", "Count what is in it, or drop its points before tracking.", choices=("watch", "ignore")
    )
    frame: str = setting(
        "vehicle", "Whether it travels with the vehicle or stays in place.", choices=("vehicle", "fixed")
    )
    polygon: tuple[float, ...] = setting((), "x and y of each corner in turn; empty for a sector.", "m")
    ranges: tuple[float, ...] = setting((), "A sector's near and far range; empty for a polygon.", "m")
    angles: tuple[float, ...] = setting(
        (), "A sector's first and last direction, anticlockwise from x; empty for all around.", "degrees"
    )
    centre: tuple[float, ...] = setting((), "x and y of a sector's centre; empty for the origin.", "m")
    heights: tuple[float, ...] = setting((), "The lowest and highest z; empty for every height.", "m")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("polygon", *PAIRS):
            values = list(getattr(self, name))
            if not all(abs(value) <= FARTHEST for value in values):
                raise InputError(f"{name} is {values}; use numbers of at most {FARTHEST:g}")
            is_falling = name in ("ranges", "heights") and values and values[0] >= values[-1]
            if name in PAIRS and (len(values) not in (0, 2) or is_falling):
                raise InputError(f"{name} is {values}; give two numbers: {PAIRS[name]}")
        if self.ranges and self.ranges[0] < 0:
            raise InputError(f"ranges is {list(self.ranges)}; a range is at least 0 m")
        if self.angles and not 0 < abs(self.angles[1] - self.angles[0]) <= 360:
            raise InputError(f"angles is {list(self.angles)}; give two that differ, by at most 360 degrees")
        if self.polygon:
            self._check_polygon()

    @property
    def is_watched(self) -> bool:
        return self.action == "watch"

    def corners(self) -> Vectors:
        """Of the polygon, each once, and then the first again."""
        given = np.array(self.polygon[::2]) + 1j * np.array(self.polygon[1::2])
        distinct = given[given != np.roll(given, -1)]
        return np.append(distinct, distinct[:1])

    def _check_polygon(self) -> None:
        if self.ranges or self.angles or self.centre:
            raise InputError("polygon is given beside a sector's ranges, angles or centre; keep one shape")
        if len(self.polygon) % 2 or not 3 <= len(self.polygon) / 2 <= MOST_CORNERS:
            cure = f"give x and y for each of 3 to {MOST_CORNERS} corners"
            raise InputError(f"polygon has {len(self.polygon)} numbers; {cure}")
        corners = self.corners() - complex(*self.polygon[:2])
        start, end = corners[:-1], corners[1:]
        edge = (end - start)[:, None]
        straddles = cross(edge, start - start[:, None]) * cross(edge, end - start[:, None]) < 0
        if (straddles & straddles.T).any():
            raise InputError("polygon has edges that cross; give the corners in order around it")
        if abs(cross(start, end).sum()) <= 1e-9 * np.abs(edge).sum() ** 2:
            raise InputError("polygon has no area; give corners that are not on one line")


def without_pairs(name: str, polygon: Any) -> Any:
    """Corners may come in pairs: in a list, or in text as Nav2 writes them, `[[0, 0], [4, 0], [4, 3]]`."""
    if isinstance(polygon, str):
        parts = polygon.strip(" \n;[]()").split(";")
        if len(parts) > 1 and all(part.count(",") == 1 for part in parts):
            raise InputError(f"{name} is {polygon!r}, which reads two ways; write [[x, y], [x, y], ...]")
        pairs = re.split(r"[\])]\s*,?\s*[\[(]", polygon)
        if len(pairs) == 1:
            return polygon
        polygon = [re.findall(r"[^][(),\s]+", pair) for pair in pairs]
    if not isinstance(polygon, list | tuple | np.ndarray) or not any(map(np.ndim, polygon)):
        return polygon
    if any(np.shape(corner) != (2,) for corner in polygon):
        raise InputError(f"{name} has a corner that is not [x, y]; any heights go in their own setting")
    return [number for corner in polygon for number in corner]
