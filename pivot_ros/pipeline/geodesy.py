"""Between latitude and longitude and the local metric frame that tracks are kept in."""

from __future__ import annotations

import cmath
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pivot_ros.core.arrays import Floats, planar

TRUE_TO_SCALE = 50e3  # m from its centre, where the projection is 0.003% too large


@dataclass(frozen=True)
class LocalFrame:
    """A plane on the earth, in metres: transverse Mercator on WGS 84, which keeps angles."""

    latitude: float  # of the projection's centre, degrees
    longitude: float
    centre: complex = 0j  # where that lies in the frame
    east: float = 0.0  # the direction of east there, anticlockwise from x

    def metres(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """(N, 2)."""
        x, y = _projection(self.latitude, self.longitude)(longitude, latitude)
        with np.errstate(invalid="ignore"):  # half the globe away, they are infinite
            place = self.centre + (np.asarray(x) + 1j * np.asarray(y)) * cmath.exp(1j * self.east)
        return np.column_stack([np.real(place), np.imag(place)])

    def degrees(self, position: Floats) -> tuple[Floats, Floats]:
        """Latitude and longitude of (N, 2) or (N, 3) positions."""
        place = (planar(position) - self.centre) * cmath.exp(-1j * self.east)
        longitude, latitude = _projection(self.latitude, self.longitude)(place.real, place.imag, inverse=True)
        return latitude, longitude

    def convergence(self, position: Floats) -> float:
        """The true bearing of the y axis at one position, clockwise from north, in radians."""
        latitude, longitude = self.degrees(position[None])
        factors = _projection(self.latitude, self.longitude).get_factors(longitude[0], latitude[0])
        return float(np.radians(factors.meridian_convergence)) + self.east

    def true_near(self, latitude: float, longitude: float) -> LocalFrame:
        """This frame if it is true to scale there. Else one that is, and that carries on from this one."""
        position = self.metres(latitude, longitude)[0]
        place = complex(*position)
        if abs(place - self.centre) < TRUE_TO_SCALE or not cmath.isfinite(place):
            return self
        return LocalFrame(latitude, longitude, place, self.convergence(position))


@lru_cache(maxsize=16)
def _projection(latitude: float, longitude: float) -> Any:
    from pyproj import Proj  # slow to import, and only vessels need it

    return Proj(proj="tmerc", lat_0=latitude, lon_0=longitude, ellps="WGS84")
