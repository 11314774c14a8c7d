"""The still points of the last moments, summed by cell.

As in the tracker's own map, old sums fade as the weight of a new point grows, and places that are
far apart share a cell. So memory is fixed, and time follows the points.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Bools, Floats, Ints, Vectors, planar
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import dot
from pivot_ros.core.table.records import Record, new_table
from pivot_ros.core.world.point_map import FINE_CELLS, FINE_ROW, Fading, cell_at, cells_at

REACH = 200  # cells from the radars, which is well under half a row
LONGEST_MOVE = FINE_ROW - 2 * REACH  # cells in a step, within which no two places in reach share a cell
MEMORY = 0.7  # s, over which the sums fade

# The sums of a cell. In the first, each point counts by its height.
EVIDENCE, POINTS, DOPPLER, X, Y, LAYERS = range(6)

BOX = np.array([x + FINE_ROW * y for y in (-1, 0, 1) for x in (-1, 0, 1)])  # a cell and its neighbours


class MapState(Record):
    fading: Fading
    cell: float  # m
    origin: complex  # a corner of a cell
    time: float
    elapsed: float  # since the last step
    place: complex  # amid the radars
    velocity: complex  # theirs
    bow: complex  # the direction of the vehicle's x axis
    road: float  # points in a box of the ground that we have just driven over
    creep: float  # m/s; a point with more Doppler over ground is left to the tracks


class Tallies(NamedTuple):
    sums: Floats  # (FINE_CELLS, LAYERS)
    hit_by: NDArray[np.int16]  # per cell: the last of the radars that hit it in this step, counted from 1
    is_occupied: Bools
    state: MapState


class StepPoints(NamedTuple):
    """A row per point."""

    position: Floats
    doppler: Floats
    distance: Floats
    radar: Ints
    weight: Floats  # by its height
    is_mover: Bools  # it belongs to an object that moves or has moved


def new_tallies(cell: float) -> Tallies:
    state = new_table(MapState, 1)[0]
    state.fading.weight = 1.0
    state.cell = cell
    sums = np.full((FINE_CELLS, LAYERS), 0.0)  # its memory is taken now, and not in some later step
    return Tallies(sums, np.zeros(FINE_CELLS, np.int16), np.zeros(FINE_CELLS, bool), state)


def index_at(state: MapState, place: complex) -> int:
    return cell_at(place - state.origin, state.cell, FINE_ROW) & (FINE_CELLS - 1)


def indices_at(state: MapState, places: Vectors) -> Ints:
    return cells_at(places - state.origin, state.cell, FINE_ROW) & (FINE_CELLS - 1)


def boxes_of(indices: Ints) -> Ints:
    """A last axis holds each cell and its neighbours."""
    return (indices[..., None] + BOX) & (FINE_CELLS - 1)


def is_in_reach(state: MapState, place: Any) -> Any:
    """For a place, or each of an array."""
    return dot(place - state.place, place - state.place) < (REACH * state.cell) ** 2


def sum_of(tallies: Tallies, index: Any, layer: int) -> Any:
    """In points of the present step."""
    return tallies.sums[index, layer] / tallies.state.fading.weight


def place_of(tallies: Tallies, index: Any) -> Any:
    """The mean of the points in a cell that has some, or in each of an array."""
    points = tallies.sums[index, POINTS]
    return tallies.sums[index, X] / points + 1j * (tallies.sums[index, Y] / points)


def box_sum(tallies: Tallies, index: int, layer: int) -> float:
    total = 0.0
    for offset in BOX:
        total += tallies.sums[(index + offset) & (FINE_CELLS - 1), layer]
    return total / tallies.state.fading.weight


def box_sums(tallies: Tallies, indices: Ints, layer: int) -> Floats:
    return tallies.sums[boxes_of(indices), layer].sum(axis=-1) / tallies.state.fading.weight


def is_box_hit(tallies: Tallies, index: int) -> bool:
    """Whether this step gave it a point."""
    is_hit = False
    for offset in BOX:
        is_hit |= tallies.hit_by[(index + offset) & (FINE_CELLS - 1)] > 0
    return is_hit


def _add_points(tallies: Tallies, points: StepPoints, hits: Ints) -> int:
    state, sums = tallies.state, tallies.sums
    count = 0
    for j in range(len(points.doppler)):
        place = complex(points.position[j, 0], points.position[j, 1])
        doppler = 0.0 if math.isnan(points.doppler[j]) else points.doppler[j]
        if abs(doppler) > state.creep or points.is_mover[j] or not is_in_reach(state, place):
            continue
        index, weight = index_at(state, place), state.fading.weight
        sums[index, EVIDENCE] += weight * points.weight[j]
        sums[index, POINTS] += weight
        sums[index, DOPPLER] += weight * doppler
        sums[index, X] += weight * place.real
        sums[index, Y] += weight * place.imag
        hits[count] = index
        count += tallies.hit_by[index] == 0
        tallies.hit_by[index] = max(tallies.hit_by[index], points.radar[j] + 1)
    return count


@compiled_as(_add_points)
def add_points(tallies: Tallies, points: StepPoints, hits: Ints) -> int:
    """The first of `hits` get the index of each cell that is hit, in any order. Returns their number."""
    state = tallies.state
    place, doppler = planar(points.position), np.nan_to_num(points.doppler)
    rows = np.flatnonzero((np.abs(doppler) <= state.creep) & ~points.is_mover & is_in_reach(state, place))
    index = indices_at(state, place[rows])
    layers = np.column_stack([points.weight, np.ones(len(place)), doppler, place.real, place.imag])
    np.add.at(tallies.sums, index, state.fading.weight * layers[rows])
    np.maximum.at(tallies.hit_by, index, (points.radar[rows] + 1).astype(np.int16))
    cells = np.unique(index)
    hits[: len(cells)] = cells
    return len(cells)
