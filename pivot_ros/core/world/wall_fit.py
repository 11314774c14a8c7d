"""Fits rails and walls to still points.

A Hough transform proposes the straight stretch that stands out most from one of its sides.
Least squares bend it into a parabola, and lengthen it for as long as points follow.
Its points are then taken away, and the next is sought.
Lengths are in fine cells of the map, and places count from the radar.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats, Ints, Vectors
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import dot, unit
from pivot_ros.core.table.records import Table
from pivot_ros.core.world.walls import Wall, along_and_aside, beside, lies_on, tangent

REACH = 128  # from the radar, within which walls are sought
HALF_THICKNESS = 0.9  # of a wall
FLANK = 2 * HALF_THICKNESS  # the width of the strip on each side that a wall is held against
FREE_FLANK = 0.4  # share of its own cells that its emptier side may hold
CHANCE_SIGMAS = 6.0  # by which a wall must exceed its emptier side, as the best of thousands of strips
LEAST_LENGTH = 12.0  # of a wall
LEAST_CELLS = 8  # with points, on a wall
STATION = 4.0  # the length over which cells are summed
STATIONS = int(4 * REACH / STATION)
MOST_EMPTY_STATIONS = 1  # in a row, within a wall
GROWTH = 12.0  # by which each end of a wall may move out in a round
USUAL_RADIUS = 150.0  # of a bend: the prior that keeps a short wall straight
ROUNDS = 6  # of fitting and lengthening one wall
MOST_WALLS = 12  # that are tried
_ANGLES = np.pi * np.arange(60) / 60
COSINES, SINES = np.cos(_ANGLES), np.sin(_ANGLES)

# The sums of a station: powers of x, then y times powers of x, for its cells; then the cells of each flank
POWERS, MOMENTS, LEFT, RIGHT, STATION_SUMS = 0, 5, 8, 9, 10


class WallWork(NamedTuple):
    cells: Vectors  # the mean of the points in each, so that votes measure length and not brightness
    weights: Floats  # their number; zero once a wall has taken the cell
    numbers: NDArray[np.uint16]  # of each cell of the square around the radar, from 1
    votes: NDArray[np.int16]  # by direction and offset
    stations: Floats


def new_work(count: int) -> WallWork:
    return WallWork(
        cells=np.zeros(count, complex),
        weights=np.zeros(count),
        numbers=np.zeros(4 * REACH**2, np.uint16),
        votes=np.zeros((len(COSINES), 2 * REACH), np.int16),
        stations=np.empty((STATIONS, STATION_SUMS)),
    )


def fit_walls(places: Vectors, radar: complex, cell: float, work: WallWork, walls: Table[Wall]) -> int:
    """Fill the first `walls` from recent still places, and count them."""
    cells = work.cells[: _find_cells(places, radar, cell, work)]
    count = 0
    for _ in range(len(walls)):
        contrast, direction, offset = _best_strip(work.votes)
        if contrast < LEAST_CELLS:
            break
        wall = walls[count]
        _start_straight(wall, direction, offset)
        is_wall = _grow(wall, cells, work)
        has_strayed = _take_cells(wall, cells, work) < LEAST_CELLS / 2
        if has_strayed:  # from its strip, which would win again
            _start_straight(wall, direction, offset)
            _take_cells(wall, cells, work)
        elif is_wall:
            wall.origin = radar + cell * wall.origin
            wall.curvature /= cell
            wall.start *= cell
            wall.end *= cell
            wall.half_thickness *= cell
            count += 1
    return count


def _start_straight(wall: Wall, direction: int, offset: int) -> None:
    wall.direction = complex(COSINES[direction], SINES[direction])
    wall.origin = 1j * (offset - REACH) * wall.direction
    wall.curvature = 0.0
    wall.start, wall.end = -REACH, REACH
    wall.half_thickness = 1.0


def _grow(wall: Wall, cells: Vectors, work: WallWork) -> bool:
    """Fit the wall to its fullest stretch, repeatedly. Returns if it is long, and free on one side."""
    stations, own, flank = work.stations, 0.0, 0.0
    wall.half_thickness = HALF_THICKNESS
    for _ in range(ROUNDS):
        _sum_stations(wall, cells, work)
        first, last = _fullest_stretch(stations)
        if last < first:
            return False
        start = stations[first, POWERS + 1] / stations[first, POWERS] - STATION / 4
        end = stations[last, POWERS + 1] / stations[last, POWERS] + STATION / 4
        for station in range(first + 1, last + 1):
            for column in range(STATION_SUMS):
                stations[first, column] += stations[station, column]
        has_grown = stations[first, POWERS] != own
        own, flank = stations[first, POWERS], min(stations[first, LEFT], stations[first, RIGHT])
        _bend(wall, stations[first])
        wall.origin, wall.direction = tangent(wall, (start + end) / 2)
        wall.start, wall.end = (start - end) / 2, (end - start) / 2
        if not has_grown:
            break
    stands_out = flank <= FREE_FLANK * own and own >= flank + CHANCE_SIGMAS * math.sqrt(flank)
    return stands_out and own >= LEAST_CELLS and wall.end - wall.start >= LEAST_LENGTH


def _fullest_stretch(stations: Floats) -> tuple[int, int]:
    """Its first and last station."""
    best, most = (0, -1), 0.0
    first, last, total = 0, -STATIONS, 0.0
    for station in range(STATIONS):
        if stations[station, POWERS] > 0:
            if station - last > MOST_EMPTY_STATIONS + 1:
                first, total = station, 0.0
            last = station
            total += stations[station, POWERS]
            if total > most:
                best, most = (first, last), total
    return best


def _bend(wall: Wall, sums: Floats) -> None:
    """Least squares for y = shift + slope x + bend x² / 2, with the shift eliminated."""
    count = sums[POWERS]
    x = sums[POWERS + 1]
    xx = sums[POWERS + 2] / 2
    y = sums[MOMENTS]
    stiffness = (USUAL_RADIUS * HALF_THICKNESS / 2) ** 2
    slope_slope = sums[POWERS + 2] - x * x / count + 1.0
    slope_bend = sums[POWERS + 3] / 2 - x * xx / count
    bend_bend = sums[POWERS + 4] / 4 - xx * xx / count + stiffness
    slope_y = sums[MOMENTS + 1] - x * y / count
    bend_y = sums[MOMENTS + 2] / 2 - xx * y / count - stiffness * wall.curvature
    determinant = slope_slope * bend_bend - slope_bend**2
    slope = (bend_bend * slope_y - slope_bend * bend_y) / determinant
    bend = (slope_slope * bend_y - slope_bend * slope_y) / determinant
    wall.origin += 1j * (y - slope * x - bend * xx) / count * wall.direction
    wall.direction *= unit(complex(1.0, slope))
    wall.curvature += bend


def _vote(place: complex, vote: int, votes: NDArray[np.int16]) -> None:
    for direction in range(len(COSINES)):
        offset = place.imag * COSINES[direction] - place.real * SINES[direction] + REACH
        votes[direction, np.uint64(int(offset))] += vote


def _votes_of(places: Vectors) -> Ints:
    offsets = (np.outer(places.imag, COSINES) - np.outer(places.real, SINES) + REACH).astype(np.int64)
    bins = offsets + 2 * REACH * np.arange(len(COSINES))
    return np.bincount(bins.ravel(), minlength=2 * REACH * len(COSINES)).reshape(len(COSINES), -1)


def _find_cells_loop(places: Vectors, radar: complex, cell: float, work: WallWork) -> int:
    count = 0
    for place in places:
        local = (place - radar) * (1 / cell)
        if dot(local, local) < (REACH - 1) ** 2:
            square = int(local.real + REACH) + 2 * REACH * int(local.imag + REACH)
            if work.numbers[square] == 0:
                count += 1
                work.numbers[square] = count
            work.cells[work.numbers[square] - 1] += local
            work.weights[work.numbers[square] - 1] += 1
    for number in range(count):
        work.cells[number] *= 1 / work.weights[number]
        _vote(work.cells[number], 1, work.votes)
    return count


@compiled_as(_find_cells_loop)
def _find_cells(places: Vectors, radar: complex, cell: float, work: WallWork) -> int:
    """Fill the first `cells`, let them vote, and count them."""
    local = (places - radar) * (1 / cell)
    local = local[dot(local, local) < (REACH - 1) ** 2]
    square = np.floor(local.real + REACH) + 2 * REACH * np.floor(local.imag + REACH)
    number = np.unique(square, return_inverse=True)[1]
    weights = np.bincount(number)
    count = len(weights)
    work.cells[:count] = (np.bincount(number, local.real) + 1j * np.bincount(number, local.imag)) / weights
    work.weights[:count] = weights
    work.votes[:] = _votes_of(work.cells[:count])
    return count


def _best_strip_loop(votes: NDArray[np.int16]) -> tuple[int, int, int]:
    best = (-1, 0, 0)
    for direction in range(len(votes)):
        row, most = votes[direction], np.int16(-1)
        for offset in range(2 * REACH - 5):  # without a branch, so that it is vectorised
            most = max(most, _contrast(row, offset))
        if most > best[0]:
            offset = 0
            while _contrast(row, offset) < most:
                offset += 1
            best = (int(most), direction, offset + 3)
    return best


def _contrast(row: NDArray[np.int16], offset: int) -> np.int16:
    """In 16 bits throughout, so that many are worked on at once."""
    left, right = np.int16(row[offset] + row[offset + 1]), np.int16(row[offset + 4] + row[offset + 5])
    return np.int16(row[offset + 2] + row[offset + 3] - min(left, right))


@compiled_as(_best_strip_loop)
def _best_strip(votes: NDArray[np.int16]) -> tuple[int, int, int]:
    """Of two bins, against the emptier of the strips beside it: its surplus, its direction and its middle."""
    strips = votes[:, 1:] + votes[:, :-1]
    contrast = strips[:, 2:-2] - np.minimum(strips[:, :-4], strips[:, 4:])
    direction, offset = divmod(int(contrast.argmax()), contrast.shape[1])
    return int(contrast[direction, offset]), direction, offset + 3


def _sum_stations_loop(wall: Wall, cells: Vectors, work: WallWork) -> None:
    for station in range(STATIONS):
        for column in range(STATION_SUMS):
            work.stations[station, column] = 0.0
    first, last = max(wall.start - GROWTH, -2 * REACH), min(wall.end + GROWTH, 2 * REACH)
    for number in range(len(cells)):
        x, y = along_and_aside(wall, cells[number])
        if abs(y) < HALF_THICKNESS + FLANK and first < x < last:
            sums = work.stations[math.floor(x / STATION) + STATIONS // 2]
            if abs(y) >= HALF_THICKNESS:
                sums[LEFT if y > 0 else RIGHT] += 1
            elif work.weights[number] > 0:
                power = 1.0
                for exponent in range(MOMENTS):
                    sums[POWERS + exponent] += power
                    if MOMENTS + exponent < LEFT:
                        sums[MOMENTS + exponent] += y * power
                    power *= x


@compiled_as(_sum_stations_loop)
def _sum_stations(wall: Wall, cells: Vectors, work: WallWork) -> None:
    """Over the cells beside the wall and a little beyond its ends. Taken cells count for a flank too."""
    local = beside(wall, cells)
    near = (np.abs(local.imag) < HALF_THICKNESS + FLANK) & (np.abs(local.real) < 2 * REACH)
    near &= (local.real > wall.start - GROWTH) & (local.real < wall.end + GROWTH)
    x, y = local.real[near], local.imag[near]
    own = (np.abs(y) < HALF_THICKNESS) & (work.weights[: len(cells)][near] > 0)
    powers = own[:, None] * np.vander(x, MOMENTS, increasing=True)
    terms = np.column_stack(
        [powers, y[:, None] * powers[:, : LEFT - MOMENTS], y >= HALF_THICKNESS, y <= -HALF_THICKNESS]
    )
    station = np.floor(x / STATION).astype(np.int64) + STATIONS // 2
    bins = STATION_SUMS * station[:, None] + np.arange(STATION_SUMS)
    sums = np.bincount(bins.ravel(), terms.ravel(), work.stations.size)
    work.stations[:] = sums.reshape(work.stations.shape)


def _take_cells_loop(wall: Wall, cells: Vectors, work: WallWork) -> int:
    count = 0
    for number in range(len(cells)):
        if work.weights[number] > 0 and lies_on(wall, cells[number]):
            work.weights[number] = 0.0
            _vote(cells[number], -1, work.votes)
            count += 1
    return count


@compiled_as(_take_cells_loop)
def _take_cells(wall: Wall, cells: Vectors, work: WallWork) -> int:
    """Withdraw the cells on the wall, with their votes, and count them."""
    rows = np.flatnonzero((work.weights[: len(cells)] > 0) & lies_on(wall, cells))
    work.weights[rows] = 0.0
    work.votes[:] -= _votes_of(cells[rows]).astype(np.int16)
    return len(rows)
