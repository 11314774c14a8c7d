"""GNSS and a compass in place of TF: carries what a ship's radars see into an east-north frame."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Fix, Heading
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.frames.heading_check import STEERAGE_WAY, HeadingCheck
from pivot_ros.pipeline.frames.navigation import Navigation, Samples
from pivot_ros.pipeline.frames.placement import Sighting
from pivot_ros.pipeline.frames.rig import Rig
from pivot_ros.pipeline.frames.rigid_motion import pose_matrix, twist_matrix
from pivot_ros.pipeline.frames.transforms import frame_name
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.settings.ship import ShipSettings

ALIGNED = math.radians(2.0)  # between a TF frame's x axis and east, for its tracks to get a latitude
DRIFT = 5.0  # m of that frame over the earth, after which its origin is found again
HEADING_CURE = "publish a sensor_msgs/Imu with an orientation, and name it in ship.heading_topic"


class OwnShip:
    def __init__(self, settings: ShipSettings, rig: Rig, faults: FaultLog) -> None:
        self.navigation = Navigation(settings)
        self.frame = ""  # that the sightings are carried into, once that has begun
        self.earth = self.navigation.earth  # where the frame of the last sightings lies
        self._settings, self._rig, self._faults = settings, rig, faults
        self._check = HeadingCheck(settings)
        self._last_yaw: float | None = None

    def add(self, event: Fix | Heading) -> None:
        if not self.navigation.add(event):
            self._faults.counts["poses_dropped_invalid"] += 1
            if isinstance(event, Fix):
                self._faults.warn("no_fix", "", "the GNSS receiver reports no fix; check its antenna")

    def carry(self, sightings: list[Sighting]) -> list[Sighting]:
        """Unchanged if TF or the input itself places them. Those without a recent fix are dropped."""
        if not (self.navigation.has_fixes or self.frame) or not sightings:
            return sightings
        if any(sighting.link.routes or sighting.link.in_world for sighting in sightings):
            self.frame = ""
            if not self._settings.origin:
                self.earth = self._earth_of_fixed_frame(sightings[-1].scan.time)
            return sightings
        times = np.array([sighting.scan.time for sighting in sightings])
        track = self.navigation.track(times) if self.navigation.has_fixes else None
        if track is None or track.age.min() > self._settings.max_age:
            return self._without_fix(sightings, math.inf if track is None else float(track.age.min()))
        yaw = self._yaw(times, track, may_guess=all(sighting.scan.doppler is None for sighting in sightings))
        if yaw is None:
            return sightings
        self.frame, self.earth = frame_name(self._settings.frame), self.navigation.earth
        poses, rates = self._motion(track, yaw)
        carried = []
        for sighting, pose, rate, age in zip(sightings, poses, rates, track.age, strict=True):
            if age <= self._settings.max_age:
                carried.append(_carried(sighting, pose, rate))
            else:
                self._without_fix([sighting], age)
        return carried

    def _without_fix(self, sightings: list[Sighting], age: float) -> list[Sighting]:
        problem = (
            f"{sightings[0].scan.source} is stamped {age:.1f} s from the nearest GNSS fix; "
            "check that fixes still arrive and share its clock, or raise ship.max_age"
        )
        if not self.frame:
            self._faults.warn("no_pose", sightings[0].scan.source, problem)
            return sightings
        for sighting in sightings:
            self._faults.drop(sighting.scan, "no_pose", problem)
        return []

    def _yaw(self, times: Floats, track: Samples, may_guess: bool) -> Samples | None:
        """In the local frame. A radar with Doppler is better off with that than with a guessed heading."""
        assert self.navigation.earth is not None
        yaw = self.navigation.yaw(times, self._mount(self.navigation.heading_frame, self._rig.fixed)[:3, :3])
        velocity, zeros = track.rate @ np.array([1, 1j]), np.zeros(len(times))
        if yaw is not None and yaw.age.max() <= self._settings.max_age:
            yaw = replace(yaw, value=yaw.value + self.navigation.earth.convergence(track.value[-1]))
            middle = len(times) // 2
            if problem := self._check.contradiction(times[middle], yaw.value[middle], velocity[middle]):
                self._faults.warn("heading_contradicted", "", problem)
        elif not (may_guess or self.frame):
            yaw = None
            self._warn_of_heading("GNSS is not used")
        elif np.abs(velocity).min() >= STEERAGE_WAY:
            yaw = Samples(np.angle(velocity), zeros, zeros)
            self._warn_of_heading("the course over ground stands in for it, and leeway misplaces targets")
        else:
            yaw = None if self._last_yaw is None else Samples(zeros + self._last_yaw, zeros, zeros)
            self._warn_of_heading("the last one is kept" if yaw else "tracks are relative to the ship")
        self._last_yaw = self._last_yaw if yaw is None else float(yaw.value[-1])
        return yaw

    def _warn_of_heading(self, outcome: str) -> None:
        self._faults.warn(
            "no_heading", outcome, f"the ship's heading is missing, so {outcome}; {HEADING_CURE}"
        )

    def _mount(self, frame: str, parent: str) -> Floats:
        """An antenna or a compass that /tf_static does not place is at the origin, facing the bow."""
        found = self._rig.tree.route(parent, frame_name(frame))
        return np.eye(4) if found is None or found[0] is not None else found[1]

    def _motion(self, track: Samples, yaw: Samples) -> tuple[Floats, Floats]:
        zeros, up = np.zeros((len(yaw.value), 1)), np.array([0.0, 0.0, 1.0])
        antenna = pose_matrix(np.hstack([track.value, zeros]), Rotation.from_rotvec(yaw.value[:, None] * up))
        rate = twist_matrix(zeros * up, yaw.rate[:, None] * up) @ antenna
        rate[:, :3, 3] = np.hstack([track.rate, zeros])
        back = np.eye(4)
        back[:2, 3] = -self._mount(self.navigation.fix_frame, self._rig.fixed)[:2, 3]
        return antenna @ back, rate @ back

    def _earth_of_fixed_frame(self, time: float) -> LocalFrame | None:
        """Where TF's own fixed frame lies, if the heading shows that its x axis points east."""
        vehicle, times, earth = self._rig.vehicle, np.array([time]), self.navigation.earth
        route, offset = self._rig.tree.route(self._rig.fixed, vehicle) or (None, None)
        yaw = self.navigation.yaw(times, self._mount(self.navigation.heading_frame, vehicle)[:3, :3])
        if route is None or yaw is None or earth is None or not self.navigation.has_fixes:
            return None
        track, pose = self.navigation.track(times), route.motion(times, math.inf)[0].pose[0] @ offset
        if max(track.age[0], yaw.age[0]) > self._settings.max_age:
            return self.earth
        if abs(math.remainder(math.atan2(pose[1, 0], pose[0, 0]) - yaw.value[0], math.tau)) > ALIGNED:
            return None
        antenna = (pose @ self._mount(self.navigation.fix_frame, vehicle))[:2, 3]
        degrees = earth.degrees(track.value)
        found = self.earth or earth
        for _ in range(3):
            error = found.metres(*degrees) - antenna
            if found is self.earth and math.hypot(*error[0]) < DRIFT:
                break
            found = LocalFrame(*(float(values[0]) for values in found.degrees(error)))
        return found


def _carried(sighting: Sighting, pose: Floats, rate: Floats) -> Sighting:
    turn, mount = pose[:3, :3], np.eye(4) if sighting.pose is None else sighting.pose
    return replace(
        sighting,
        position=turn @ sighting.position + pose[:3, 3:],
        ray=turn @ sighting.ray,
        sensor=turn @ sighting.sensor + pose[:3, 3],
        velocity=rate[:3, :3] @ sighting.sensor + rate[:3, 3],
        pose=pose @ mount,
        rate=rate @ mount,
    )
