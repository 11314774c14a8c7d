"""Gives each point a code by which it is sorted: its tile, its Doppler band, its patch and its place there.

The still points of known walls get none, and are left out of the inference.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Vectors, planar
from pivot_ros.core.grid import CELL_BITS, cell_of, cells_of
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import clamp
from pivot_ros.core.sampling.survey import FASTEST, PointColumns
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.records import Table
from pivot_ros.core.world.point_map import CELLS_PER_TILE, PointMap, occupancies, occupancy_at
from pivot_ros.core.world.walls import Wall, lies_on, on_a_wall

# The Doppler bands. From 2 on they go in pairs, approaching and receding.
NO_DOPPLER, STILL_BAND = 0, 1
STILL_SIGMAS = 3.0  # half the width of the still band, in standard deviations of still clutter
BAND_SIGMAS = 8.0  # the width of any other band, in standard deviations of an object's Doppler

# The fields of a code, from its lowest bit
X_BITS, Y_BITS = 12, 7  # within a patch, so that the points which are kept spread over it
PLACE_BITS = X_BITS + Y_BITS
PATCH_BITS = 4  # a patch is a cell of the map
BAND_BITS = 8
TILE_BITS = 16  # per axis, about the step's middle. Points further out are only ever clutter.
BAND_SHIFT = PLACE_BITS + PATCH_BITS
TILE_SHIFT = BAND_SHIFT + BAND_BITS
HALF_TILES = 1 << (TILE_BITS - 1)
LAST_PAIR = (1 << (BAND_BITS - 1)) - 1  # of bands
WITHIN_TILE = CELLS_PER_TILE - 1e-5  # keeps a place that rounds up to the next tile in its own

FREE_OCCUPANCY = 0.7  # points per step, under which a cell counts as free space


class Bands(NamedTuple):
    still: float  # m/s, up to which a Doppler is in the still band
    width: float


class Coded(NamedTuple):
    """Room for every point. The first rows are filled for those with a code, and for those on walls."""

    code: Ints
    row: Ints  # among the caller's points
    occupancy: Floats  # points per step that stood in its cell before
    in_free_space: Bools
    on_walls: Vectors
    corner: Ints  # (1,): the grid key of the tile with the lowest code


def band_of(code: Ints) -> Ints:
    return (code >> BAND_SHIFT) & ((1 << BAND_BITS) - 1)


def key_from(code: Ints, corner: int) -> Ints:
    """The grid key of the tile."""
    tile = code >> TILE_SHIFT
    return corner + ((tile >> TILE_BITS) << CELL_BITS) + (tile & (2 * HALF_TILES - 1))


def _corner(points: PointColumns, origin: Floats, axis: int, tile: float) -> int:
    """From the median of three points, so that one stray does not set it."""
    last = len(points.offset) - 1
    a = points.position[0, axis]
    b = points.position[last // 2, axis]
    c = points.position[last, axis]
    return max(cell_of(clamp(a, min(b, c), max(b, c)) - origin[axis], tile) - HALF_TILES, 0)


def _band(doppler: float, bands: Bands) -> int:
    if not abs(doppler) <= FASTEST:
        return NO_DOPPLER
    if abs(doppler) <= bands.still:
        return STILL_BAND
    return 2 * math.ceil(min((abs(doppler) - bands.still) / bands.width, LAST_PAIR)) + (doppler > 0)


def _code_points(
    points: PointColumns,
    origin: Floats,
    bands: Bands,
    point_map: PointMap,
    walls: Table[Wall],
    out: Coded,
    settings: TrackerSettings,
) -> int:
    tile, count, on_walls = settings.birth.tile, 0, 0
    left, bottom = _corner(points, origin, 0, tile), _corner(points, origin, 1, tile)
    out.corner[0] = (bottom << CELL_BITS) + left
    for j in range(len(points.offset)):
        place = complex(points.position[j, 0] - origin[0], points.position[j, 1] - origin[1])
        band = _band(points.doppler[j], bands)
        occupancy = occupancy_at(point_map, place) if band != NO_DOPPLER else 0.0
        is_near = points.distance[j] < settings.sensor.free_range
        free = band != NO_DOPPLER and occupancy < FREE_OCCUPANCY and is_near
        may_be_wall = band == STILL_BAND and not free and settings.birth.isolation > 0
        if may_be_wall and on_a_wall(walls, place):
            out.on_walls[on_walls] = place
            on_walls += 1
            continue
        column = min(max(cell_of(place.real, tile) - left, 0), 2 * HALF_TILES - 1)
        row = min(max(cell_of(place.imag, tile) - bottom, 0), 2 * HALF_TILES - 1)
        x = min((place.real / tile - math.floor(place.real / tile)) * CELLS_PER_TILE, WITHIN_TILE)
        y = min((place.imag / tile - math.floor(place.imag / tile)) * CELLS_PER_TILE, WITHIN_TILE)
        within = ((int(y) * CELLS_PER_TILE) << PLACE_BITS) + (int(x * (1 << X_BITS)) << Y_BITS)
        within += int(y * (1 << Y_BITS)) % (1 << Y_BITS)
        out.code[count] = (((row << TILE_BITS) + column) << TILE_SHIFT) + (band << BAND_SHIFT) + within
        out.row[count] = j
        out.occupancy[count] = occupancy
        out.in_free_space[count] = free
        count += 1
    return count


@compiled_as(_code_points)
def code_points(
    points: PointColumns,
    origin: Floats,
    bands: Bands,
    point_map: PointMap,
    walls: Table[Wall],
    out: Coded,
    settings: TrackerSettings,
) -> int:
    """Returns how many of the points, of which there must be some, get a code."""
    tile, local = settings.birth.tile, points.position[:, :2] - origin[:2]
    corner = np.array([_corner(points, origin, axis, tile) for axis in range(2)])
    out.corner[0] = (corner[1] << CELL_BITS) + corner[0]
    measured = np.abs(points.doppler) <= FASTEST
    doppler, places = np.where(measured, points.doppler, 0.0), planar(local)
    pair = np.ceil(np.clip((np.abs(doppler) - bands.still) / bands.width, 0, LAST_PAIR)).astype(np.int64)
    band = measured * (2 * pair + ((doppler > 0) | (pair == 0)))
    occupancy = measured * occupancies(point_map, places)
    free = measured & (occupancy < FREE_OCCUPANCY) & (points.distance < settings.sensor.free_range)

    on_walls = np.zeros(len(places), bool)
    if settings.birth.isolation > 0:
        for wall in walls:
            on_walls |= lies_on(wall, places)
        on_walls &= (band == STILL_BAND) & ~free
    rows = np.flatnonzero(~on_walls)
    out.on_walls[: len(places) - len(rows)] = places[on_walls]

    column, row = np.clip(cells_of(local, tile) - corner, 0, 2 * HALF_TILES - 1).T
    x, y = np.minimum((local / tile - np.floor(local / tile)) * CELLS_PER_TILE, WITHIN_TILE).T
    within = (y.astype(np.int64) * CELLS_PER_TILE) << PLACE_BITS
    within += (x * (1 << X_BITS)).astype(np.int64) << Y_BITS
    within += (y * (1 << Y_BITS)).astype(np.int64) % (1 << Y_BITS)
    code = (((row << TILE_BITS) + column) << TILE_SHIFT) + (band << BAND_SHIFT) + within
    out.code[: len(rows)] = code[rows]
    out.row[: len(rows)] = rows
    out.occupancy[: len(rows)] = occupancy[rows]
    out.in_free_space[: len(rows)] = free[rows]
    return len(rows)
