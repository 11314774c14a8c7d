"""The one estimate of how the radars move: a filter for each, fed by the poses and the still background."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.backends.choice import load_backend
from pivot_ros.core.planar import turned_by, vector
from pivot_ros.core.table.records import GrowingTable, new_table
from pivot_ros.pipeline.doppler import calibration, motion_filter
from pivot_ros.pipeline.doppler.compensation import (
    BackgroundSums,
    Scans,
    add_velocity,
    compensate,
)
from pivot_ros.pipeline.doppler.dead_reckoning import DeadReckoning
from pivot_ros.pipeline.doppler.free_radars import FreeRadars
from pivot_ros.pipeline.doppler.motion_filter import YAW, RadarMotion
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.frames.rays import Rays
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.settings.tree import Settings


class RadarPaths(NamedTuple):
    """A row per scan, in the frame that is tracked in."""

    place: Floats
    velocity: Floats


class EgoMotion:
    def __init__(self, settings: Settings, faults: FaultLog) -> None:
        self.numbers: dict[str, int] = {}  # of the radars, in the order of their first scans
        self.delay = 0.0  # s, that all the radars share: the last window shows the world so much earlier
        self._faults = faults
        self._is_correcting = False
        self._is_compass_to_blame = False  # for any error in yaw
        self._compensate = load_backend(settings.tracker.backend).run(compensate)
        self._motions = GrowingTable(RadarMotion, 2)
        self._sums = new_table(BackgroundSums, 1)[0]
        self._mounted: set[str] = set()  # radars whose poses are ours to correct
        self.start_again()

    def start_again(self) -> None:
        """Forget the way travelled. The calibration is kept."""
        self.reckoning = DeadReckoning()
        self._free = FreeRadars(self._faults)
        self._motions.rows["time"] = -math.inf

    def forget_calibration(self) -> None:
        rows = self._motions.rows
        rows[:] = new_table(RadarMotion, len(rows))
        for motion in rows:
            motion_filter.start(motion)

    @property
    def has_moved(self) -> bool:
        return self.reckoning.origin is not None

    def heading_known(self, time: float) -> bool:
        return self._free.have_settled(time)

    def motion_of(self, source: str) -> RadarMotion:
        return self._motions.rows[self.numbers[source]]

    def yaw_of(self, source: str) -> float:
        """By which a radar is held to point further left than stated."""
        return float(self.motion_of(source).mean[YAW]) if source in self.numbers else 0.0

    def forget_yaw(self, source: str, for_compass: bool = False) -> None:
        """For a radar whose rays are turned from now on."""
        motion = self.motion_of(source)
        motion_filter.reset(motion, YAW, 0.0, motion_filter.FIRST_YAW)
        if for_compass:  # which may go on drifting
            self._is_compass_to_blame = True
            motion.yaw_drift = motion_filter.UNKNOWN_YAW_DRIFT

    def aim(self, source: str, yaw: float) -> None:
        """For a radar without a mount, which has been found to point so much further left than stated."""
        number = self._number_of(source)
        motion_filter.start_unmounted(self._motions.rows[number], yaw)

    def calibrations(self) -> dict[str, dict[str, float]]:
        return {
            source: calibration.describe(self.motion_of(source), self._motions.rows)
            for source in self.numbers
            if source in self._mounted
        }

    def faults(self) -> Iterator[tuple[str, str, str]]:
        """The errors that a user would want to mend: each one's kind, subject and words."""
        if not self._is_correcting:
            return
        for source in sorted(self._mounted):
            for fault in calibration.faults(source, self.motion_of(source), self._motions.rows):
                if fault[0] != "yaw_error" or not self._is_compass_to_blame:
                    yield fault

    def follow(self, sightings: Sightings, rays: Rays) -> RadarPaths:
        """Make the Doppler that over ground, and move the rays to where the radars really were."""
        radar = [self._number_of(scan.source) for scan in sightings.scans]
        paths = RadarPaths(sightings.pose[:, :3, 3].copy(), sightings.rate[:, :3, 3].copy())
        rows = [row for row, scan in enumerate(sightings.scans) if scan.doppler is not None]
        self.delay = 0.0
        if not (rows or self.has_moved or sightings.frame_moves):
            return paths
        scans = Scans(
            time=sightings.time,
            radar=np.array(radar),
            pose=sightings.pose,
            rate=sightings.rate,
            raw=np.array([not scan.compensated for scan in sightings.scans]),
            limit=np.array([link.unambiguous_speed for link in sightings.links], float),
            bounds=np.array(rays.bounds),
            velocity=paths.velocity.copy(),
            direction=rays.direction,
            doppler=rays.doppler,
        )
        stated = [row for row in rows if sightings.stated[row]]
        if stated:
            self._compensate(self._motions.rows, scans, np.array(stated), self._sums)
        if sightings.frame_turn_rate is None:
            unstated = [row for row in rows if not sightings.stated[row]]
            self._leave_uncompensated(sightings, scans, rays, unstated)
            self._correct(sightings, rays, paths, radar)
        else:
            self._reckon(sightings, scans, rays, paths, sightings.frame_turn_rate)
        return paths

    def _number_of(self, source: str) -> int:
        if source not in self.numbers:
            self.numbers[source] = len(self.numbers)
            motion_filter.start(self._motions.resize(len(self.numbers))[-1])
        return self.numbers[source]

    def _leave_uncompensated(self, sightings: Sightings, scans: Scans, rays: Rays, rows: list[int]) -> None:
        for row in rows:
            if scans.raw[row] and sightings.has_trail(row):  # one place of the radar gives no velocity
                rays.doppler[rays.of_scan(row)] = np.nan
            elif scans.limit[row]:
                add_velocity(scans, row, 0j, 0.0)

    def _correct(self, sightings: Sightings, rays: Rays, paths: RadarPaths, radar: list[int]) -> None:
        """Apply the calibration to poses in a fixed frame.

        Doppler that came compensated shows the errors of whatever did that, which need not be these poses.
        """
        if sightings.links[-1].in_world or not any(sightings.stated):
            return
        self._mounted.update(self.numbers)
        if any(scan.compensated for scan in sightings.scans):
            return
        self._is_correcting = True
        motions = self._motions.rows
        corrections = list(map(calibration.correction_of, motions))
        # Odometry's poses share the error of its speed. Those from GNSS do not.
        scale, way = calibration.scale_errors(motions) if sightings.has_routes() else (0.0, 0.0)
        if not (scale or self.has_moved or any(map(any, corrections))):
            return
        yaw, delay, lever = (np.array(column)[radar] for column in zip(*corrections, strict=True))
        pose, rate = sightings.pose, sightings.rate
        shift = self.reckoning.drift(sightings.time, way * paths.velocity) - delay[:, None] * paths.velocity
        lever = lever * (pose[:, 0, 0] + 1j * pose[:, 1, 0])
        shift[:, 0] += lever.real
        shift[:, 1] += lever.imag
        turn_rate = np.einsum("ij,ij->i", rate[:, 1, :3], pose[:, 0, :3])
        rays.move(shift, yaw - delay * turn_rate)
        self.delay = min(correction.delay for correction in corrections)
        rays.offset -= (delay - self.delay).repeat(rays.counts)
        paths.place[:] += shift + (delay - self.delay)[:, None] * paths.velocity
        paths.velocity[:] *= 1 + scale

    def _reckon(
        self, sightings: Sightings, scans: Scans, rays: Rays, paths: RadarPaths, turn_rate: Floats
    ) -> None:
        """The poses are in a frame that moves with the radars. Its way is summed from their velocities."""
        shift, angle = np.zeros(paths.place.shape), np.zeros(len(turn_rate))
        for row, scan in enumerate(sightings.scans):
            place = vector(paths.place[row], 0)
            velocity = scans.velocity[row]
            turning = float(turn_rate[row])
            from_turning = 1j * turning * place  # the velocity that its lever arm gives it
            if sightings.stated[row]:
                self._mounted.add(scan.source)
                own: Floats | None = velocity - [from_turning.real, from_turning.imag, 0.0]
            else:
                if scan.doppler is not None and not scan.compensated:
                    motion = self._motions.rows[scans.radar[row]]
                    self._free.follow(scan, motion, scans, rays, row, from_turning)
                own = self._free.frame_velocity(scan.time)
                if sightings.wrong_velocity is not None:
                    own = (0.0 if own is None else own) - sightings.wrong_velocity[row]
            self.reckoning.advance(scan.time, own, turning)
            if self.reckoning.origin is not None:
                angle[row] = self.reckoning.heading
                turn = turned_by(self.reckoning.heading)
                arc = place * (turn - 1)
                shift[row] = self.reckoning.origin + np.array([arc.real, arc.imag, 0.0])
                planar = vector(velocity, 0) * turn
                paths.velocity[row] = planar.real, planar.imag, velocity[2]
        if self.has_moved:
            rays.move(shift, angle)
            paths.place[:] += shift
