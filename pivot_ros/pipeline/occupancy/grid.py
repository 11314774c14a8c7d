"""The map as a grid of occupied, free and unknown cells. It costs its area, so it waits for a reader."""

from __future__ import annotations

import math
from collections import deque
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Bools, Floats, Ints, Vectors, planar
from pivot_ros.core.grid import spans
from pivot_ros.core.planar import turned_by, vector
from pivot_ros.pipeline.occupancy.coverage import SECTORS, bearing_bins
from pivot_ros.pipeline.occupancy.footprints import off_the_map, swept_footprints
from pivot_ros.pipeline.occupancy.tallies import REACH
from pivot_ros.pipeline.results import (
    FREE,
    OCCUPIED,
    UNKNOWN,
    Occupancy,
    Result,
    Sweep,
    TrackedObjects,
    Window,
)
from pivot_ros.pipeline.zones.area import Area

SIDE = 2 * REACH  # cells
STEPS_TO_BE_FREE = 3  # in a row that must find a cell empty, as rays are wide and pass under cars
RAYS = 1440  # along which shadows are cast
HALF_SHADOW = 0.75  # cells to each side of an occupied one, so that a diagonal wall lets no ray through
EDGE_PLACES = 20_000  # along an ignored zone's outline, at most


class Frame(NamedTuple):
    """The frame that results are given in, within the one that is tracked in."""

    origin: complex
    axis: complex

    @staticmethod
    def of(window: Window) -> Frame:
        return Frame(0j if window.origin is None else vector(window.origin, 0), turned_by(window.turn))

    def local(self, places: Any) -> Any:
        """For a place, or each of an array."""
        return (places - self.origin) * self.axis.conjugate()


class Snapshot(NamedTuple):
    """One step's sweep, with all else that casts shadows."""

    sweep: Sweep
    objects: TrackedObjects
    ignored: list[Area]


class OccupancyKeeper:
    """Remembers the last sweeps."""

    def __init__(self) -> None:
        self._history: deque[Snapshot] = deque(maxlen=STEPS_TO_BE_FREE)
        self._epoch = 0

    def occupancy_of(self, result: Result, shows_still: bool, ignored: list[Area]) -> Occupancy | None:
        """`result` is in the frame that is tracked in."""
        frame = Frame.of(result.window)
        sweep = result.sweep or _sweep_of_video(result.window, frame)
        if sweep is None:
            return None
        if result.window.epoch != self._epoch:
            self._epoch = result.window.epoch
            self._history.clear()
        if self._history and self._history[-1].sweep.time == sweep.time:  # a window within a step
            self._history.pop()
        self._history.append(Snapshot(sweep, result.objects, ignored))
        corner = _corner(frame.local(sweep.place), frame.local(sweep.origin), sweep.cell)
        still = frame.local(sweep.occupied if shows_still else sweep.occupied[:0])
        return Occupancy(
            corner, sweep.cell, still, partial(_draw, tuple(self._history), frame, corner, still)
        )


def _sweep_of_video(window: Window, frame: Frame) -> Sweep | None:
    """The land is occupied, and any other echo is faint."""
    if window.video is None or window.video_rays is None:
        return None
    place, rays = vector(window.sensor_position, 0), window.video_rays
    reach = np.zeros(SECTORS)
    np.maximum.at(reach, bearing_bins(rays, SECTORS), np.abs(rays))
    cell = float(reach.max()) / REACH
    corner = _corner(frame.local(place), 0j, cell)

    def one_a_cell(places: Vectors) -> Vectors:
        return _centres(_marked(places, corner, cell), corner, cell) * frame.axis + frame.origin

    echoes, is_land = window.video.place, window.video.is_land
    return Sweep(
        window.time,
        cell,
        frame.origin,
        place,
        frame.axis,
        reach,
        one_a_cell(echoes[is_land]),
        one_a_cell(echoes[~is_land]),
    )


def _draw(history: tuple[Snapshot, ...], frame: Frame, corner: complex, still: Vectors) -> NDArray[np.int8]:
    cell = history[-1].sweep.cell
    is_free = np.full((SIDE, SIDE), len(history) == STEPS_TO_BE_FREE)
    for sweep, objects, ignored in history:
        footprints = frame.local(planar(swept_footprints(off_the_map(objects), 0.0, cell / 2)))
        is_covered = _marked(footprints, corner, cell)
        eye = frame.local(sweep.place)
        solid = np.append(frame.local(sweep.occupied), _centres(is_covered, corner, cell))
        depth = _depths(sweep.reach, float(np.angle(sweep.bow / frame.axis)), solid - eye, cell)
        for area in ignored:
            edge = frame.local(_edge_of(area, cell))
            centres = _centres(is_free, corner, cell)
            is_hidden = area.contains(centres * frame.axis + frame.origin)
            is_free &= ~_marked(np.append(edge, centres[is_hidden]), corner, cell)
            if not _surrounds(area, sweep.place, cell):  # radars look out of their own vehicle
                _shade_behind(edge - eye, depth, cell)
        is_free &= _is_in_clear_view(depth, eye, corner, cell)
        is_free &= ~_marked(np.append(solid, frame.local(sweep.faint)), corner, cell)
    values = np.where(is_free, np.int8(FREE), np.int8(UNKNOWN))
    values[is_covered | _marked(still, corner, cell)] = OCCUPIED
    return values


