"""Which loose points the movers take, once their whole paths and bodies are known."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Ints, planar
from pivot_ros.core.grid import in_boxes, keys_of
from pivot_ros.core.points import Points
from pivot_ros.core.table.records import Table
from pivot_ros.pipeline.results import TrackedObjects
from pivot_ros.pipeline.selection.outline import CELL, ELLIPSE_95
from pivot_ros.pipeline.smoothing.paths import Path
from pivot_ros.pipeline.smoothing.rows import DOPPLER_GATE, Row


def fitting_points(points: Points, loose: Ints, rows: Table[Row], path: Path) -> tuple[Ints, Ints]:
    """The loose points that fit one of these rows in place and in Doppler, and that row."""
    velocity = path.velocity[:, None]
    spread = rows["extent"] + path.covariance[:, :2, :2]
    centre = (path.place - rows["offset"])[:, None] + velocity * points.offset[loose]
    apart = planar(points.position[loose]) - centre
    residual = np.stack([apart.real, apart.imag], axis=2)
    fits = (residual @ np.linalg.inv(spread) * residual).sum(axis=2) < ELLIPSE_95
    misfit = points.doppler[loose] - (planar(points.sight[loose]).conj() * velocity).real
    fits &= ~(np.abs(misfit) > DOPPLER_GATE)
    taken = fits.any(axis=0)
    return loose[taken], fits.argmax(axis=0)[taken]


def points_on_bodies(points: Points, loose: Ints, objects: TrackedObjects, among: Ints) -> tuple[Ints, Ints]:
    """The loose points that lie in the box of one of these objects at their own time, and that object."""
    centre, velocity, half = objects.position[among, :2], objects.velocity[among, :2], objects.size[among] / 2
    keys = keys_of(points.position[loose], CELL)
    order = keys.argsort()
    duration = np.abs(points.offset[loose]).max()
    reach = np.hypot(half[:, :1], half[:, 1:2]) + duration * np.abs(velocity)
    body, place = in_boxes(keys[order], CELL, centre - reach, centre + reach)
    point = loose[order[place]]
    apart = planar(points.position[point, :2] - centre[body] - points.offset[point, None] * velocity[body])
    local = apart * np.exp(-1j * objects.yaw[among[body]])
    is_inside = (np.abs(local.real) < half[body, 0]) & (np.abs(local.imag) < half[body, 1])
    return point[is_inside], among[body[is_inside]]
