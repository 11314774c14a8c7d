"""What the tracker knows besides its tracks: the radars, the clutter and the still world."""

from __future__ import annotations

import copy
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Vectors
from pivot_ros.core.backends.interface import Association, Backend
from pivot_ros.core.clutter import ClutterHint, ClutterMap
from pivot_ros.core.learning.mapping import RADAR_SUMS, map_clutter, map_standing
from pivot_ros.core.learning.rates import BirthSurvivalEstimate
from pivot_ros.core.priors.classes import classes_of
from pivot_ros.core.sampling.clutter_intensity import KIND_SHARES, doppler_kinds, set_clutter
from pivot_ros.core.sampling.sample import CLUTTER_KINDS, Sample, gather, new_sample
from pivot_ros.core.sampling.scene import Scene, arrange
from pivot_ros.core.sampling.sorting import BAND_SIGMAS, STILL_SIGMAS, Bands, Coded, code_points
from pivot_ros.core.sampling.survey import PointColumns, locate_radars
from pivot_ros.core.sampling.thinning import PATCHES, Sorted, Thinned, thin
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.records import Table, new_table
from pivot_ros.core.table.track import Track
from pivot_ros.core.world.own_path import OwnPath, follow_radars
from pivot_ros.core.world.point_map import FINE_MEMORY, fade, new_map
from pivot_ros.core.world.radar import Radar, refresh
from pivot_ros.core.world.wall_fit import MOST_WALLS, fit_walls, new_work
from pivot_ros.core.world.walls import Wall

WALL_PERIOD = 0.4  # s, after which the walls are fitted anew
WALL_MEMORY = 0.9  # s of still points that walls are fitted to
ENOUGH_FOR_WALLS = 1000  # still points, beyond which older ones are left out


class Intake(NamedTuple):
    """A step's points, ready for the inference."""

    points: PointColumns  # as the caller gave them
    elapsed: float  # since the last step
    sample: Sample
    scene: Scene
    bands: Bands
    representative: Ints  # for each of the caller's points, the one of the sample that stands for it, or -1
    on_walls: Vectors


