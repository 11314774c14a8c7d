"""A window's labelled points as a PointCloud2 that RViz draws wherever they lie."""

from __future__ import annotations

from typing import Any

import numpy as np

from pivot_ros.formats.clouds.packing import FLOAT32, PackedCloud, PackedField, pack_result
from pivot_ros.formats.messages.events import cloud_message
from pivot_ros.formats.messages.parts import MessageFactory
from pivot_ros.pipeline.results import Result


def points_message(make: MessageFactory, result: Result) -> Any:
    return cloud_message(make, _drawable(pack_result(result)), result.window.time, result.window.frame)


def _drawable(cloud: PackedCloud) -> PackedCloud:
    """RViz takes only float32 coordinates. Those that need float64 are kept too, as `x_exact` and so on."""
    position, others = cloud.fields[:3], cloud.fields[3:]
    if position[0].datatype == FLOAT32:
        return cloud
    rows = np.frombuffer(cloud.data, np.uint8).reshape(cloud.width, cloud.step)
    coarse = np.zeros((cloud.width, 4), "<f4")  # the fourth keeps the rest aligned
    coarse[:, :3] = np.ndarray((cloud.width, 3), "<f8", cloud.data, position[0].offset, (cloud.step, 8))
    shift = 4 * coarse.itemsize
    fields = [PackedField(field.name, 4 * axis, FLOAT32) for axis, field in enumerate(position)]
    kept = [*(field._replace(name=f"{field.name}_exact") for field in position), *others]
    fields += [field._replace(offset=field.offset + shift) for field in kept]
    data = np.hstack([coarse.view(np.uint8), rows]).tobytes()
    return PackedCloud(tuple(fields), cloud.step + shift, cloud.width, data)