def _edge_of(area: Area, cell: float) -> Vectors:
    """Places along its outline, half a cell apart."""
    outline = area.outline
    way = np.append(0.0, np.abs(np.diff(outline)).cumsum())
    steps = np.linspace(0.0, way[-1], min(math.ceil(2 * way[-1] / cell), EDGE_PLACES) + 1)
    return np.asarray(np.interp(steps, way, outline), complex)


def _surrounds(area: Area, place: complex, cell: float) -> bool:
    """A sector does not surround its own tip."""
    return bool(area.contains(np.array([place]))[0] and np.abs(area.outline - place).min() > cell)


def _shade_behind(line: Vectors, depth: Floats, cell: float) -> None:
    """End the rays at a line of places around the eye. Those within a cell of it have no useful bearing."""
    distance, bearing = np.minimum(np.abs(line[:-1]), np.abs(line[1:])), bearing_bins(line, RAYS)
    turn = (np.diff(bearing) + RAYS // 2) % RAYS - RAYS // 2
    first = bearing[:-1] + np.minimum(turn, 0)
    caster, ray = spans(first, first + (np.abs(turn) + 1) * (distance > cell))
    np.minimum.at(depth, ray % RAYS, distance[caster])


def _is_in_clear_view(depth: Floats, eye: complex, corner: complex, cell: float) -> Bools:
    bearing, distance = _polar_table()
    is_seen = distance < (depth / cell).astype(np.float32)[bearing]
    shift = (_corner(eye, corner, cell) - corner) / cell
    return _shifted(is_seen, round(shift.real), round(shift.imag))


def _depths(reach: Floats, bow: float, solid: Vectors, cell: float) -> Floats:
    """Along each ray, the distance to the first solid place, or to the end of the view."""
    beside = np.minimum(np.roll(reach, 1), np.roll(reach, -1))
    within = np.minimum(reach, beside)  # the edge of the view lies somewhere inside its sector
    depth = np.roll(within.repeat(RAYS // SECTORS), round(bow * RAYS / math.tau))
    distance, bearing = np.abs(solid), bearing_bins(solid, RAYS)
    half = np.rint(np.arctan2(HALF_SHADOW * cell, distance) * RAYS / math.tau).astype(np.int64)
    caster, ray = spans(bearing - half, bearing + half + 1)
    np.minimum.at(depth, ray % RAYS, distance[caster])
    return depth


@cache
def _polar_table() -> tuple[Ints, NDArray[np.float32]]:
    """The ray and the distance in cells of each cell, from the middle one. The corners are out of reach."""
    steps = np.arange(SIDE) - REACH
    offset = steps + 1j * steps[:, None]
    distance = np.where(np.abs(offset) < REACH, np.abs(offset), np.inf)
    return bearing_bins(offset, RAYS), distance.astype(np.float32)


def _corner(middle: complex, origin: complex, cell: float) -> complex:
    """Of a grid around that place, with a corner of some cell at the origin."""
    cells = (middle - origin) / cell
    return origin + cell * complex(math.floor(cells.real) - REACH, math.floor(cells.imag) - REACH)


def _marked(places: Vectors, corner: complex, cell: float) -> Bools:
    x, y = (places.real - corner.real) / cell, (places.imag - corner.imag) / cell
    is_inside = (x >= 0) & (x < SIDE) & (y >= 0) & (y < SIDE)
    marks = np.zeros((SIDE, SIDE), bool)
    marks[y[is_inside].astype(np.intp), x[is_inside].astype(np.intp)] = True
    return marks


def _centres(marks: Bools, corner: complex, cell: float) -> Vectors:
    y, x = np.divmod(np.flatnonzero(marks), SIDE)
    return np.asarray(corner + cell * (x + 0.5 + 1j * (y + 0.5)), complex)


def _shifted(marks: Bools, x: int, y: int) -> Bools:
    moved = np.zeros_like(marks)
    if max(abs(x), abs(y)) < SIDE:
        moved[_overlap(y), _overlap(x)] = marks[_overlap(-y), _overlap(-x)]
    return moved


def _overlap(shift: int) -> slice:
    return slice(max(shift, 0), SIDE + min(shift, 0))
