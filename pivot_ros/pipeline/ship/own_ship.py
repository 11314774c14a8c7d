"""GNSS and a compass in place of TF: carries what a ship's radars see into an east-north frame."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Fix, Heading
from pivot_ros.pipeline.fault_log import COMPASS, GNSS, FaultLog
from pivot_ros.pipeline.frames.rig import Rig
from pivot_ros.pipeline.frames.rigid_motion import IDENTITY, Motion, pose_matrix, twist_matrices, yaw_of
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.frames.transforms import frame_name
from pivot_ros.pipeline.ship.navigation import Navigation, Samples
from pivot_ros.settings.ship import ShipSettings

STEERAGE_WAY = 1.5  # m/s; below it, current and the receiver's noise set the course
HEADING_AGE = 5.0  # s for which a heading holds, at most
RECKONED_AGE = 5.0  # s without a fix, after which the user is told
HEADING_CURE = "publish an Imu with an orientation or a QuaternionStamped, and name it in ship.heading_topic"


class OwnShip:
    def __init__(self, settings: ShipSettings, rig: Rig, faults: FaultLog) -> None:
        self.navigation = Navigation(settings)
        self.frame = ""  # that the sightings are carried into, once that has begun
        self.earth = self.navigation.earth  # where the frame of the last sightings lies
        self.lacks_heading = False
        self.uses_compass = False  # for the last sightings
        self.measured: tuple[float, complex] | None = None  # in the last window: true yaw, and velocity
        self._correction = ""  # of the heading, in words
        self._settings = settings
        self._rig = rig
        self._faults = faults
        self._last_yaw: float | None = None

    @property
    def origin(self) -> Floats | None:
        """Of `frame`, which follows the receiver's jumps, in the smooth one that is tracked in."""
        jumps = self.navigation.jumps
        return np.array([jumps.real, jumps.imag, 0.0]) if jumps and self.frame else None

    def add(self, event: Fix | Heading) -> bool:
        """False if it holds no measurement."""
        is_measured = self.navigation.add(event)
        if is_measured:
            self._faults.meet(GNSS if isinstance(event, Fix) else COMPASS)
        if isinstance(event, Fix) and not is_measured:
            self._faults.warn("no_fix", GNSS, "the GNSS receiver reports no fix; check its antenna")
        return is_measured

    def correct_heading(self, turn: float, source: str) -> None:
        """That radar's Doppler shows the bow so much further left. The compass is read so from now on."""
        self.navigation.offset = math.remainder(self.navigation.offset - turn, math.tau)
        offset = math.degrees(self.navigation.offset)
        error = abs(math.remainder(offset - self._settings.heading_offset, 360))
        cause = f"the heading is {error:.0f} degrees from what the Doppler of {source} shows"
        self._correction = f"{cause}, which is corrected; set ship.heading_offset to {offset:.0f}"

    def carry(self, sightings: Sightings) -> Sightings | None:
        """Unchanged if TF or the input itself places them. Those without a recent fix are dropped."""
        self.measured = None
        self.uses_compass = self.lacks_heading = False
        if self._faults.has_failed(COMPASS):  # only Doppler shows that, and does better alone
            self.frame = ""
            return sightings
        if self._correction:
            self._faults.warn("offset", COMPASS, self._correction)
        if not (self.navigation.has_fixes or self.frame):
            return sightings
        if any(link.routes or link.in_world for link in sightings.links):
            self.frame = ""
            if not self._settings.origin:
                self._place_fixed_frame(sightings.scans[-1].time)
            return sightings
        compass = self._rig.static_pose(self.navigation.heading_frame)
        if compass is None and any(scan.compensated for scan in sightings.scans):
            return self._without_mount(sightings)
        turn = (IDENTITY if compass is None else compass)[:3, :3]
        track = self.navigation.track(sightings.time, turn)
        if track is None or track.age.min() > self._settings.max_age:
            return self._without_fix(sightings, math.inf if track is None else float(track.age.min()))
        yaw = self._yaw(sightings, track, turn)
        if yaw is None:
            return sightings
        self.frame = frame_name(self._settings.frame)
        self.earth = self.navigation.earth
        is_mounted = compass is not None or self._rig.fixed == self._rig.vehicle
        carried = sightings.carried(self._motion(track, yaw), is_mounted)
        if track.age.max() > RECKONED_AGE:
            cause = f"GNSS fixes have {'frozen' if self.navigation.is_frozen else 'stopped'}"
            problem = f"{cause}, so the ship's position is dead-reckoned; check the receiver"
            self._faults.fail("dead_reckoning", GNSS, problem)
        else:
            self._faults.clear("dead_reckoning", GNSS)
        if (is_old := track.age > self._settings.max_age).any():
            self._without_fix(sightings.take(np.flatnonzero(is_old).tolist()), float(track.age.max()))
            return carried.take(np.flatnonzero(~is_old).tolist())
        return carried

    def _without_mount(self, sightings: Sightings) -> Sightings:
        problem = (
            f"nothing says which way {sightings.scans[0].source} points on its vehicle, so GNSS is not used; "
            "publish /tf_static, or set radar.mount"
        )
        if self._rig.fixed == self._rig.vehicle or not self.navigation.heading_frame:
            problem = f"the heading is missing or in an unknown frame, so GNSS is not used; {HEADING_CURE}"
        self._faults.warn("no_mount", "", problem)
        return sightings

    def _without_fix(self, sightings: Sightings, age: float) -> Sightings | None:
        source = sightings.scans[0].source
        problem = (
            f"{source} is stamped {age:.1f} s from the nearest GNSS fix; "
            "check that fixes still arrive, change and share its clock, or raise ship.max_age"
        )
        if not self.frame:
            self._faults.warn("no_pose", GNSS, problem)
            return sightings
        for scan in sightings.scans:
            self._faults.drop(scan, "no_pose", problem, GNSS)
        return None

    def _yaw(self, sightings: Sightings, track: Samples, compass_mount: Floats) -> Samples | None:
        """In the local frame. A radar with Doppler is better off with that than with a guessed heading."""
        assert self.navigation.earth is not None
        yaw = self.navigation.yaw(sightings.time, compass_mount)
        zeros = np.zeros(len(sightings.time))
        may_guess = self.frame or all(scan.doppler is None for scan in sightings.scans)
        if yaw is not None and yaw.age.max() <= min(self._settings.max_age, HEADING_AGE):
            place, middle = track.value[-1], len(zeros) // 2
            north = self.navigation.earth.convergence(np.array([place.real, place.imag]))
            self.measured = yaw.value[middle], track.rate[middle] * cmath.exp(-1j * north)
            self.uses_compass = True
            yaw = replace(yaw, value=yaw.value + north)
        elif not may_guess:
            yaw = None
            self._warn_of_heading("GNSS is not used")
        elif np.abs(track.rate).min() >= STEERAGE_WAY:
            yaw = Samples(np.angle(track.rate), zeros, zeros)
            self._warn_of_heading("the course over ground stands in for it, and leeway misplaces targets")
        else:
            yaw = None if self._last_yaw is None else Samples(zeros + self._last_yaw, zeros, zeros)
            self._warn_of_heading("the last one is kept" if yaw else "tracks are relative to the ship")
        self.lacks_heading = not self.uses_compass
        self._last_yaw = self._last_yaw if yaw is None else float(yaw.value[-1])
        return yaw

    def _warn_of_heading(self, outcome: str) -> None:
        problem = f"the ship's heading is missing, so {outcome}; {HEADING_CURE}"
        self._faults.warn(outcome, COMPASS, problem)

    def _mount(self, frame: str, parent: str | None = None) -> Floats:
        """An antenna or a compass that /tf_static does not place is at the origin, facing the bow."""
        mount = self._rig.static_pose(frame, parent)
        return IDENTITY if mount is None else mount

    def _motion(self, track: Samples, yaw: Samples) -> Motion:
        zeros = np.zeros(len(yaw.value))
        turn = Rotation.from_rotvec(np.column_stack([zeros, zeros, yaw.value]))
        antenna = pose_matrix(np.column_stack([track.value.real, track.value.imag, zeros]), turn)
        rate = twist_matrices(np.outer(yaw.rate, np.eye(6)[-1])) @ antenna
        rate[:, 0, 3], rate[:, 1, 3] = track.rate.real, track.rate.imag
        back = np.eye(4)
        back[:2, 3] = -self._mount(self.navigation.fix_frame)[:2, 3]
        return Motion(antenna @ back, rate @ back)

    def _place_fixed_frame(self, time: float) -> None:
        """Find where TF's own fixed frame lies on earth. Its x axis may point anywhere."""
        vehicle = self._rig.vehicle
        times = np.array([time])
        navigation = self.navigation
        route, offset = self._rig.tree.route(self._rig.fixed, vehicle) or (None, None)
        compass = self._mount(navigation.heading_frame, vehicle)[:3, :3]
        yaw, track = navigation.yaw(times, compass), navigation.track(times, compass)
        if route is None or yaw is None or track is None or navigation.earth is None:
            self.earth = None
            return
        if max(track.age[0], yaw.age[0]) > min(self._settings.max_age, HEADING_AGE):
            return  # the frame stays where it was last found
        pose = route.motion(times, math.inf).pose[0] @ offset
        antenna = complex(*(pose @ self._mount(navigation.fix_frame, vehicle))[:2, 3])
        fixed = track.value[0] - navigation.jumps
        north = navigation.earth.convergence(np.array([fixed.real, fixed.imag]))
        turn = float(yaw_of(pose)) - yaw.value[0] - north  # from the navigation's frame to TF's
        centre = antenna + (navigation.earth.centre - fixed) * cmath.exp(1j * turn)
        self.earth = replace(navigation.earth, centre=centre, east=navigation.earth.east + turn)
        self.measured = yaw.value[0], track.rate[0] * cmath.exp(-1j * north)
