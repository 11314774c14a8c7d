"""Where the land is: what has held an echo for many turns, and is too large for a vessel."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pivot_ros.core.arrays import Bools
from pivot_ros.pipeline.video.echoes import SMEAR, UNIFORM, PointEcho
from pivot_ros.pipeline.video.picture import Fan
from pivot_ros.settings.video import VideoSettings

SIDE = 720  # squares; the grid scrolls with the radar
SQUARES_IN_REACH = 340
MOST_OFF_CENTRE = SIDE // 2 - SQUARES_IN_REACH - 4  # squares; a few are spare for the way in one turn
SCALES_PER_OCTAVE, SCALES_KEPT = 4, 6
BEARINGS = 4096
RAY_WIDTH = 1.5  # steps between rays, so that uneven ones leave no gap
DELAY = 10.0  # s before a picture counts, so that a boat has moved on from its own echo
MOST_WAITING = 256  # fans
FIRST_TURNS = 3  # that count at once, so that the land is known from the start
WATER, FIRM = 0.15, 0.3  # shares of turns with an echo
LEAST_POINTS = 12.0  # echoes of points that a piece of land is larger than; a few ships in company are not
BREADTH = 0.15  # of a vessel, at most, as a share of its length
NARROWEST_WATER = 20.0  # m; echoes that stay closer together are one piece
SHORE = 8  # squares from land, in which it flickers
OPEN_WATER, LAND, NEAR_LAND = 1, 2, 4  # bits


class Ground(NamedTuple):
    """Per place."""

    is_water: Bools
    is_land: Bools
    is_shore: Bools


class LandMap:
    """One grid for each range scale, as an echo's size changes with the pulse."""

    def __init__(self, settings: VideoSettings) -> None:
        self._settings = settings
        self._grids: dict[int, Grid] = {}
        self._waiting: deque[tuple[Fan, Bools, int]] = deque(maxlen=MOST_WAITING)

    def learn(self, fan: Fan, lit: Bools, first_ray: int) -> None:
        """The rays before `first_ray` were part of the last picture."""
        self._waiting.append((fan, lit, first_ray))

    def ground(self, fan: Fan, places: NDArray[Any], point: PointEcho) -> Ground:
        while self._waiting and self._is_due(self._waiting[0][0], fan.time[-1]):
            old, lit, first_ray = self._waiting.popleft()
            self._grid(old).add(old, lit, first_ray, self._settings.land_memory)
        kind = self._grid(fan).read(places, fan, point, self._settings.longest_vessel)
        return Ground(is_water=kind & OPEN_WATER > 0, is_land=kind & LAND > 0, is_shore=kind & NEAR_LAND > 0)

    def _is_due(self, fan: Fan, now: float) -> bool:
        return fan.time[-1] <= now - DELAY or self._grid(fan).turns < FIRST_TURNS - 0.5

    def _grid(self, fan: Fan) -> Grid:
        scale = math.ceil(SCALES_PER_OCTAVE * math.log2(fan.reach))
        grid = self._grids.pop(scale, None) or Grid(2 ** (scale / SCALES_PER_OCTAVE) / SQUARES_IN_REACH)
        self._grids[scale] = grid
        if len(self._grids) > SCALES_KEPT:
            del self._grids[next(iter(self._grids))]
        return grid


