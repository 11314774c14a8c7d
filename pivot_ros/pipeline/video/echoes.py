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
SMEAR = 3.0  # times that of a weak echo, for a strong one
CORE = 0.7  # of its peak, above which an echo is the body itself, and not its wake or a side lobe


@dataclass(frozen=True)
class Echoes(Rows):
    """A centre is that of the strong cells."""

    time: Floats
    origin: NDArray[Any]  # of the ray through the centre, x + iy
    bearing: Floats
    distance: Floats
    width: Floats  # rad
    depth: Floats  # m
    cells: Ints
    level: Floats  # mean
    peak: Floats
    shift: Floats  # the share of its cells that are flagged as receding, less that of the approaching
    on_water: Floats  # the share of its cells that lie where there was open water
    first_ray: Ints
    last_ray: Ints
    at_rim: Bools  # it reaches the end of the range, and may go on beyond

    @property
    def place(self) -> NDArray[Any]:
        return self.origin + self.distance * np.exp(1j * self.bearing)


@dataclass(frozen=True)
class PointEcho:
    """What this radar makes of a point."""

    width: float  # rad
    depth: float  # cells

    def is_filled_by(self, echoes: Echoes, fan: Fan, share: float) -> Bools:
        wide = echoes.width >= share * self.width
        deep = echoes.depth >= share * self.depth * fan.cell
        return wide & deep & (echoes.cells >= share**2 * self.depth * self.width / fan.step)

    def length_of(self, echoes: Echoes, fan: Fan) -> Floats:
        """Without the smear of the beam and the pulse."""
        across = np.clip(echoes.width - SMEAR * self.width, 0.0, np.pi) * echoes.distance
        return np.hypot(across, np.maximum(echoes.depth - SMEAR * self.depth * fan.cell, 0.0))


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
    peak = np.zeros(count)
    np.maximum.at(peak, echo, weight)
    core = np.maximum(weight - CORE * peak[echo], 0.0)

    def centre_and_length(values: Ints) -> tuple[Floats, Floats]:
        mean = np.bincount(echo, weight * values, count) / mass
        variance = np.bincount(echo, weight * values * values, count) / mass - mean**2
        centre = np.bincount(echo, core * values, count) / np.bincount(echo, core, count)
        return centre, np.sqrt(UNIFORM**2 * np.maximum(variance, 0.0) + 1.0)

    middle, width = centre_and_length(ray)
    along, depth = centre_and_length(cell)
    first, last = np.zeros((2, count), np.int64)
    last[echo] = ray  # rays come in order, and the last value stays
    first[echo[::-1]] = ray[::-1]
    at_rim = np.bincount(echo[cell == lit.shape[1] - 1], minlength=count) > 0
    rays = np.arange(len(fan.time))
    shift = np.zeros(count)
    if fan.shift is not None:
        shift = np.bincount(echo, fan.shift.ravel()[flat], count) / cells
    echoes = Echoes(
        time=np.interp(middle, rays, fan.time),
        origin=np.interp(middle, rays, fan.origin),
        bearing=np.interp(middle, rays, fan.bearing),
        distance=fan.near + along * fan.cell,
        width=width * fan.step,
        depth=depth * fan.cell,
        cells=cells,
        level=mass / np.maximum(cells, 1),
        peak=peak,
        shift=shift,
        on_water=np.zeros(count),
        first_ray=first,
        last_ray=last,
        at_rim=at_rim,
    )
    return Patches(ray, cell, echo, echoes)
