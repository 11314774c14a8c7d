"""Which points lie inside an object's outline."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.grid import in_boxes, keys_of
from pivot_ros.core.points import Points
from pivot_ros.pipeline.selection.bodies import Bodies
from pivot_ros.settings.moving import MovingSettings

ELLIPSE_95 = 6.0  # squared Mahalanobis distance
CELL = 4.0  # m, of the index


def inside(points: Points, bodies: Bodies) -> tuple[Ints, Ints]:
    """Pairs (object, point) for the points in each object's 95% ellipse, at their own time."""
    keys, extent = keys_of(points.position, CELL), bodies.extent
    order, smear = keys.argsort(), np.abs(points.offset).max(initial=0.0) * np.abs(bodies.velocity)
    reach = np.sqrt(ELLIPSE_95 * np.einsum("kaa->ka", extent)) + smear
    row, place = in_boxes(keys[order], CELL, bodies.position - reach, bodies.position + reach)
    residual = _residuals(points, bodies, row, order[place])
    near = np.einsum("pa,pab,pb->p", residual, np.linalg.inv(extent)[row], residual) < ELLIPSE_95
    return row[near], order[place[near]]


def owners(points: Points, bodies: Bodies, owner: Ints, moving: Bools, settings: MovingSettings) -> Ints:
    """Each point's object, once the movers are known.

    A mover takes the shifted points in its outline whose Doppler has wrapped or comes from a wheel,
    and gives up those that lie too far to its side to be part of it.
    """
    owner, rows = owner.copy(), np.flatnonzero(moving)
    if not len(rows):
        return owner
    taken = np.append(moving, False)[owner]
    shifted = np.flatnonzero(~taken & (np.abs(points.doppler) > settings.min_speed))
    row, point = inside(points[shifted], bodies[rows])
    owner[shifted[point]] = rows[row]

    own = np.flatnonzero(np.append(moving & (bodies.speed > 4 * settings.min_speed), False)[owner] & taken)
    side = bodies.velocity[:, 1::-1] * [-1, 1] / np.maximum(bodies.speed, 1e-9)[:, None]
    line, row = (
        (side * bodies.position[:, :2]).sum(axis=1),
        owner[own],
    )  # its path, on which time does not matter
    aside = (
        side[:, 0][row] * points.position[:, 0][own]
        + side[:, 1][row] * points.position[:, 1][own]
        - line[row]
    )
    owner[own[np.abs(aside) > settings.body.width]] = -1
    return owner


def _residuals(points: Points, bodies: Bodies, row: Ints, point: Ints) -> Floats:
    return points.position[point] - bodies.position[row] - points.offset[point, None] * bodies.velocity[row]
