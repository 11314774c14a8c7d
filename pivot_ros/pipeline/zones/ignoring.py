"""Takes the points of ignored zones out of a window."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.zones.area import Area
from pivot_ros.settings.zone import ZoneSettings


def without_ignored(window: Window, zones: Mapping[str, ZoneSettings], faults: FaultLog) -> Window:
    """A zone with heights keeps what has no measured height, since that may be in the way."""
    for name, zone in zones.items():
        if zone.is_watched:
            continue
        area = Area.of(zone, window)
        is_ignored = area.contains_points(window)
        if zone.heights:
            height = area.height_of_points(window)
            if np.isnan(height[is_ignored]).any():
                cure = f"without zones.{name}.heights they would be ignored"
                faults.warn("zone_heights", f"zones.{name}", f"points without elevation are kept; {cure}")
            is_ignored &= (height >= zone.heights[0]) & (height <= zone.heights[1])
        elif window.video is not None:
            window = replace(window, video=window.video[~area.contains(window.video.place)])
        if dropped := int(is_ignored.sum()):
            faults.counts["points_dropped_zone"] += dropped
            window = window.subset(np.flatnonzero(~is_ignored))
    return window