class Grid:
    def __init__(self, square: float) -> None:
        self.turns = 0.0
        self._square = square  # m
        self._corner = (0, 0)  # in squares from the fixed frame's origin
        self._share = np.ones((SIDE, SIDE), np.float32)
        self._turns_seen = np.zeros((SIDE, SIDE), np.float32)
        self._kinds: NDArray[np.uint8] | None = None

    def read(self, places: NDArray[Any], fan: Fan, point: PointEcho, longest: float) -> NDArray[np.uint8]:
        if self._kinds is None:
            self._kinds = self._classified(fan, point, longest)
        x, y = (
            np.clip(values / self._square - corner, 0, SIDE - 1).astype(np.intp)
            for values, corner in zip((places.real, places.imag), self._corner, strict=True)
        )
        return self._kinds[x, y]

    def _classified(self, fan: Fan, point: PointEcho, longest: float) -> NDArray[np.uint8]:
        share = _largest_beside(_largest_beside(self._share * (self._turns_seen > 0)).T).T
        has_stayed = (self._turns_seen > 0) & (self._share > FIRM)
        joined = ndimage.maximum_filter(has_stayed, 2 * round(NARROWEST_WATER / 2 / self._square) + 1)
        pieces, count = ndimage.label(joined)
        is_large = self._is_large(pieces * has_stayed, count, fan, point, longest)[pieces]
        is_near = ndimage.maximum_filter(is_large, 2 * SHORE + 1)
        is_water = (self._turns_seen > 0) & (share < WATER)
        is_land = is_large & ~is_water
        return (OPEN_WATER * is_water + LAND * is_land + NEAR_LAND * is_near).astype(np.uint8)

    def _is_large(
        self, pieces: NDArray[Any], count: int, fan: Fan, point: PointEcho, longest: float
    ) -> Bools:
        """Longer or broader than a vessel. By the number of each piece, with 0 for the rest."""
        x, y = np.nonzero(pieces)
        piece = pieces[x, y]
        ray = (x + 1j * y + complex(*self._corner)) * self._square - fan.origin[-1]
        squares = np.bincount(piece, minlength=count + 1)

        def mean(values: NDArray[Any]) -> NDArray[Any]:
            real = np.bincount(piece, values.real, count + 1)
            imaginary = np.bincount(piece, values.imag, count + 1)
            return (real + 1j * imaginary) / np.maximum(squares, 1)

        apart = ray - mean(ray)[piece]
        beam = point.width * mean(np.abs(ray)).real + self._square
        pulse = point.depth * fan.cell + self._square
        along, across = (SMEAR * pulse) ** 2, (SMEAR * beam) ** 2
        # Second moments less the smear: the sum and the difference of length squared and breadth squared
        spread = UNIFORM**2 * mean(np.abs(apart) ** 2).real - along - across
        elongation = np.abs(UNIFORM**2 * mean(apart**2) - (along - across) * np.exp(2j * np.angle(mean(ray))))
        length = np.sqrt(np.maximum(spread + elongation, 0.0) / 2)
        breadth = np.sqrt(np.maximum(spread - elongation, 0.0) / 2)
        is_massive = squares * self._square**2 > LEAST_POINTS * beam * pulse
        return is_massive & ((length > longest) | (breadth > BREADTH * longest))

    def add(self, fan: Fan, lit: Bools, first_ray: int, memory: float) -> None:
        """Each square looks up its own cell, so that none is skipped between far rays."""
        centre = complex(fan.origin.mean())
        self._scroll(centre)
        self.turns += (len(fan.bearing) - first_ray) * fan.step / math.tau
        x, y = (
            ((np.arange(SIDE) + 0.5 + corner) * self._square - middle).astype(np.float32)
            for corner, middle in zip(self._corner, (centre.real, centre.imag), strict=True)
        )
        x = x[:, None]
        y = y[None, :]
        rays = _ray_table(fan, first_ray)
        ray = _ray_towards(rays, x, y)
        travel = fan.origin - centre
        if np.abs(travel).max() > self._square / 2:
            x, y = x - travel.real.astype(np.float32)[ray], y - travel.imag.astype(np.float32)[ray]
            ray = _ray_towards(rays, x, y)
        cell = np.rint((np.sqrt(x * x + y * y) - fan.near) / fan.cell).astype(np.int32)
        seen = (ray >= 0) & (cell >= 0) & (cell < lit.shape[1])
        thick = ndimage.maximum_filter1d(lit, max(round(self._square / fan.cell), 1), axis=1)
        echo = thick.ravel().take(ray * lit.shape[1] + cell, mode="clip")
        self._turns_seen = np.minimum(self._turns_seen + seen, np.float32(memory))
        self._share += seen * (echo - self._share) / np.maximum(self._turns_seen, 1)
        self._kinds = None

    def _scroll(self, centre: complex) -> None:
        corner = round(centre.real / self._square) - SIDE // 2, round(centre.imag / self._square) - SIDE // 2
        shift = np.subtract(self._corner, corner)
        if np.abs(shift).max() > MOST_OFF_CENTRE:
            self._share = ndimage.shift(self._share, shift, order=0, cval=1.0)
            self._turns_seen = ndimage.shift(self._turns_seen, shift, order=0, cval=0.0)
            self._corner = corner


def _ray_table(fan: Fan, first_ray: int) -> NDArray[np.int32]:
    """The newest ray at each of BEARINGS directions from -pi on, or -1."""
    table = np.full(BEARINGS, -1, np.int32)
    rays = np.arange(first_ray, len(fan.bearing))
    samples = math.ceil(RAY_WIDTH * fan.step * BEARINGS / math.tau) + 2
    offsets = np.linspace(-RAY_WIDTH / 2, RAY_WIDTH / 2, samples) * fan.step
    directions = (fan.bearing[rays, None] + offsets + math.pi) * (BEARINGS / math.tau)
    table[np.floor(directions).astype(int) % BEARINGS] = rays[:, None]
    return table


def _ray_towards(table: NDArray[np.int32], x: NDArray[Any], y: NDArray[Any]) -> NDArray[np.int32]:
    return table.take(((np.arctan2(y, x) + math.pi) * (BEARINGS / math.tau)).astype(np.int32), mode="clip")


def _largest_beside(values: NDArray[np.float32]) -> NDArray[np.float32]:
    """A maximum filter over three rows. SciPy's takes over ten times as long."""
    largest = values.copy(order="K")
    np.maximum(largest[1:], values[:-1], out=largest[1:])
    np.maximum(largest[:-1], values[1:], out=largest[:-1])
    return largest
