"""Finds the pose of the radar for each scan of a window, at the scan's own time."""

from __future__ import annotations

import math
from collections import deque
from typing import cast

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.fault_log import POSES, FaultLog
from pivot_ros.pipeline.frames.rig import Attachment, Link, Rig
from pivot_ros.pipeline.frames.rigid_motion import IDENTITY, Motion, yaw_of
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.frames.transforms import Route
from pivot_ros.pipeline.thinning import without_far_points
from pivot_ros.settings.tree import Settings

TRAIL_SECONDS = 0.4  # of a radar's own positions, from which its velocity is fitted
TRAIL_LENGTH = 256
NORTH = math.pi / 2  # the bow that is assumed where points are given in the world
POSE_JUMPED = (
    "the pose in {} jumped, so tracks start again; "
    "set frames.fixed to an odometry frame, or raise frames.max_jump"
)

Trail = deque[tuple[float, Floats]]


class Placer:
    def __init__(self, settings: Settings, rig: Rig, faults: FaultLog) -> None:
        self._max_age = settings.frames.max_extrapolation
        self._max_coordinate = settings.limits.coordinate
        self._rig = rig
        self._faults = faults
        self._trails: dict[str, Trail] = {}
        self.last_jump = -math.inf  # of the poses behind the last window

    def has_poses(self, scans: list[Scan]) -> bool:
        """Whether waiting could not improve the placing of these scans."""
        newest = max([scan.time for scan in scans])
        links = [self._rig.link(scan) for scan in {scan.source: scan for scan in scans}.values()]
        return all(links) and all(route.reaches(newest) for route in _routes_of(links))

    def place(self, scans: list[Scan]) -> Sightings | None:
        """Scans are in order of time. Those without a pose are dropped and counted."""
        found = list(map(self._rig.link, scans))
        times, routes = np.array([scan.time for scan in scans]), _routes_of(found)
        motions = {route: route.motion(times, self._max_age) for route in routes}
        self.last_jump = max([route.last_jump(scans[-1].time) for route in routes], default=-math.inf)
        if not (all(found) and self._are_covered(routes, times)):
            rows = self._posed_rows(scans, found, times)
            if not rows:
                return None
            scans = [scans[row] for row in rows]
            found = [found[row] for row in rows]
            times = times[rows]
            motions = {route: Motion(pose[rows], rate[rows]) for route, (pose, rate) in motions.items()}

        links = cast(list[Link], found)
        frame = radar = _motion_of([link.points for link in links], motions)
        if any(link.sensor is not link.points for link in links):
            radar = _motion_of([link.sensor for link in links], motions)
        route = links[-1].sensor.route
        vehicle = Motion(IDENTITY[None], np.zeros((1, 4, 4))) if route is None else motions[route]
        sightings = Sightings(
            scans=list(scans),
            links=links,
            time=times,
            frame_pose=frame.pose,
            pose=radar.pose,
            rate=radar.rate,
            stated=[link.sensor.route is not None for link in links],
            bow=NORTH if route is None and links[-1].in_world else float(yaw_of(vehicle.pose[-1])),
            up=vehicle.pose[-1, :3, 2],
            place=complex(*vehicle.pose[-1, :2, 3]),
            velocity=complex(*vehicle.rate[-1, :2, 3]),
        )
        if given := [row for row, scan in enumerate(scans) if scan.sensor is not None and len(scan.index)]:
            self._use_given_places(sightings, given)
        return sightings

    def _are_covered(self, routes: list[Route], times: Floats) -> bool:
        return times[0] >= self.last_jump and all(route.covers(times, self._max_age) for route in routes)

    def _posed_rows(self, scans: list[Scan], links: list[Link | None], times: Floats) -> list[int]:
        ages = {route: route.ages(times) for route in _routes_of(links)}
        rows = []
        for row, (scan, link) in enumerate(zip(scans, links, strict=True)):
            if link is None:
                self._faults.drop(scan, "no_transform", self._rig.missing_transform(scan))
            elif all(self._is_posed(scan, route, ages[route][row]) for route in link.routes):
                rows.append(row)
        return rows

    def _is_posed(self, scan: Scan, route: Route, age: float) -> bool:
        if scan.time < self.last_jump:
            self._faults.drop(scan, "pose_jump", POSE_JUMPED.format(self._rig.fixed), POSES)
            return False
        edge, newest = route.oldest_edge()
        if age <= self._max_age and scan.time - newest <= self._max_age:
            return True
        poses = f"{edge.parent} -> {edge.child}"
        if age <= self._max_age:
            problem = f"{poses} has stopped and is taken as still; if it never moves, send it on /tf_static"
            self._faults.warn(f"{poses} held", POSES, problem)
            return True
        problem = (
            f"{scan.source} is stamped {age:.2f} s from the nearest pose {poses}; "
            "check that poses still arrive and share its clock, or raise frames.max_extrapolation"
        )
        self._faults.drop(scan, "no_pose", problem, POSES)
        return False

    def _use_given_places(self, sightings: Sightings, rows: list[int]) -> None:
        """These scans say where their radar was. In the world, the slope of that trail is its velocity."""
        sightings.pose = sightings.pose.copy()
        trailing = []
        for row in rows:
            scan = without_far_points(sightings.scans[row], self._max_coordinate, self._faults)
            sightings.scans[row], link = scan, sightings.links[row]
            if link.sensor is link.points and scan.sensor is not None and len(scan.index):
                place = scan.sensor if scan.sensor.ndim == 1 else scan.sensor.mean(axis=0)
                sightings.pose[row, :, 3] += sightings.pose[row, :, :3] @ place
                sightings.rate[row, :, 3] += sightings.rate[row, :, :3] @ place
                if link.in_world:
                    self._extend_trail(scan, sightings.pose[row, :3, 3].copy())
                    trailing.append(row)
        sources = {sightings.scans[row].source for row in trailing}
        slopes = {source: _slope(self._trails[source]) for source in sources}
        for row in trailing:
            if (slope := slopes[sightings.scans[row].source]) is not None:
                sightings.rate[row, :3, 3] = slope
                sightings.stated[row] = True

    def _extend_trail(self, scan: Scan, place: Floats) -> None:
        trail = self._trails.setdefault(scan.source, deque(maxlen=TRAIL_LENGTH))
        if trail and scan.time < trail[-1][0]:
            trail.clear()
        trail.append((scan.time, place))
        while len(trail) > 2 and trail[0][0] < scan.time - TRAIL_SECONDS:
            trail.popleft()


def _routes_of(links: list[Link | None]) -> list[Route]:
    return list({route: None for link in links if link for route in link.routes})


def _motion_of(ends: list[Attachment], motions: dict[Route, Motion]) -> Motion:
    pose = np.array([IDENTITY if end.offset is None else end.offset for end in ends])
    rate = np.zeros(pose.shape)
    for route, motion in motions.items():
        rows = [row for row, end in enumerate(ends) if end.route is route]
        if len(rows) == len(ends):
            return Motion(motion.pose @ pose, motion.rate @ pose)
        rate[rows] = motion.rate[rows] @ pose[rows]
        pose[rows] = motion.pose[rows] @ pose[rows]
    return Motion(pose, rate)


def _slope(trail: Trail) -> Floats | None:
    times = np.array([time - trail[0][0] for time, _ in trail])
    if times[-1] == 0:
        return None
    times -= times.mean()
    return times @ (np.array([place for _, place in trail]) - trail[0][1]) / (times @ times)
