"""What one radar saw in one window, kept so that later windows can be held against it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from pivot_ros.core.arrays import Bools, Floats, Vectors

MOST_POINTS = 256  # that are kept
STILL = 0.5  # m/s over ground, under which a point may belong to the still world
SAME_PLACE, SAME_PLACE_SHARE = 0.3, 0.015  # m, and share of the range, between two sightings of one thing


class View(NamedTuple):
    """In the frame that is tracked in."""

    time: float
    eye: complex  # the radar
    axis: complex  # its x axis, as stated
    turn: complex  # by which its rays have been turned to the left of that
    speed: float
    place: Vectors  # of its points
    doppler: Floats  # over ground
    reach: float  # m, of video; else infinite

    def thinned(self) -> View:
        stride = len(self.place) // MOST_POINTS + 1
        return self._replace(place=self.place[::stride].copy(), doppler=self.doppler[::stride].copy())

    @property
    def true_axis(self) -> complex:
        return self.axis * self.turn

    @property
    def still(self) -> Vectors:
        """Also those without Doppler."""
        return self.place[~(np.abs(self.doppler) > STILL)]


def seen_again(places: Vectors, eye: complex, others: Vectors) -> Bools:
    """Which of some places have one of the others on them."""
    gate = SAME_PLACE + SAME_PLACE_SHARE * np.abs(places - eye)
    squares = cdist(_as_pairs(places), _as_pairs(others), "sqeuclidean")
    return np.asarray(squares.min(axis=1, initial=np.inf) < gate**2)


def _as_pairs(places: Vectors) -> Floats:
    return np.ascontiguousarray(places).view(float).reshape(-1, 2)
