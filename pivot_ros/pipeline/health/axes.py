"""Notices a radar whose axes are not x forward, y left and z up, or whose unit is not the metre."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.frames.rays import Rays
from pivot_ros.pipeline.frames.rig import Link
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.settings.tree import Settings

POINTS_PER_SCAN = 48
FIRST_LOOK, LAST_LOOK = 150, 1500  # points
TALLER = 2.0  # times the scene's extent along its flattest level axis
PLANAR = 12.0  # times that, which no corridor or tunnel reaches
LEAST_HEIGHT = 4.0  # m of spread; people and rooms are lower
STEEP = math.sin(math.radians(20.0))  # above the view of a radar that looks along a road
STEEP_SHARE = 0.1  # of the rays
OVERHEAD = 1.5  # height over level distance, of most points
WIDEST_SCENE = 400.0  # tiles, that the points of one scan on a road or in a room may span
USUAL_SCENE = 10.0  # tiles
UNITS = {"centimetres": 0.01, "millimetres": 0.001}

# By the axis that is really vertical, and whether the points lie along z. Points do not show which end of
# that axis is up, so the usual mount comes with the one that is upside down.
MOUNTS = {
    (1, True): ("[0, 0, 0, -1.5708, 0, -1.5708]", "[0, 0, 0, 1.5708, 0, 1.5708]"),  # y down, or up
    (0, True): ("[0, 0, 0, 0, 1.5708, 0]", "[0, 0, 0, 0, -1.5708, 3.1416]"),  # x down, or up
    (1, False): ("[0, 0, 0, 1.5708, 0, 0]", "[0, 0, 0, -1.5708, 0, 0]"),  # y up, or down
    (0, False): ("[0, 0, 0, 0, 1.5708, 0]", "[0, 0, 0, 0, -1.5708, 0]"),
}
FIELDS = {
    (1, True): ("z,x,y", "x,z,y"),
    (0, True): ("z,y,x", "y,z,x"),
    (1, False): ("x,z,y", "z,x,y"),
    (0, False): ("y,z,x", "z,y,x"),
}


class AxesCheck:
    """Looks twice at each radar's first points."""

    def __init__(self, settings: Settings, faults: FaultLog) -> None:
        self._settings = settings
        self._faults = faults
        self._rays: dict[str, list[Floats]] = {}
        self._done: set[str] = set()

    def observe(self, sightings: Sightings, rays: Rays, newest: list[int]) -> None:
        for row in newest:
            source, count = sightings.scans[row].source, rays.bounds[row + 1] - rays.bounds[row]
            if source in self._done or not count:
                continue
            kept = self._rays.setdefault(source, [])
            before = sum(part.shape[1] for part in kept)
            stride = math.ceil(count / POINTS_PER_SCAN)
            kept.append(rays.ray[:, rays.of_scan(row)][:, ::stride].copy())
            total = before + kept[-1].shape[1]
            if before < FIRST_LOOK <= total or total >= LAST_LOOK:
                link = sightings.links[row]
                self._check_unit(source, kept)
                start_at_radar = not link.in_world or sightings.has_trail(row)
                self._check_axes(source, link, np.hstack(kept), start_at_radar)
            if total >= LAST_LOOK:
                self._done.add(source)
                del self._rays[source]

    def _check_unit(self, source: str, scans: list[Floats]) -> None:
        span = float(np.median([np.ptp(scan, axis=1).max() for scan in scans]))
        tiles = span / self._settings.tracker.birth.tile
        if self._settings.moving.world in ("road", "room") and tiles > WIDEST_SCENE:
            unit = min(UNITS, key=lambda unit: abs(math.log(tiles * UNITS[unit] / USUAL_SCENE)))
            problem = f"a scan of {source} spans {span:.0f} m, too much for this preset; choose another"
            prefix = self._settings.prefix_of(source)
            cure = f"if its positions are in {unit}, set {prefix}position_scale to {UNITS[unit]}"
            self._faults.warn("unit", source, f"{problem}, or {cure}")

    def _check_axes(self, source: str, link: Link, rays: Floats, start_at_radar: bool) -> None:
        if self._settings.tracker.dimensions == 3 or not rays[2].any():
            return
        low, middle, high = np.quantile(rays, [0.1, 0.5, 0.9], axis=1)
        spread = high - low
        flattest = int(spread[:2].argmin())
        steep_share = np.mean(np.abs(rays[2]) > STEEP * np.linalg.norm(rays, axis=0))
        is_steep = steep_share > STEEP_SHARE or not start_at_radar
        is_tall = is_steep and spread[2] > max(LEAST_HEIGHT, TALLER * spread[flattest])
        is_planar = is_steep and spread[2] > PLANAR * spread[flattest]
        level_distance = np.median(np.hypot(rays[0], rays[1]))
        is_overhead = middle[2] > OVERHEAD * level_distance and spread[2] > spread[flattest]
        if not (is_tall or is_planar or is_overhead):
            return
        widest = 1 - flattest
        lie_along_z = low[2] > 0 and (low[widest] < 0 or middle[2] > middle[widest])
        kind = flattest, bool(lie_along_z)
        prefix = self._settings.prefix_of(source)
        mirrored = "if left and right are then swapped"
        if link.in_world:
            usual, other = FIELDS[kind]
            cure = f"set {prefix}position_fields to {usual}, or to {other} {mirrored}"
        elif link.sensor.offset is not None:
            cure = f"correct the roll and pitch of its transform, or of {prefix}mount"
        else:
            usual, other = MOUNTS[kind]
            cure = f"set {prefix}mount to {usual}, or to {other} {mirrored}"
            cure += "; its first three numbers are its place"
        problem = f"the points of {source} spread upwards more than sideways, so its z is probably not up"
        self._faults.warn("axes", source, f"{problem}; {cure}")
