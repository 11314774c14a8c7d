"""The occupied cells, and the ground that objects cover now and will soon, as a PointCloud2 for Nav2."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Vectors, planar
from pivot_ros.formats.clouds.packing import pack_floats
from pivot_ros.formats.messages.events import cloud_message
from pivot_ros.formats.messages.parts import MessageFactory
from pivot_ros.pipeline.occupancy.footprints import off_the_map, swept_footprints
from pivot_ros.pipeline.results import Occupancy, Result
from pivot_ros.settings.outputs import ObstacleSettings

NEAREST_CELLS = 200  # that are filled at the spacing; the others get four points each
MOST_PER_SIDE = 16  # points along the side of one of them


def obstacles_message(make: MessageFactory, result: Result, settings: ObstacleSettings) -> Any:
    objects = off_the_map(result.objects)
    objects = objects[objects.moving | settings.still]
    ground = planar(swept_footprints(objects, settings.ahead, settings.spacing))
    if settings.still and result.occupancy is not None:
        radars = complex(planar(result.window.sensor_position))
        ground = np.append(ground, _filled_cells(result.occupancy, radars, settings.spacing))
    points = np.column_stack([ground.real, ground.imag, np.full(len(ground), settings.height)])
    cloud = pack_floats(("x", "y", "z"), points)
    return cloud_message(make, cloud, result.window.time, result.window.frame)


def _filled_cells(occupancy: Occupancy, radars: complex, spacing: float) -> Vectors:
    places = occupancy.still[np.abs(occupancy.still - radars).argsort(), None]
    per_side = min(math.ceil(occupancy.cell / spacing), MOST_PER_SIDE)
    near = places[:NEAREST_CELLS] + occupancy.cell * _lattice(per_side)
    far = places[NEAREST_CELLS:] + occupancy.cell * _lattice(min(per_side, 2))
    return np.append(near, far)


def _lattice(per_side: int) -> Vectors:
    """Even places in a square of side one about the origin."""
    steps = (np.arange(per_side) + 0.5) / per_side - 0.5
    return (steps + 1j * steps[:, None]).ravel()
