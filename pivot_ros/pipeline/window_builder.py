"""Turns the scans of one window into the tracker's input."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pivot_ros.core.arrays import LEFT_OUT
from pivot_ros.core.planar import vector
from pivot_ros.core.points import Points
from pivot_ros.pipeline.doppler.ego_motion import EgoMotion, RadarPaths
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.fault_log import POSES, FaultLog
from pivot_ros.pipeline.frames.heights import HeightGauge
from pivot_ros.pipeline.frames.placement import POSE_JUMPED, Placer
from pivot_ros.pipeline.frames.rays import Rays, joined, trace
from pivot_ros.pipeline.frames.rig import Rig
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.frames.speedometer import Speedometer
from pivot_ros.pipeline.health.model import HealthModel
from pivot_ros.pipeline.results import VideoCells, Window
from pivot_ros.pipeline.ship.ais import AisTable
from pivot_ros.pipeline.ship.own_ship import OwnShip
from pivot_ros.pipeline.thinning import thinned
from pivot_ros.pipeline.video.radars import VideoRadars
from pivot_ros.pipeline.zones.ignoring import without_ignored
from pivot_ros.pipeline.zones.vehicle import VehicleFinder
from pivot_ros.settings.tree import Settings

USUAL_GAPS = 3.0  # times the last interval between windows, which a slow radar may always pause for


class WindowBuilder:
    def __init__(self, settings: Settings, rig: Rig, faults: FaultLog) -> None:
        self.placer = Placer(settings, rig, faults)
        self.ship = OwnShip(settings.ship, rig, faults)
        self.ais = AisTable()
        self.speedometer = Speedometer(rig, settings.frames.max_extrapolation, faults)
        self.video = VideoRadars(settings.video, faults)
        self.ego = EgoMotion(settings, faults)
        self.health = HealthModel(settings, faults, self.ego, self.ship, self.video)
        self._heights = HeightGauge()
        self._vehicle = VehicleFinder(rig)
        self._settings = settings
        self._rig = rig
        self._faults = faults
        self._epoch = 0
        self._frame = ""
        self._time: float | None = None  # of the last window of this epoch
        self._interval = math.inf
        self._newest = -math.inf  # its last ray, for video, which may be later than the next stamp

    def new_epoch(self) -> None:
        self._epoch += 1
        self._time = None
        self._newest = -math.inf
        self.ego.start_again()
        self.video.forget_places()
        self.health.forget_places()

    def build(self, scans: list[Scan]) -> Window | None:
        """None if no scan could be placed."""
        scans = list(map(self.health.screen, scans))
        sightings = self.placer.place(self._within_limit(scans))
        if sightings is None or (sightings := self.ship.carry(sightings)) is None:
            return None
        used, last = len(sightings.scans), sightings.scans[-1]
        self._faults.note_used({scan.source for scan in sightings.scans})
        self._check_continuity(last.time)
        sightings = self._with_own_motion(sightings)
        sightings = self.video.with_plots(sightings)
        rays = trace(sightings, self._settings.limits.coordinate, self._faults)
        if self.health.poses.judge(sightings, rays):
            self.new_epoch()
        paths = self.ego.follow(sightings, rays)
        radar = _mean_radar(sightings, paths, sightings.newest())
        window = self._window(sightings, rays, radar, used)
        window = self.health.judge(window, sightings, rays, paths)
        if zones := self._settings.zones:
            window = replace(window, vehicle=self._vehicle.find(window, sightings, paths, last))
            window = without_ignored(window, zones, self._faults)
        counts = self._faults.counts
        counts["windows"] += 1
        counts["scans_used"] += used
        counts["points_used"] += len(window.index)
        return window

    def _within_limit(self, scans: list[Scan]) -> list[Scan]:
        limit = self._settings.limits.window_points
        count = sum([len(scan.index) for scan in scans])
        if count <= limit:
            return scans
        self._faults.counts["points_dropped_window_limit"] += count - limit
        problem = f"a window of {count} points is thinned to {limit}; raise limits.window_points to keep them"
        self._faults.warn("window_limit", "", problem)
        return thinned(scans, limit)

    def _with_own_motion(self, sightings: Sightings) -> Sightings:
        """Poses come first, then a twist, then Doppler alone."""
        if sightings.has_routes():
            return sightings
        is_given = any(
            sightings.has_trail(row) and pose[:3, 3].any() for row, pose in enumerate(sightings.pose)
        )
        if is_given or self.ship.frame:
            return sightings
        sightings, turn_rate = self.speedometer.with_velocity(sightings)
        has_twist = any(sightings.stated) and not sightings.links[-1].in_world
        has_doppler = any(scan.doppler is not None for scan in sightings.scans)
        may_search = self._settings.frames.ego_from_doppler and (has_doppler or self.ego.has_moved)
        if not has_twist and may_search:
            sightings.stated = [False] * len(sightings.scans)
        if has_twist or may_search:
            sightings.frame_turn_rate = turn_rate
        return sightings

    def _check_continuity(self, time: float) -> None:
        """Tracks mean nothing after a change of frame, a jump of the pose or a long gap."""
        frame, before = self.ship.frame or self._rig.settle(), self._time
        if before is not None:
            gap, usual = time - before, self._interval
            self._interval = gap
            if frame != self._frame:
                problem = f"the fixed frame changed from {self._frame} to {frame}, so tracks start again"
                self._break("frame_changes", f"{problem}; set frames.fixed to keep one")
            elif self.placer.last_jump > before:
                self._break("pose_jumps", POSE_JUMPED.format(frame))
            elif gap > max(self._settings.clock.max_gap, USUAL_GAPS * usual):
                problem = f"there was no scan for {gap:.1f} s, so tracks start again"
                self._break("long_gaps", f"{problem}; raise clock.max_gap to keep them")
        self._frame = frame
        self._time = time

    def _break(self, kind: str, problem: str) -> None:
        self._faults.counts[kind] += 1
        self._faults.warn(kind, POSES if kind == "pose_jumps" else "", problem)
        self.new_epoch()

    def _window(self, sightings: Sightings, rays: Rays, radar: RadarPaths, used: int) -> Window:
        scans, dimensions = sightings.scans, self._settings.tracker.dimensions
        time = self._newest = max(float(scans[-1].time), self._newest)
        if time > scans[-1].time:
            rays.offset += scans[-1].time - time
        position, distance = rays.start + rays.ray, rays.distance.copy()
        for row, link in enumerate(sightings.links):
            if link.in_world and not sightings.has_trail(row):  # range from an origin would inflate the noise
                distance[rays.of_scan(row)] = 0.0
        bearing_noise = LEFT_OUT
        if noises := self.video.bearing_noises:
            bearing_noise = np.repeat([noises.get(scan.source, 0.0) for scan in scans], rays.counts)
        points = Points(
            position=np.column_stack(tuple(position[:dimensions])),
            offset=rays.offset,
            doppler=rays.doppler,
            sight=np.column_stack(tuple(rays.direction[:dimensions])),
            distance=distance,
            radar=np.array([self.ego.numbers[scan.source] for scan in scans]).repeat(rays.counts),
            bearing_noise=bearing_noise,
        )
        origins = [origin for origin in (self.ego.reckoning.origin, self.ship.origin) if origin is not None]
        earth = scans[-1].earth or self.ship.earth
        return Window(
            time=time,
            frame=self._frame,
            points=points,
            index=np.concatenate([scan.index for scan in scans]),
            height=position[2],
            rcs=joined([scan.rcs for scan in scans], rays.counts),
            sensor_position=radar.place,
            sensor_velocity=radar.velocity,
            scans=used,
            epoch=self._epoch,
            heading_known=self.ego.heading_known(time),
            origin=np.sum(origins, axis=0) if origins else None,
            turn=self.ego.reckoning.heading,
            delay=self.ego.delay,
            earth=earth,
            sources=tuple(self.ego.numbers),
            bow=sightings.bow,
            ships=self.ais.ships(time, earth),
            video=self._video_cells(),
            video_rays=self.video.rays,
            echoes=self.video.features_of(scans, rays.counts),
            above=self._heights.above(sightings, rays),
        )

    def _video_cells(self) -> VideoCells | None:
        """They are placed on the ship's smooth track, but are never dead-reckoned as the points are."""
        cells, origin = self.video.cells, self.ship.origin
        if cells is None or origin is None:
            return cells
        return replace(cells, place=cells.place - vector(origin, 0))


def _mean_radar(sightings: Sightings, paths: RadarPaths, newest: list[int]) -> RadarPaths:
    """One place and velocity at the last scan's time, from each radar's own last scan."""
    if len(newest) == 1:
        return RadarPaths(paths.place[-1], paths.velocity[-1])
    weight = np.zeros(len(sightings.scans))
    weight[newest] = 1 / len(newest)
    ages = sightings.time[-1] - sightings.time
    return RadarPaths(weight @ paths.place + (weight * ages) @ paths.velocity, weight @ paths.velocity)
