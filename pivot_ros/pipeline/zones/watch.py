"""Gives each result its zones, with the count and the state of the watched ones."""

from __future__ import annotations

import math
import statistics
from collections import defaultdict, deque
from dataclasses import replace

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Vectors, planar
from pivot_ros.pipeline.occupancy.footprints import THINNEST
from pivot_ros.pipeline.occupancy.grid import Frame
from pivot_ros.pipeline.results import Cause, Result, TrackedObjects, Zone
from pivot_ros.pipeline.zones.area import Area, distance_to
from pivot_ros.pipeline.zones.counting import Headcount, Scales
from pivot_ros.settings.tree import Settings

CLEARING_STEPS = 3.5  # without an obstacle, after which a zone is clear
LEVEL_SHARE = 0.2  # of a thing's points that must lie within a zone's heights
LEVEL_MEMORY = 4.0  # steps, over which its earlier points fade
INTERVALS = 5  # between windows, whose median is the usual one
CELL_ROW = 2**32  # cells in a row, so that a column and a row make one key


class ZoneWatch:
    def __init__(self) -> None:
        self._watchers: defaultdict[str, _Watcher] = defaultdict(_Watcher)
        self._time, self._epoch = math.inf, 0
        self._intervals: deque[float] = deque(maxlen=INTERVALS)

    def start_again(self) -> None:
        """All tracks have ended. The next window has their exits, and the totals go on."""
        self._time = math.inf

    def zones_of(self, result: Result, frame: Frame, settings: Settings) -> tuple[Zone, ...]:
        """`result` is in its window's frame, which lies so in the one that was tracked in."""
        window = result.window
        is_new = window.epoch != self._epoch or window.time < self._time
        elapsed = 0.0 if is_new else window.time - self._time
        if elapsed:
            self._intervals.append(elapsed)
        self._time, self._epoch = window.time, window.epoch
        step = max(settings.tracker.step, statistics.median_low(self._intervals or [math.inf]))
        scales = Scales(min(elapsed, step), step, settings.tracker.birth.tile, settings.moving.world == "sea")
        zones = []
        for name, given in settings.zones.items():
            area = Area.of(given, window)
            zone = Zone(name, area.outline, given.is_watched)
            if given.is_watched:
                zone = self._watchers[name].watch(zone, area, result, frame, scales, is_new)
            zones.append(zone)
        return tuple(zones)


class _Watcher:
    """Of one zone."""

    def __init__(self) -> None:
        self._headcount = Headcount()
        self._object_levels, self._cell_levels = _Levels(), _Levels()
        self._occupied_at = -math.inf
        self._entries = self._exits = 0

    def watch(
        self, zone: Zone, area: Area, result: Result, frame: Frame, scales: Scales, is_new: bool
    ) -> Zone:
        time = result.window.time
        entered: list[int] = []
        exited: list[int] = []
        if is_new:
            exited, self._headcount = list(self._headcount.members), Headcount()
            self._occupied_at = min(self._occupied_at, time)
        if result.window.is_blind:
            self._occupied_at = time
        else:
            objects = result.objects[result.objects.is_finite()]
            is_level, cells = self._at_its_heights(area, result, objects, frame, scales.step)
            entered, left = self._headcount.update(objects, is_level, area, scales)
            exited += left
            is_obstacle = objects.obstacle & is_level & (objects.cause != Cause.OCCUPIED)
            if len(cells) or _reaches_into(area, objects[is_obstacle]):
                self._occupied_at = time
        self._entries += len(entered)
        self._exits += len(exited)
        inside = tuple(self._headcount.members)
        return replace(
            zone,
            count=None if result.window.is_blind else len(inside),
            occupied=bool(inside) or time - self._occupied_at < CLEARING_STEPS * scales.step,
            inside=inside,
            entered=tuple(entered),
            exited=tuple(exited),
            total_entries=self._entries,
            total_exits=self._exits,
        )

    def _at_its_heights(
        self, area: Area, result: Result, objects: TrackedObjects, frame: Frame, step: float
    ) -> tuple[Bools, Vectors]:
        """Which objects are, and the map's occupied places in the zone that are."""
        window, sweep = result.window, result.sweep
        cells = result.occupancy.still if result.occupancy else np.zeros(0, complex)
        cells = cells[area.contains(cells)]
        if not area.zone.heights:
            return np.ones(len(objects), bool), cells
        height = area.height_of_points(window)
        is_level = ~((height < area.zone.heights[0]) | (height > area.zone.heights[1]))
        vote = np.where(is_level, 1 - LEVEL_SHARE, -LEVEL_SHARE)
        if sweep is not None:

            def keys_of(places: Vectors) -> Ints:
                scaled = (places * frame.axis + frame.origin - sweep.origin) / sweep.cell
                return np.floor(scaled.real).astype(np.int64) + CELL_ROW * np.floor(scaled.imag).astype(
                    np.int64
                )

            owners = keys_of(planar(window.points.position))
            cells = cells[self._cell_levels.judge(keys_of(cells), owners, vote, window.time, step)]
        return self._object_levels.judge(objects.id, result.point_id, vote, window.time, step), cells


class _Levels:
    """Whether things lie within a zone's heights, by their recent points. One without any does."""

    def __init__(self) -> None:
        self._votes: dict[int, float] = {}
        self._time = 0.0

    def judge(self, keys: Ints, owners: Ints, vote: Floats, time: float, step: float) -> Bools:
        """`owners` has the key that each point votes for."""
        kept, self._time = math.exp(-abs(time - self._time) / (LEVEL_MEMORY * step)), time
        voted, column = np.unique(owners, return_inverse=True)
        new = dict(zip(voted.tolist(), np.bincount(column, vote, len(voted)).tolist(), strict=True))
        self._votes = {key: kept * self._votes.get(key, 0.0) + new.get(key, 0.0) for key in keys.tolist()}
        return np.array([self._votes[key] >= 0 for key in keys.tolist()], bool)


def _reaches_into(area: Area, objects: TrackedObjects) -> bool:
    """Whether any one's ellipse does. Scaled to a unit circle, it then comes within 1 of the outline."""
    places, half = planar(objects.position), np.maximum(objects.size / 2, THINNEST)
    local = (area.outline - places[:, None]) * np.exp(-1j * objects.yaw)[:, None]
    scaled = local.real / half[:, :1] + 1j * local.imag / half[:, 1:2]
    return bool(area.contains(places).any() or (distance_to(scaled) < 1).any())
