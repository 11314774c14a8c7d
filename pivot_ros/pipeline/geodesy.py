"""Between latitude and longitude and the local metric frame that tracks are kept in."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pivot_ros.core.arrays import Floats


@dataclass(frozen=True)
class LocalFrame:
    """x east and y north at the origin, in metres: transverse Mercator on WGS 84, which keeps angles."""

    latitude: float  # of the origin, degrees
    longitude: float

    @cached_property
    def _projection(self) -> Any:
        from pyproj import Proj  # slow to import, and only vessels need it

        return Proj(proj="tmerc", lat_0=self.latitude, lon_0=self.longitude, ellps="WGS84")

    def metres(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """(N, 2)."""
        return np.column_stack(self._projection(longitude, latitude))

    def degrees(self, position: Floats) -> tuple[Floats, Floats]:
        """Latitude and longitude of (N, 2) or (N, 3) positions."""
        longitude, latitude = self._projection(position[:, 0], position[:, 1], inverse=True)
        return latitude, longitude

    def convergence(self, position: Floats) -> float:
        """The true bearing of the y axis at one position, clockwise from north, in radians."""
        latitude, longitude = self.degrees(position[None])
        return float(np.radians(self._projection.get_factors(longitude[0], latitude[0]).meridian_convergence))
