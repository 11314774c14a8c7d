"""The bodies that may be moving, with the statistics of their points. Planar vectors are complex numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Rows, Vectors, planar
from pivot_ros.core.still_world import StillWorld
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.selection.background import Background
from pivot_ros.pipeline.selection.bodies import Bodies
from pivot_ros.pipeline.selection.memory import Records

LARGEST_MISFIT = 0.5  # m/s; a wheel or a limb counts for no more
MOST_POINTS, ENOUGH_POINTS = 1000, 50  # of all candidates, and of each


class Surroundings(NamedTuple):
    """What a candidate is held against."""

    world: StillWorld
    sensor: complex  # in the map's coordinates
    own_velocity: complex
    tile: float  # the size of things in this world, m
    body_width: float
    min_speed: float
    still_noise: float

    def still_at(self, offset: Vectors) -> Floats:
        """Still points per step in the cells at these offsets from the sensor."""
        place = offset + self.sensor
        return self.world.at(place.real, place.imag)


@dataclass(frozen=True)
class Candidates(Rows):
    offset: Vectors  # from the sensor
    range: Floats
    sight: Vectors
    velocity: Vectors
    speed: Floats
    heading: Vectors
    length: Floats  # standard deviation of its points along its heading
    width: Floats  # and across it
    depth: Floats  # and along the line of sight
    squares: Floats  # (K, 2): of this step's points about its centre, along and across its heading
    blur: Floats
    count: Floats  # of its points in this step, at least one
    points: Floats  # expected per step
    rate: Floats  # of those, the ones that the tracker works on
    usual_rate: Floats
    strength: Floats  # their mean cross-section over the background's, in units of 10 dB; 0 without any
    doppler: Floats  # their mean absolute Doppler over ground; NaN without any
    misfit: Floats  # their mean distance from the Doppler of its velocity
    slant_range: Floats  # their mean range in space, which a wrong elevation does not change
    range_rate: Floats  # their mean Doppler as the sensor measured it
    drift: Floats  # its speed that its velocity does not explain, m/s
    standing: Floats  # how likely it was to be real before this step


def candidates(
    window: Window, bodies: Bodies, owner: Ints, records: Records, rows: Ints, background: Background
) -> Candidates:
    """`owner` is each point's row in `bodies`."""
    points, d = window.points, bodies.extent.shape[1]
    place = np.full(len(bodies) + 1, -1)
    place[rows] = np.arange(len(rows))
    point = np.flatnonzero(place[owner] >= 0)
    count = np.bincount(place[owner[point]], minlength=len(rows))
    if len(point) > MOST_POINTS:  # means need only some of a dense object's points
        point = point[point * 2654435761 % 2**32 * count[place[owner[point]]] < 2**32 * ENOUGH_POINTS]
    row, mean, extent = place[owner[point]], bodies.mean[rows], bodies.extent[rows]
    doppler, strength = (
        points.doppler[point],
        np.clip(background.excess(window.rcs[point], points.distance[point]), -40, 40) / 10,
    )
    expected = (points.sight[point] * mean[row, d:]).sum(axis=1)
    misfit = np.minimum(np.abs(doppler - expected), LARGEST_MISFIT)
    returns, sensor = planar(points.position[point]), complex(*window.sensor_position[:2])
    level = np.abs(returns - sensor)

    def average(values: Floats, default: float) -> Floats:
        known = ~np.isnan(values)
        count = np.bincount(row, known, len(rows))
        return np.where(
            count > 0, np.bincount(row[known], values[known], len(rows)) / np.maximum(count, 1), default
        )

    def spread(direction: Vectors) -> Floats:
        x, y = direction.real, direction.imag
        return np.sqrt(extent[:, 0, 0] * x * x + 2 * extent[:, 0, 1] * x * y + extent[:, 1, 1] * y * y)

    position, velocity = planar(mean), planar(mean[:, d:]) + 1e-9
    offset = position - sensor + 1e-9
    distance, speed = np.abs(offset), np.abs(velocity)
    sight, heading = offset / distance, velocity / speed
    astray = (returns - position[row] - points.offset[point] * velocity[row]) / heading[row]
    squares = np.column_stack([average(astray.real**2, 0.0), average(astray.imag**2, 0.0)])
    return Candidates(
        *(
            offset,
            distance,
            sight,
            velocity,
            speed,
            heading,
            spread(heading),
            spread(1j * heading),
            spread(sight),
        ),
        *(
            squares,
            bodies.blur[rows],
            count.astype(float),
            bodies.points[rows],
            bodies.rate[rows],
        ),
        *(
            bodies.usual_rate[rows],
            average(strength, 0.0),
            average(np.abs(doppler), np.nan),
            average(misfit, 0.0),
        ),
        average(np.hypot(level, window.height[point] - window.sensor_position[2]), 0.0),
        average(
            np.where(misfit < LARGEST_MISFIT, doppler, expected)
            - points.sight[point] @ window.sensor_velocity[:d],
            0.0,
        ),
        np.hypot(*records.slip[rows].T),
        np.where(records.judged[rows] > 0, records.probability[rows], 0.5),
    )
