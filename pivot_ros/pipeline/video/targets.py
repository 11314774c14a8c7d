"""Tells the echoes that may be vessels or buoys from those of the land.

An echo of a vessel's size in open water is always a target, however long it has lain there: far away, a
moving ship stays within its own echo for minutes. Near land, only what lies on water counts.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from pivot_ros.core.arrays import Bools, Floats
from pivot_ros.pipeline.video.echoes import Echoes, Patches, find_patches
from pivot_ros.pipeline.video.picture import Fan

WATER, FIRM_LAND = 0.15, 0.8  # shares of turns with an echo
AFLOAT = 0.3  # of an echo's cells that must be on water
AGROUND = 0.25  # of its cells on firm land, above which it has run together with the land's
SURROUNDINGS = 2.5  # beam widths around an echo
SURROUNDING_CELLS = 30  # and at least this far
CROWD = 3.0  # point echoes' worth of land in the surroundings
NEIGHBOURHOOD = 3.0  # times those surroundings, in which each echo of a vessel's size counts once
LAND_SAMPLES = 6000
SOLID = 0.75  # of a point's echo each way; near land, less is the land's own flicker


@dataclass(frozen=True)
class PointEcho:
    """What this radar makes of a point."""

    width: float  # rad
    depth: float  # cells

    def is_filled_by(self, echoes: Echoes, fan: Fan, share: float) -> Bools:
        wide = echoes.width >= share * self.width
        deep = echoes.depth >= share * self.depth * fan.cell
        return wide & deep & (echoes.cells >= share**2 * self.depth * self.width / fan.step)


def targets_among(
    fan: Fan, patches: Patches, occupancy: NDArray[np.float32], point: PointEcho, longest: float
) -> Echoes:
    """`occupancy` has a value for each lit cell, and `longest` is the length of the longest vessel."""
    echoes, on_water = patches.echoes, occupancy < WATER
    afloat = patches.share(on_water) >= AFLOAT
    sized = (_length(echoes, point) <= longest) & ~echoes.at_rim
    ashore = _is_ashore(fan, patches, ~(afloat & sized), sized, point)
    clear = afloat & (patches.share(occupancy > FIRM_LAND) < AGROUND)
    whole = sized & (clear | ~ashore)
    targets = echoes[whole & (point.is_filled_by(echoes, fan, SOLID) | ~ashore)]
    rest = on_water & ~whole[patches.echo]
    if not rest.any():
        return targets
    parts = find_patches(fan, patches.drawn(fan.level.shape, rest)).echoes
    return targets.join(parts[point.is_filled_by(parts, fan, SOLID) & (_length(parts, point) <= longest)])


def _length(echoes: Echoes, point: PointEcho) -> Floats:
    """Without the beam's smear, which for a strong echo is several times that of a weak one."""
    across = np.clip(echoes.width - 3 * point.width, 0.0, math.pi) * echoes.distance
    return np.hypot(across, echoes.depth)


def _is_ashore(fan: Fan, patches: Patches, standing: Bools, sized: Bools, point: PointEcho) -> Bools:
    """Much stands close by, and it is more than a few ships in company."""
    echoes, area = patches.echoes, point.depth * point.width / fan.step
    radius = np.maximum(SURROUNDINGS * point.width * echoes.distance, SURROUNDING_CELLS * fan.cell)
    radius += np.hypot(echoes.width * echoes.distance, echoes.depth) / 2
    close_by = _worth_around(fan, patches, standing / area, radius)
    counted = standing / np.where(sized, np.maximum(echoes.cells, area), area)
    return (close_by > CROWD) & (_worth_around(fan, patches, counted, NEIGHBOURHOOD * radius) > CROWD + 0.5)


def _worth_around(fan: Fan, patches: Patches, worth: Floats, radius: Floats) -> Floats:
    """For each echo, the sum over the cells of others within its radius, from a sample of them."""
    echoes, total = patches.echoes, np.cumsum(worth[patches.echo])
    if not worth.any():
        return np.zeros(len(echoes))
    unit = max(total[-1] / LAND_SAMPLES, 0.05)
    cells = np.searchsorted(total, np.arange(unit / 2, total[-1], unit))
    ray = patches.ray[cells]
    owner = patches.echo[cells]
    centre = echoes.place
    places = fan.origin[ray] + (fan.near + patches.cell[cells] * fan.cell) * np.exp(1j * fan.bearing[ray])
    tree = cKDTree(np.column_stack([places.real, places.imag]))
    near = tree.query_ball_point(np.column_stack([centre.real, centre.imag]), radius, return_length=True)
    return (near - np.bincount(owner, np.abs(places - centre[owner]) <= radius[owner], len(echoes))) * unit
