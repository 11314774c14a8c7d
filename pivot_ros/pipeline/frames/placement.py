"""Puts each scan of a window into the fixed frame, with its radar's pose at its own time."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.frames.rig import Attachment, Link, Rig
from pivot_ros.pipeline.frames.rigid_motion import Motion
from pivot_ros.pipeline.frames.transforms import Route
from pivot_ros.pipeline.thinning import keep_rows
from pivot_ros.settings.tree import Settings

ZERO = np.zeros(3)
ZERO.flags.writeable = False
TRAIL_SECONDS = 0.4  # of a radar's own positions, from which its velocity is fitted
MIN_RANGE = 1e-6  # m; drivers pad clouds with points at the radar itself
MAX_RANGE = 2e5  # m; points this far from the origin were not seen from there


@dataclass
class Sighting:
    """One scan in the fixed frame. Coordinates are rows, which NumPy handles several times faster."""

    scan: Scan
    link: Link
    position: Floats  # (3, N)
    ray: Floats  # (3, N), of unit length
    distance: Floats
    sensor: Floats  # (3,)
    velocity: Floats | None  # (3,), of the sensor over ground; None if nothing tells it
    pose: Floats | None = None  # (4, 4), of the sensor's frame; None if that is the fixed frame
    rate: Floats | None = None  # d pose / dt
    bearing_noise: float = 0.0  # rad, where the beam's width is known

    @property
    def has_trail(self) -> bool:
        """Whether the scan itself says where in the world its radar was."""
        return self.link.in_world and self.scan.sensor is not None

    @property
    def known_distance(self) -> Floats:
        """Zero where the radar's place is not given: range from a world's origin would inflate the noise."""
        return np.zeros(len(self.distance)) if self.link.in_world and not self.has_trail else self.distance


class Placer:
    def __init__(self, settings: Settings, rig: Rig, faults: FaultLog) -> None:
        self._max_age, self._max_coordinate = settings.frames.max_extrapolation, settings.limits.coordinate
        self._rig, self._faults = rig, faults
        self._trails: dict[str, deque[tuple[float, Floats]]] = {}
        self.last_jump = -math.inf  # of the poses behind the last window

    def has_poses(self, scans: list[Scan]) -> bool:
        """Whether waiting could not improve the placing of these scans."""
        newest = max(scan.time for scan in scans)
        links = [self._rig.link(scan) for scan in {scan.source: scan for scan in scans}.values()]
        return all(link and all(route.reaches(newest) for route in link.routes) for link in links)

    def place(self, scans: list[Scan]) -> list[Sighting]:
        """Scans are in order of time. Those without a pose are dropped and counted."""
        links = [self._rig.link(scan) for scan in scans]
        routes = dict.fromkeys(route for link in links if link for route in link.routes)
        motions, ages = {}, {}
        self.last_jump = -math.inf
        for route in routes:
            times = np.array([scan.time for scan in scans])
            motions[route], ages[route] = route.motion(times, self._max_age)
            self.last_jump = max(self.last_jump, *(poses.last_jump(times[-1]) for _, poses in route.moving))
        sightings = []
        for number, (scan, link) in enumerate(zip(scans, links, strict=True)):
            if link is None:
                self._faults.drop(scan, "no_transform", self._rig.missing_transform(scan))
            elif all(self._is_posed(scan, route, ages[route][number]) for route in link.routes):
                sightings.append(self._sight(scan, link, motions, number))
        self._follow_given_sensors(sightings)
        return sightings

    def _is_posed(self, scan: Scan, route: Route, age: float) -> bool:
        if scan.time < self.last_jump:
            problem = (
                f"the pose in {self._rig.fixed} jumped, so tracks start again; "
                "set frames.fixed to an odometry frame, or raise frames.max_jump"
            )
            self._faults.drop(scan, "pose_jump", problem)
            return False
        edge, newest = route.oldest_edge()
        if age <= self._max_age and scan.time - newest <= self._max_age:
            return True
        poses = f"{edge.parent} -> {edge.child}"
        if age <= self._max_age:
            problem = f"{poses} has stopped and is taken as still; if it never moves, send it on /tf_static"
            self._faults.warn("pose_held", poses, problem)
            return True
        problem = (
            f"{scan.source} is stamped {age:.2f} s from the nearest pose {poses}; "
            "check that poses still arrive and share its clock, or raise frames.max_extrapolation"
        )
        self._faults.drop(scan, "no_pose", problem)
        return False

    def _sight(self, scan: Scan, link: Link, motions: dict[Route, Motion], number: int) -> Sighting:
        if len(scan.index) and not self._within_limit(scan.position, scan.sensor):
            scan = self._without_far_points(scan)
        pose, rate = _pose_and_rate(link.points, motions, number)
        position = _moved(pose, scan.position)
        if link.in_world and scan.sensor is None and not self._may_be_at_origin(scan):
            blind = scan if scan.doppler is None else replace(scan, doppler=None)
            return Sighting(
                blind, link, position, np.zeros(position.shape), np.zeros(len(scan.index)), ZERO, None
            )
        own = scan.sensor if link.sensor is link.points and len(scan.index) else None
        if link.sensor is not link.points:
            pose, rate = _pose_and_rate(link.sensor, motions, number)
        if own is None:
            sensor, lever = ZERO if pose is None else pose[:3, 3], ZERO
            ray = position - sensor[:, None]
        else:
            sensors = _moved(pose, own.reshape(-1, 3))
            sensor, lever, ray = sensors.mean(axis=1), own.reshape(-1, 3).mean(axis=0), position - sensors
        distance = np.sqrt(np.einsum("ij,ij->j", ray, ray))
        ray /= np.maximum(distance, MIN_RANGE)
        velocity = None if rate is None else rate[:3, :3] @ lever + rate[:3, 3]
        return self._without_padding(
            Sighting(scan, link, position, ray, distance, sensor, velocity, pose, rate)
        )

    def _may_be_at_origin(self, scan: Scan) -> bool:
        """Doppler needs a ray. In a world frame, it is taken from the origin if that is at all possible."""
        if scan.doppler is None:
            return False
        if np.abs(scan.position).max(initial=0.0) <= MAX_RANGE:
            return True
        problem = f"{scan.source} is far from the origin and does not say where its radar is"
        self._faults.warn(
            "hidden_sensor", scan.source, f"{problem}, so its Doppler is left out; give sensor_x and sensor_y"
        )
        return False

    def _without_padding(self, sighting: Sighting) -> Sighting:
        real = sighting.distance >= MIN_RANGE
        if not (sighting.link.in_world or real.all()):
            self._faults.counts["points_dropped_invalid"] += int((~real).sum())
            sighting.scan, sighting.distance = keep_rows(sighting.scan, real), sighting.distance[real]
            sighting.position, sighting.ray = sighting.position[:, real], sighting.ray[:, real]
        return sighting

    def _within_limit(self, position: Floats, sensor: Floats | None) -> bool:
        parts = [position] if sensor is None else [position, sensor]
        return all(np.abs(part).max() <= self._max_coordinate for part in parts)

    def _without_far_points(self, scan: Scan) -> Scan:
        near = np.abs(scan.position) <= self._max_coordinate
        if scan.sensor is not None:
            near &= np.abs(scan.sensor) <= self._max_coordinate
        kept = keep_rows(scan, np.flatnonzero(near.all(axis=1)))
        self._faults.counts["points_dropped_too_far"] += len(scan.index) - len(kept.index)
        problem = f"{scan.source} has coordinates beyond {self._max_coordinate:g} m, which are dropped"
        self._faults.warn("too_far", scan.source, f"{problem}; check its units, or raise limits.coordinate")
        return kept

    def _follow_given_sensors(self, sightings: list[Sighting]) -> None:
        """World-frame input says where its radar was. The slope of that trail is the radar's velocity."""
        given = [s for s in sightings if s.has_trail and len(s.distance)]
        if not given:
            return
        for sighting in given:
            trail = self._trails.setdefault(sighting.scan.source, deque(maxlen=256))
            time = sighting.scan.time
            if trail and time < trail[-1][0]:
                trail.clear()
            trail.append((time, sighting.sensor))
            while len(trail) > 2 and trail[0][0] < time - TRAIL_SECONDS:
                trail.popleft()
        slopes = {source: _slope(self._trails[source]) for source in {s.scan.source for s in given}}
        for sighting in given:
            sighting.velocity = slopes[sighting.scan.source]


def _slope(trail: deque[tuple[float, Floats]]) -> Floats | None:
    times = np.array([time - trail[0][0] for time, _ in trail])
    if times[-1] == 0:
        return None
    times -= times.mean()
    return times @ (np.array([place for _, place in trail]) - trail[0][1]) / (times @ times)


def _pose_and_rate(
    end: Attachment, motions: dict[Route, Motion], number: int
) -> tuple[Floats | None, Floats | None]:
    if end.route is None or end.offset is None:
        return end.offset, None
    motion = motions[end.route]
    return motion.pose[number] @ end.offset, motion.rate[number] @ end.offset


def _moved(pose: Floats | None, points: Floats) -> Floats:
    if pose is None:
        return np.array(points.T, dtype=float, order="C")
    return pose[:3, :3] @ points.T + pose[:3, 3:]
