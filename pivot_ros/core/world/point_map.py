"""The tracker's map of the points that no mover explains, per step and fading with time.

Its fine cells say what stands where. Its coarse cells say how much clutter of each kind to expect.
Places some hundred cells apart share one, so the map travels with the radar for free.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Vectors
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.records import Record, Table, new_table
from pivot_ros.core.world.walls import Wall, on_a_wall

CELLS_PER_TILE = 4  # fine ones, along a side
FINE_CELLS, FINE_ROW = 1 << 18, 509
COARSE_CELLS, COARSE_ROW = 1 << 16, 251
FINE_MEMORY = 2.0  # times `clutter.memory`
BLOCKS = 64  # in which the counts are rescaled, as a whole copy would stay in the heap
LARGEST_WEIGHT = 1e100  # at which all counts are scaled back
LONGEST_FADING = 40.0  # memories; after so many, nothing is left
FIRST_FALSE_ALARMS = 0.1  # per tile and step

STANDING = 0  # the layer of a fine cell that counts the points of all that is no mover
LOOSE = 1  # the layer that counts only the still points that lie on no wall

CORE_RADIUS = 3.0  # fine cells, that an object fills
RING_RADIUS = 5.4  # fine cells, of what lies around an object


class Fading(Record):
    """The weight of a new point grows, which fades all others without touching them."""

    weight: float
    total: float  # of the steps so far


class PointMapState(Record):
    fine: Fading
    coarse: Fading
    seen: bool  # any point
    low: complex  # the corners of the box around every point so far
    high: complex
    area: float  # of that box, m²
    false_alarms: float  # per square metre and step, around the usual one of them


class PointMap(NamedTuple):
    fine_cell: float
    fine: Floats  # (FINE_CELLS, layers)
    coarse_cell: float  # 0 for one cell without bounds
    coarse: Floats  # (COARSE_CELLS, 2, kinds): unexplained points so far, and all points of this step
    state: PointMapState


def new_map(settings: TrackerSettings, kinds: int) -> PointMap:
    state = new_table(PointMapState, 1)[0]
    state.fine.weight = state.coarse.weight = 1.0
    state.false_alarms = FIRST_FALSE_ALARMS / settings.birth.tile**2
    return PointMap(
        fine_cell=settings.birth.tile / CELLS_PER_TILE,
        fine=np.full((FINE_CELLS, 2), 0.0),  # its memory is taken now
        coarse_cell=float(settings.clutter.cell),
        coarse=np.zeros((COARSE_CELLS if settings.clutter.cell else 1, 2, kinds)),
        state=state,
    )


def fade(fading: Fading, counts: Floats, memories: float) -> None:
    """Begin a step that is so many memories after the last."""
    fading.weight *= math.exp(min(memories, LONGEST_FADING))
    if fading.weight > LARGEST_WEIGHT:
        counts /= fading.weight
        for rows in np.array_split(counts, BLOCKS):
            rows[np.abs(rows) < 1 / LARGEST_WEIGHT] = 0.0
        fading.total /= fading.weight
        fading.weight = 1.0
    fading.total += fading.weight


def cell_at(place: complex, cell: float, row: int) -> int:
    """Before it is wrapped around the number of cells."""
    return math.floor(place.real / cell) + row * math.floor(place.imag / cell)


def cells_at(places: Vectors, cell: float, row: int) -> Ints:
    return np.floor(places.real / cell).astype(np.int64) + row * np.floor(places.imag / cell).astype(np.int64)


def fine_cell_at(point_map: PointMap, place: complex) -> int:
    return cell_at(place, point_map.fine_cell, FINE_ROW) & (FINE_CELLS - 1)


def fine_cells_at(point_map: PointMap, places: Vectors) -> Ints:
    return cells_at(places, point_map.fine_cell, FINE_ROW) & (FINE_CELLS - 1)


def occupancy_at(point_map: PointMap, place: complex) -> float:
    """Points per step in the fine cell of that place."""
    return point_map.fine[fine_cell_at(point_map, place), STANDING] / max(point_map.state.fine.total, 1.0)


def occupancies(point_map: PointMap, places: Vectors) -> Floats:
    return point_map.fine[fine_cells_at(point_map, places), STANDING] / max(point_map.state.fine.total, 1.0)


_SQUARE = np.array([(x, y) for x in range(-6, 7) for y in range(-6, 7)])
_DISC = _SQUARE[np.hypot(*_SQUARE.T) <= RING_RADIUS]
DISC_CELLS = _DISC[:, 0] + FINE_ROW * _DISC[:, 1]
IN_RING = np.hypot(*_DISC.T) > CORE_RADIUS


def _is_isolated(point_map: PointMap, place: complex, isolation: float) -> bool:
    middle, surplus = fine_cell_at(point_map, place), 0.0
    for number in range(len(DISC_CELLS)):
        count = point_map.fine[(middle + DISC_CELLS[number]) & (FINE_CELLS - 1), LOOSE]
        surplus += count if IN_RING[number] else -isolation * count
    return surplus <= 0


@compiled_as(_is_isolated)
def is_isolated(point_map: PointMap, place: complex, isolation: float) -> bool:
    """A CFAR test: whether the ring around a place holds at most that share of the still points within it."""
    counts = point_map.fine[(fine_cell_at(point_map, place) + DISC_CELLS) & (FINE_CELLS - 1), LOOSE]
    return bool(counts @ np.where(IN_RING, 1.0, -isolation) <= 0)


def stands_apart(place: complex, point_map: PointMap, walls: Table[Wall], isolation: float) -> bool:
    """Whether a still thing is an object, and no part of a hedge or a wall."""
    if isolation == 0:
        return True
    return not on_a_wall(walls, place) and is_isolated(point_map, place, isolation)
