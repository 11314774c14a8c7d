"""Which object each point is published with, once the movers are known.

A mover takes the shifted points in its outline, whose Doppler has folded or comes from a wheel.
It gives up those that lie too far to its side to be part of it.
"""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, planar
from pivot_ros.core.grid import key_of, keys_of, next_in_box
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import cross, mahalanobis_square, norm, vector
from pivot_ros.core.sampling.survey import PointColumns
from pivot_ros.core.table.belief import position_of, velocity_of
from pivot_ros.core.table.records import Table
from pivot_ros.pipeline.selection.estimates import Estimate
from pivot_ros.settings.moving import MovingSettings

ELLIPSE_95 = 6.0  # squared Mahalanobis distance
# Times `min_speed`, from which a mover's direction is known well enough to say what is aside
CLEAR_PATH = 4.0
CELL = 4.0  # m, of the index


def _list_loose_points(
    points: PointColumns,
    origin: Floats,
    estimates: Table[Estimate],
    owner: Ints,
    rows: Ints,
    keys: Ints,
    settings: MovingSettings,
) -> int:
    count = 0
    for j in range(len(owner)):
        place = complex(points.position[j, 0] - origin[0], points.position[j, 1] - origin[1])
        if owner[j] >= 0 and estimates[owner[j]].moving:
            estimate = estimates[owner[j]]
            velocity = vector(estimate.mean, len(estimate.extent))
            speed = norm(velocity)
            aside = abs(cross(velocity, place - vector(estimate.mean, 0)))
            if speed > CLEAR_PATH * settings.min_speed and aside > settings.body.width * speed:
                owner[j] = -1
        elif abs(points.doppler[j]) > settings.min_speed:
            rows[count], keys[count] = j, key_of(place, CELL)
            count += 1
    return count


@compiled_as(_list_loose_points)
def list_loose_points(
    points: PointColumns,
    origin: Floats,
    estimates: Table[Estimate],
    owner: Ints,
    rows: Ints,
    keys: Ints,
    settings: MovingSettings,
) -> int:
    """Movers give up points. Loose shifted ones become the first `rows` and `keys`, and are counted."""
    local = points.position[:, :2] - origin[:2]
    taken = np.append(estimates["moving"], False)[owner]
    own = np.flatnonzero(taken)
    mean = estimates["mean"][owner[own]]
    velocity = planar(mean[:, len(origin) :])
    aside = np.abs(cross(velocity, planar(local[own]) - planar(mean)))
    speed = np.abs(velocity)
    owner[own[(speed > CLEAR_PATH * settings.min_speed) & (aside > settings.body.width * speed)]] = -1
    loose = np.flatnonzero(~taken & (np.abs(points.doppler) > settings.min_speed))
    rows[: len(loose)], keys[: len(loose)] = loose, keys_of(local[loose], CELL)
    return len(loose)


def claim_points(
    points: PointColumns,
    origin: Floats,
    estimates: Table[Estimate],
    owner: Ints,
    rows: Ints,
    keys: Ints,
    duration: float,
) -> None:
    """Give each mover the loose points, sorted by their keys, that lie in its ellipse at their own time."""
    for k in range(len(estimates)):
        estimate = estimates[k]
        if not estimate.moving:
            continue
        centre = position_of(estimate)
        velocity = velocity_of(estimate)
        extent = estimate.extent
        reach = complex(
            math.sqrt(ELLIPSE_95 * extent[0, 0]) + duration * abs(velocity.real),
            math.sqrt(ELLIPSE_95 * extent[1, 1]) + duration * abs(velocity.imag),
        )
        low, high = key_of(centre - reach, CELL), key_of(centre + reach, CELL)
        place = next_in_box(keys, 0, low, high)
        while place < len(keys):
            j = rows[place]
            local = vector(points.position[j], 0) - vector(origin, 0)
            residual = local - centre - points.offset[j] * velocity
            if mahalanobis_square(residual, extent[0, 0], extent[0, 1], extent[1, 1]) < ELLIPSE_95:
                owner[j] = k
            place = next_in_box(keys, place + 1, low, high)
