"""What the tracker knows besides its tracks: the radars, the clutter and the still world."""

from __future__ import annotations

import copy
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pivot_ros.core import lessons
from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.belief import Belief
from pivot_ros.core.clutter import ClutterEstimate, ClutterMap
from pivot_ros.core.experience import Experience
from pivot_ros.core.grid import keys_of
from pivot_ros.core.points import Points
from pivot_ros.core.sampling import PATCHES, doppler_bands, sample
from pivot_ros.core.scene import Scene, arrange
from pivot_ros.core.seeds import BAND_SIGMAS, STILL_SIGMAS, compact
from pivot_ros.core.sensor_model import DOPPLER, SINGLE, STILL, SensorModel
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.still_world import StillWorld
from pivot_ros.core.support import support_of
from pivot_ros.core.tracks import Tracks

FASTEST = 1e5  # m/s; a larger Doppler is a fill value, and counts as not measured
TRUSTED = 6.0  # sightings after which a track's points no longer count as clutter at all
EAGER_STEPS, LATER_EVERY = 12, 4  # a radar that is known changes slowly, so most steps skip the lessons
LANE = 1.5  # map cells to each side of the radar's own course
CLEAR_ROAD = 0.1  # the share of the usual still clutter that is expected there
WALL_MARGIN = 1.3  # times the isolation that a seed needs, past which a still track is given up
TEACHING = 0.9  # the existence from which a track tells about its radar


class Sample(NamedTuple):
    """The points that a step works on."""

    scene: Scene
    band: Ints  # of Doppler
    band_width: float
    radar: Ints
    speaker: Ints  # for each of the caller's points, the one here that stands for it, or -1


class Knowledge:
    def __init__(self, settings: TrackerSettings, clutter_map: ClutterMap | None) -> None:
        self.origin = np.zeros(settings.dimensions)  # of the coordinates used inside, near the first points
        self._placed, self._steps = False, 0
        self.radars, self.experience = SensorModel(settings), Experience()
        self.clutter, self.still_world = (
            ClutterEstimate(clutter_map),
            StillWorld(settings.birth.tile / PATCHES),
        )

    def scratch(self) -> Knowledge:
        """A copy that can take in points without changing this one."""
        twin = copy.copy(self)
        twin.clutter, twin.radars = copy.copy(self.clutter), copy.deepcopy(self.radars)
        return twin

    def take_in(self, points: Points, settings: TrackerSettings) -> Sample:
        """Sort the points into the grid, in local coordinates, and give each its clutter intensity."""
        tile = settings.birth.tile
        if not self._placed and len(points):
            self._placed = True
            self.origin = np.median(points.position, axis=0) + tile / math.e  # no point on a tile's edge
        doppler = np.where(np.abs(points.doppler) > FASTEST, np.nan, points.doppler)
        local = replace(points, position=points.position - self.origin, doppler=doppler)
        doppler_noise, still_noise = np.sqrt(self.radars.values[:, DOPPLER : STILL + 1].max(axis=0))
        width = BAND_SIGMAS * max(doppler_noise, settings.sensor.first_doppler_noise)
        band, keys = doppler_bands(doppler, STILL_SIGMAS * still_noise, width), keys_of(local.position, tile)
        rows, speaker = sample(local.position, keys, band, tile, settings.sensor.densest)
        local = local[rows]
        self.radars.locate(local, settings)
        still_noises = np.sqrt(self.radars.values[:, STILL])[local.radar]
        clutter = self.clutter.intensity(local, self.origin, still_noises, settings)
        if settings.birth.isolation and self.radars.course.any():  # the cells would smear rails over the lane
            clutter[(band[rows] == 1) & self._ahead(local.distance[:, None] * local.sight)] *= CLEAR_ROAD
        return Sample(arrange(local, keys[rows], clutter, settings), band[rows], width, local.radar, speaker)

    def stands_out(self, position: Floats, radar: Ints, isolation: float) -> Bools:
        """Whether still things are objects, and not stretches of wall. What is in our own path always is."""
        return compact(position, self.still_world, isolation) | self._ahead(
            self.radars.outlook(position, radar).ray
        )

    def _ahead(self, ray: Floats) -> Bools:
        x, y = self.radars.course
        return (ray[:, 0] * x + ray[:, 1] * y > 0) & (
            np.abs(ray[:, 0] * y - ray[:, 1] * x) < LANE * self.still_world.cell
        )

    def forget_walls(self, tracks: Tracks, settings: TrackerSettings) -> None:
        """Leave to the map the tracks that have turned out to be part of a wall. In place."""
        if settings.birth.isolation and self._steps % LATER_EVERY == 0:
            rows = np.flatnonzero(
                (tracks.stillness > 0.9) & ~tracks.has_moved & (tracks.doppler_sums[:, 0] > 0)
            )
            isolation = WALL_MARGIN * settings.birth.isolation
            tracks.existence[rows] *= self.stands_out(
                tracks.belief.position[rows], tracks.radar[rows], isolation
            )

    def learn(
        self,
        taken: Sample,
        tracks: Tracks,
        q: Belief,
        explained: tuple[Floats, Ints],
        time: float,
        elapsed: float,
        settings: TrackerSettings,
    ) -> None:
        """`explained` is each point's probability of being clutter, and its owner. Changes `tracks`."""
        (unexplained, owner), radars = explained, self.radars
        lessons.note_clutter(radars, taken.radar, unexplained)
        doubted = unexplained
        if settings.clutter.cell:  # or young tracks would explain a burst of clutter away
            doubted = (
                1 - (1 - unexplained) * np.append(np.minimum(tracks.sightings / TRUSTED, 1.0), 1.0)[owner]
            )
        self.clutter.learn(doubted, elapsed, settings.clutter)

        self._steps += 1
        due = self._steps < EAGER_STEPS or self._steps % LATER_EVERY == 0
        teachers, found = tracks.existence > TEACHING, []
        if settings.motion.acceleration:
            support = support_of(taken.scene, owner, q)
            np.copyto(tracks.radar, np.append(taken.radar, 0)[support.point], where=support.point >= 0)
            teachers &= (tracks.trail[:, 1, 3] > 0) & (
                (tracks.stillness < 0.2) | (support.doppler_count == 0)
            )
            if due or radars.is_new:
                found += lessons.track_lessons(radars, tracks, support, time, teachers, settings)
            lessons.remember(tracks, support, time, radars.values[tracks.radar, SINGLE])
        if due and radars.learning[STILL] and taken.band.any():
            stillness = unexplained * self.clutter.kind_of_point[0]
            found.append(lessons.still_lesson(taken.radar, taken.scene.doppler, stillness))
        if found or due or settings.learn:
            lessons.teach(radars, [*found, lessons.detection_lesson(tracks, teachers)], settings)
