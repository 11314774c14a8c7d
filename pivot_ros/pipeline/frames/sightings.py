"""The scans of one window, with the pose and the motion of the radar at each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.frames.rig import Link
from pivot_ros.pipeline.frames.rigid_motion import Motion, yaw_of


@dataclass
class Sightings:
    """A row per scan, in order of time. Poses are (n, 4, 4), in the fixed frame."""

    scans: list[Scan]
    links: list[Link]
    time: Floats
    frame_pose: Floats  # of the frame that the points are given in
    pose: Floats  # of the radar
    rate: Floats  # d pose / dt
    stated: list[bool]  # whether anything states the radar's velocity
    bow: float  # the yaw of the vehicle at the last scan
    up: Floats  # (3,): its z axis then
    place: complex = 0j  # and where it is
    velocity: complex = 0j  # as stated, of that place
    mount_known: bool = True  # false where no transform joins the radars to what states their motion
    frame_turn_rate: Floats | None = None  # rad/s, where the poses' frame moves with the radars
    wrong_velocity: Floats | None = None  # (n, 3): of the radars by poses that have failed

    @property
    def frame_moves(self) -> bool:
        return self.frame_turn_rate is not None

    @property
    def has_heading(self) -> bool:
        """Whether anything states how the radars turn."""
        return any(self.stated) or (self.frame_turn_rate is not None and bool(self.frame_turn_rate.any()))

    def take(self, rows: Sequence[int]) -> Sightings:
        rows = list(rows)
        return replace(
            self,
            scans=[self.scans[row] for row in rows],
            links=[self.links[row] for row in rows],
            time=self.time[rows],
            frame_pose=self.frame_pose[rows],
            pose=self.pose[rows],
            rate=self.rate[rows],
            stated=[self.stated[row] for row in rows],
            frame_turn_rate=None if self.frame_turn_rate is None else self.frame_turn_rate[rows],
        )

    def carried(self, vehicle: Motion, mount_known: bool) -> Sightings:
        """These are in the frame of a vehicle, which has that motion."""
        return replace(
            self,
            frame_pose=vehicle.pose @ self.frame_pose,
            pose=vehicle.pose @ self.pose,
            rate=vehicle.rate @ self.pose,
            stated=[True] * len(self.scans),
            bow=float(np.ravel(yaw_of(vehicle.pose))[-1]),
            place=complex(*vehicle.pose[-1, :2, 3]),
            velocity=complex(*vehicle.rate[-1, :2, 3]),
            mount_known=mount_known,
        )

    def has_routes(self) -> bool:
        """Whether TF or odometry moves any of the radars."""
        return any(link.routes for link in self.links)

    def newest(self) -> list[int]:
        """The row of each radar's last scan."""
        return list({scan.source: row for row, scan in enumerate(self.scans)}.values())

    def has_trail(self, row: int) -> bool:
        """Whether the scan itself says where in the world its radar was."""
        return self.links[row].in_world and self.scans[row].sensor is not None
