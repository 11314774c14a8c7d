"""The objects against the map: which still ones stand on occupied cells, and which cells they cover."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import norm, turned_by, vector
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import Track
from pivot_ros.core.world.point_map import FINE_CELLS, FINE_ROW
from pivot_ros.pipeline.describe import ObjectRow
from pivot_ros.pipeline.occupancy.tallies import EVIDENCE, REACH, Tallies, is_in_reach
from pivot_ros.pipeline.selection.estimates import Estimate
from pivot_ros.pipeline.selection.obstacles import (
    FIRST_WITHHELD,
    NEVER_MOVED,
    OCCUPIED,
    OTHER_HEIGHT,
    UNMAPPED,
    UNOCCUPIED,
    has_moved_by_cause,
)

OCCUPIED_SHARE = 0.3  # of the still points under an object that must lie in occupied cells
STAYING_SHARE = 0.1  # of the still points under an object, that keep it on occupied cells once it is
MARGIN = 1.0  # cells around an object's ellipse that count as under it
SPILL = 1.5  # times a mover's size: the points that it leaves to the map lie within three sigma
HEIGHT_MEMORY = 1.0  # s, of the evidence for an object's being at our height


def judge_objects(
    rows: Table[ObjectRow], estimates: Table[Estimate], tracks: Table[Track], level: Floats, tallies: Tallies
) -> None:
    """Give the cause to all that have not moved. `level` is the summed weight of each one's points."""
    state = tallies.state
    for k in range(len(rows)):
        row, body = rows[k], tracks[estimates[k].first_part].body
        body.level = math.exp(-state.elapsed / HEIGHT_MEMORY) * body.level + level[k]
        if has_moved_by_cause(row.cause) or row.cause == NEVER_MOVED:
            continue
        is_mapped = is_in_reach(state, vector(row.position, 0))
        is_slow = row.cause == UNMAPPED or norm(vector(row.velocity, 0)) < state.creep
        least = STAYING_SHARE if body.on_cells else OCCUPIED_SHARE
        body.on_cells = is_mapped and is_slow and _occupied_share(row, tallies) > least
        if body.level < 0:
            row.cause = OTHER_HEIGHT
        elif body.on_cells:
            row.cause = OCCUPIED
        elif row.cause == UNMAPPED and is_mapped:
            row.cause = UNOCCUPIED
        body.cause = row.cause
        row.obstacle = row.cause < FIRST_WITHHELD


def is_under(row: ObjectRow, place: complex, cell: float) -> bool:
    """For a place, or each of an array."""
    return _is_inside((place - vector(row.position, 0)) * turned_by(-row.yaw), _half_size(row, cell))


def _half_size(row: ObjectRow, cell: float) -> complex:
    spill = SPILL if has_moved_by_cause(row.cause) else 1.0
    margin = MARGIN * cell
    return vector(row.size, 0) / 2 * spill + complex(margin, margin)


def _is_inside(local: complex, half: complex) -> bool:
    return (local.real / half.real) ** 2 + (local.imag / half.imag) ** 2 < 1


def _bounds(row: ObjectRow, centre: complex, cell: float) -> tuple[int, int, int, int]:
    """The first and last column, then row, of the cells around it. `centre` counts from the map's origin."""
    half, axis = _half_size(row, cell), turned_by(row.yaw)
    x = min(math.hypot(half.real * axis.real, half.imag * axis.imag) / cell, REACH)
    y = min(math.hypot(half.real * axis.imag, half.imag * axis.real) / cell, REACH)
    column, line = centre.real / cell, centre.imag / cell
    return math.floor(column - x), math.floor(column + x), math.floor(line - y), math.floor(line + y)


def _occupied_share_loop(row: ObjectRow, tallies: Tallies) -> float:
    cell, centre = tallies.state.cell, vector(row.position, 0) - tallies.state.origin
    back, half = turned_by(-row.yaw), _half_size(row, cell)
    left, right, bottom, top = _bounds(row, centre, cell)
    occupied = total = 0.0
    for y in range(bottom, top + 1):
        for x in range(left, right + 1):
            index = (x + FINE_ROW * y) & (FINE_CELLS - 1)
            if _is_inside((cell * complex(x + 0.5, y + 0.5) - centre) * back, half):
                evidence = max(tallies.sums[index, EVIDENCE], 0.0)
                total += evidence
                occupied += evidence * tallies.is_occupied[index]
    return occupied / total if total > 0 else 0.0


@compiled_as(_occupied_share_loop)
def _occupied_share(row: ObjectRow, tallies: Tallies) -> float:
    """Of the still points under it."""
    cell, centre = tallies.state.cell, vector(row.position, 0) - tallies.state.origin
    left, right, bottom, top = _bounds(row, centre, cell)
    x, y = np.arange(left, right + 1), np.arange(bottom, top + 1)[:, None]
    places = tallies.state.origin + cell * (x + 0.5 + 1j * (y + 0.5))
    index = (x + FINE_ROW * y)[is_under(row, places, cell)] & (FINE_CELLS - 1)
    evidence = np.maximum(tallies.sums[index, EVIDENCE], 0.0)
    return float(evidence @ tallies.is_occupied[index] / evidence.sum()) if evidence.any() else 0.0
