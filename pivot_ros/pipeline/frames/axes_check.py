"""Notices a radar whose points stand on end, because its axes are not x forward, y left and z up."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.frames.rays import Rays
from pivot_ros.pipeline.frames.rig import Link
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.settings.tree import Settings

POINTS_PER_SCAN, POINTS_NEEDED = 48, 150
TALLER = 2.0  # times the scene's extent along its flattest level axis
LEAST_HEIGHT = 4.0  # m of spread; people and rooms are lower
OVERHEAD = 1.5  # height over level distance, of most points

# By the axis that is really vertical, and whether the points lie along z.
MOUNTS = {
    (1, True): "[0, 0, 0, -1.5708, 0, -1.5708]",  # z forward, x right, y down
    (0, True): "[0, 0, 0, 0, 1.5708, 0]",  # z forward, y left, x down
    (1, False): "[0, 0, 0, 1.5708, 0, 0]",  # x forward, y up
    (0, False): "[0, 0, 0, 0, 1.5708, 0]",
}
FIELDS = {(1, True): "z,x,y", (0, True): "z,y,x", (1, False): "x,z,y", (0, False): "y,z,x"}


class AxesCheck:
    """Looks once at each radar's first points. Tracking in three dimensions does not care."""

    def __init__(self, settings: Settings, faults: FaultLog) -> None:
        self._settings = settings
        self._faults = faults
        self._rays: dict[str, list[Floats]] = {}
        self._done: set[str] = set()

    def observe(self, sightings: Sightings, rays: Rays, newest: list[int]) -> None:
        for row in newest:
            source, count = sightings.scans[row].source, rays.bounds[row + 1] - rays.bounds[row]
            if source in self._done or not count or self._settings.tracker.dimensions == 3:
                continue
            kept = self._rays.setdefault(source, [])
            kept.append(rays.ray[:, rays.of_scan(row)][:, :: -(-count // POINTS_PER_SCAN)])
            if sum(part.shape[1] for part in kept) >= POINTS_NEEDED:
                self._done.add(source)
                self._judge(source, sightings.links[row], np.hstack(self._rays.pop(source)))

    def _judge(self, source: str, link: Link, rays: Floats) -> None:
        if not rays[2].any():
            return
        low, middle, high = np.quantile(rays, [0.1, 0.5, 0.9], axis=1)
        spread, flattest = high - low, int((high - low)[:2].argmin())
        overhead = bool(middle[2] > OVERHEAD * np.median(np.hypot(rays[0], rays[1])))
        on_end = spread[2] > max(LEAST_HEIGHT, TALLER * spread[flattest])
        if not (on_end or (overhead and spread[2] > spread[flattest])):
            return
        kind = flattest, bool(middle[2] > spread[2] / 4)
        name = self._settings.radar_name(source)
        prefix = f"radars.{name}." if name else "radar."
        cure = f"set {prefix}mount to {MOUNTS[kind]}, with the radar's place as its first three numbers"
        if link.in_world:
            cure = f"set {prefix}position_fields to {FIELDS[kind]}, as a mount cannot turn a fixed frame"
        elif link.sensor.offset is not None:
            cure = f"correct the roll and pitch of its transform, or of {prefix}mount"
        problem = f"the points of {source} spread upwards more than sideways, so its z is probably not up"
        self._faults.warn("axes", source, f"{problem}; {cure}")
