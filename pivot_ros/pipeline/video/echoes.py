"""The connected patches of lit cells in a fan, and their measures."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.pipeline.video.picture import Fan

UNIFORM = np.sqrt(12.0)  # the length of an even patch, in standard deviations


@dataclass(frozen=True)
class Echoes(Rows):
    """Centres are weighted by the level of each cell."""

    time: Floats
    origin: NDArray[Any]  # of the ray through the centre, x + iy
    bearing: Floats
    distance: Floats
    width: Floats  # rad
    depth: Floats  # m
    cells: Ints
    level: Floats  # mean
    first_ray: Ints
    last_ray: Ints
    at_rim: Bools  # it reaches the end of the range, and may go on beyond

    @property
    def place(self) -> NDArray[Any]:
        return self.origin + self.distance * np.exp(1j * self.bearing)


@dataclass(frozen=True)
class Patches:
    """Each lit cell's ray, its number along that ray, and its row of `echoes`."""

    ray: Ints
    cell: Ints
    echo: Ints
    echoes: Echoes

    def share(self, marked: Bools) -> Floats:
        """Of each echo's cells."""
        return np.bincount(self.echo, marked, len(self.echoes)) / self.echoes.cells

    def only(self, wanted: Bools) -> Patches:
        cells, number = wanted[self.echo], np.cumsum(wanted) - 1
        return Patches(self.ray[cells], self.cell[cells], number[self.echo[cells]], self.echoes[wanted])

    def drawn(self, shape: tuple[int, ...], cells: Bools | slice = slice(None)) -> Bools:
        lit = np.zeros(shape, bool)
        lit[self.ray[cells], self.cell[cells]] = True
        return lit


def find_patches(fan: Fan, lit: Bools) -> Patches:
    labels, count = ndimage.label(lit, np.ones((3, 3)))
    flat = np.flatnonzero(lit)
    ray, cell = np.divmod(flat, lit.shape[1])
    echo = labels.ravel()[flat].astype(np.int64) - 1
    weight = fan.level.ravel()[flat].astype(float)
    cells, mass = np.bincount(echo, minlength=count), np.bincount(echo, weight, count)

    def centre_and_length(values: Ints) -> tuple[Floats, Floats]:
        mean = np.bincount(echo, weight * values, count) / mass
        variance = np.bincount(echo, weight * values * values, count) / mass - mean**2
        return mean, np.sqrt(UNIFORM**2 * np.maximum(variance, 0.0) + 1.0)

    (middle, width), (along, depth) = centre_and_length(ray), centre_and_length(cell)
    first, last = np.zeros((2, count), np.int64)
    first[echo[::-1]], last[echo] = ray[::-1], ray  # rays come in order, and the last value stays
    at_rim = np.bincount(echo[cell == lit.shape[1] - 1], minlength=count) > 0
    rays = np.arange(len(fan.time))
    time, origin, bearing = (
        np.interp(middle, rays, values) for values in (fan.time, fan.origin, fan.bearing)
    )
    distance, level = fan.near + along * fan.cell, mass / np.maximum(cells, 1)
    echoes = Echoes(
        time, origin, bearing, distance, width * fan.step, depth * fan.cell, cells, level, first, last, at_rim
    )
    return Patches(ray, cell, echo, echoes)