class SceneModel:
    def __init__(self, backend: Backend, settings: TrackerSettings, clutter_map: ClutterMap | None) -> None:
        self.origin = np.zeros(settings.dimensions)  # of the coordinates used inside, near the first points
        self.radars = new_table(Radar, 1, settings.dimensions)
        self.classes = classes_of("any")
        self.path = new_table(OwnPath, 1)[0]
        self.map = new_map(settings, CLUTTER_KINDS)
        self.walls = new_table(Wall, 0)
        self.rates = BirthSurvivalEstimate()
        self._run = backend.run
        self._clutter_map = clutter_map
        self._recent_still: deque[tuple[float, Vectors]] = deque()
        self._walls_fitted_at = -math.inf
        refresh(self.radars, settings)

    def scratch(self) -> SceneModel:
        """A copy that can take in points without changing this one."""
        twin = copy.copy(self)
        twin.radars = self.radars.copy()
        twin.path = copy.copy(self.path)
        twin.map = self.map._replace(state=copy.copy(self.map.state))
        return twin

    def take_in(
        self,
        points: PointColumns,
        radars: int,
        time: float,
        elapsed: float,
        settings: TrackerSettings,
        hint: ClutterHint | None = None,
    ) -> Intake:
        """Sort the points into the grid, thin them, and give each its clutter intensity."""
        run, count = self._run, len(points.offset)
        self._make_room(points, radars, settings)
        newest = np.empty(len(self.radars), np.int64)
        bands = Bands(
            *run(_follow)(self.radars, self.path, points, newest, self.origin, time, elapsed, settings)
        )
        coded = Coded(
            code=np.empty(count, np.int64),
            row=np.empty(count, np.int64),
            occupancy=np.empty(count),
            in_free_space=np.empty(count, bool),
            on_walls=np.empty(count, complex),
            corner=np.empty(1, np.int64),
        )
        size = 0
        if count:
            size = run(code_points)(points, self.origin, bands, self.map, self.walls, coded, settings)
        thinned = Thinned(
            kept=np.empty(size, np.int64),
            weight=np.empty(size),
            representative=np.full(count, -1),
            totals=np.empty((2, PATCHES), np.int64),
        )
        kept = size and run(thin)(Sorted.of(coded, size), settings.sensor.densest, thinned)
        sample = new_sample(thinned.weight[:kept], settings.dimensions)
        early = 0.0
        late = 0.0
        if kept:
            early, late = run(gather)(sample, points, self.origin, coded, thinned.kept)
            run(set_clutter)(sample, self.map, self.radars, settings)
            self._apply_clutter_map(sample, settings)
            if hint is not None:
                rows = coded.row[thinned.kept[:kept]]
                sample.clutter[:] = sample.clutter * hint.factor[rows] + hint.extra[rows]
        scene = arrange(sample, early, late, settings)
        return Intake(
            points, elapsed, sample, scene, bands, thinned.representative, coded.on_walls[: count - size]
        )

    def map_standing(
        self,
        intake: Intake,
        association: Association,
        tracks: Table[Track],
        time: float,
        elapsed: float,
        settings: TrackerSettings,
    ) -> None:
        """Enter what stands still, and now and then fit the walls to it."""
        run, sample = self._run, intake.sample
        fade(self.map.state.fine, self.map.fine, elapsed / (FINE_MEMORY * settings.clutter.memory))
        still = np.empty(len(sample.band) + len(intake.on_walls), complex)
        count = run(map_standing)(sample, association, tracks, intake.on_walls, self.map, self.walls, still)
        if not self.path.placed:
            return
        self._recent_still.append((time, still[:count]))
        while self._recent_still[0][0] < time - WALL_MEMORY:
            self._recent_still.popleft()
        if time - self._walls_fitted_at > WALL_PERIOD:
            self._walls_fitted_at = time
            self.walls = self._fit_walls()

    def map_clutter(
        self,
        sample: Sample,
        association: Association,
        tracks: Table[Track],
        elapsed: float,
        settings: TrackerSettings,
    ) -> None:
        fade(self.map.state.coarse, self.map.coarse, elapsed / settings.clutter.memory)
        sums = np.zeros((len(self.radars), RADAR_SUMS))
        self._run(map_clutter)(sample, association, tracks, self.map, self.radars, sums, elapsed)

    def _make_room(self, points: PointColumns, radars: int, settings: TrackerSettings) -> None:
        if len(points.offset) and not self.map.state.seen:
            off_the_edges = settings.birth.tile / math.e  # so that no point lies on a tile's edge
            self.origin = np.median(points.position, axis=0) + off_the_edges
        if radars > len(self.radars):
            known, self.radars = self.radars, new_table(Radar, radars, settings.dimensions)
            self.radars[: len(known)] = known

    def _fit_walls(self) -> Table[Wall]:
        recent = [places for _, places in self._recent_still]
        while sum(map(len, recent[1:])) > ENOUGH_FOR_WALLS:
            del recent[0]
        places, walls = np.concatenate(recent), new_table(Wall, MOST_WALLS)
        if not len(places):
            return walls[:0]
        count = self._run(fit_walls)(
            places, self.path.place, self.map.fine_cell, new_work(len(places)), walls
        )
        return walls[:count]

    def _apply_clutter_map(self, sample: Sample, settings: TrackerSettings) -> None:
        if self._clutter_map is None:
            return
        clutter = settings.clutter
        mapped = np.maximum(self._clutter_map.at(sample.position + self.origin), clutter.floor)
        noise = np.sqrt(self.radars["still_variance"]["value"])[sample.radar]
        mapped *= KIND_SHARES @ doppler_kinds(sample.doppler, noise, clutter.doppler_span)
        mapped /= clutter.height if settings.dimensions == 3 else 1.0
        np.copyto(sample.clutter, mapped, where=~np.isnan(mapped))


def _follow(
    radars: Table[Radar],
    path: OwnPath,
    points: PointColumns,
    newest: Ints,
    origin: Floats,
    time: float,
    elapsed: float,
    settings: TrackerSettings,
) -> tuple[float, float]:
    """Bring the radars and their path up to date. Returns the fields of `Bands`."""
    locate_radars(radars, points, newest, origin, time)
    follow_radars(path, radars, time, elapsed, settings.motion.own_bend)
    refresh(radars, settings)
    still, doppler = 0.0, settings.sensor.first_doppler_noise**2
    for radar in radars:
        still = max(still, radar.still_variance.value)
        doppler = max(doppler, radar.doppler_variance.value)
    return STILL_SIGMAS * math.sqrt(still), BAND_SIGMAS * math.sqrt(doppler)
