"""Each point's own time, in a cloud that took a whole turn to gather."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.formats.clouds.fields import Fields
from pivot_ros.formats.clouds.layouts import VIEW_OF_DELFT, recognise
from pivot_ros.pipeline.events import LONGEST_TURN

TIME_FIELDS = ("time", "timestamp", "time_offset", "offset_time", "t")
_IN_NANOSECONDS = ("offset_time", "t")  # where they are whole numbers, as lidar drivers have it


def point_delays(fields: Fields, stamp: float) -> Floats | None:
    """Seconds after the cloud's stamp. None if it has no such field, or one of other values."""
    name = next((name for name in TIME_FIELDS if name in fields.names), None)
    if name is None or not fields.count or recognise(fields.names) == VIEW_OF_DELFT:
        return None
    values = fields[name]
    if not np.isfinite(values).all():
        return None
    whole = not (values % 1).any()
    readings = [values - stamp, values / 1e9 - stamp]
    if not whole or name in _IN_NANOSECONDS:
        readings.append(values / 1e9 if whole else values)
    delays = min(readings, key=lambda reading: np.abs(reading).max())
    return delays if np.abs(delays).max() <= LONGEST_TURN and np.ptp(delays) > 0 else None
