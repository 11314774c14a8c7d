"""Rails and walls, as curves through the still points."""

from __future__ import annotations

from typing import Any

import numpy as np

from pivot_ros.core.arrays import Vectors
from pivot_ros.core.planar import unit
from pivot_ros.core.table.records import Record, Table


class Wall(Record):
    """y = curvature x² / 2 for x from `start` to `end`, in its own frame."""

    origin: complex
    direction: complex
    curvature: float
    start: float
    end: float
    half_thickness: float


def beside(wall: Wall, place: Any) -> Any:
    """A place, or each of an array, as the distance along the wall plus i times that to its left."""
    along, aside = along_and_aside(wall, place)
    return along + 1j * aside


def along_and_aside(wall: Wall, place: Any) -> tuple[Any, Any]:
    """As `beside`, but as two real numbers, for inner loops."""
    local = (place - wall.origin) * wall.direction.conjugate()
    return local.real, local.imag - 0.5 * wall.curvature * local.real * local.real


def lies_on(wall: Wall, place: Any) -> Any:
    """For a place, or each of an array."""
    along, aside = along_and_aside(wall, place)
    return (abs(aside) < wall.half_thickness) & (along > wall.start) & (along < wall.end)


def on_a_wall(walls: Table[Wall], place: complex) -> bool:
    number = 0
    while number < len(walls) and not lies_on(walls[number], place):
        number += 1
    return number < len(walls)


def tangent(wall: Wall, along: float) -> tuple[complex, complex]:
    """The place at that distance along the wall, and its direction there."""
    place = wall.origin + wall.direction * complex(along, wall.curvature * along**2 / 2)
    return place, wall.direction * unit(complex(1.0, wall.curvature * along))


def outline_of(wall: Wall) -> Vectors:
    """A few places from its start to its end, for drawing."""
    along = np.linspace(wall.start, wall.end, 9)
    return wall.origin + wall.direction * (along + 0.5j * wall.curvature * along**2)


def hides(wall: Wall, radar: complex, place: complex) -> bool:
    """Whether the ray to that place crosses it."""
    first, last = beside(wall, radar), beside(wall, place)
    if first.imag * last.imag >= 0:
        return False
    along = first.real + (last.real - first.real) * first.imag / (first.imag - last.imag)
    return wall.start <= along <= wall.end
