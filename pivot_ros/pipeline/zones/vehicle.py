"""Finds the vehicle's frame, in which zones travel."""

from __future__ import annotations

import cmath

import numpy as np

from pivot_ros.core.planar import turned_by, vector
from pivot_ros.pipeline.doppler.ego_motion import RadarPaths
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.frames.rig import Rig
from pivot_ros.pipeline.frames.rigid_motion import IDENTITY, turn_rate_of, yaw_of
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.results import Vehicle, Window

LEAST_SPEED = 1.0  # m/s, from which the radars' course stands in for a heading


class VehicleFinder:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._course = 0.0

    def find(self, window: Window, sightings: Sightings, paths: RadarPaths, scan: Scan) -> Vehicle:
        """By the mount of the radar that scanned last. `scan` is as it came, before video became plots."""
        link = self._rig.link(scan)
        assert link is not None
        if link.in_world and link.sensor.route is None:
            if abs(velocity := vector(window.sensor_velocity, 0)) > LEAST_SPEED:
                self._course = cmath.phase(velocity)
            return Vehicle(yaw=self._course)

        # The poses may move another frame of the vehicle, such as its footprint
        route, body = self._rig.tree.route(self._rig.fixed, self._rig.vehicle) or (None, IDENTITY)
        if (route and route.hops) != (link.sensor.route and link.sensor.route.hops):
            body = IDENTITY
        mount = np.linalg.inv(body) @ (IDENTITY if link.sensor.offset is None else link.sensor.offset)
        place = mount[:3, 3]
        if scan.sensor is not None and scan.sensor.size and link.sensor is link.points:
            place = place + mount[:3, :3] @ scan.sensor.reshape(-1, 3).mean(axis=0)

        yaw = sightings.bow + float(yaw_of(body))
        to_middle = window.sensor_position - paths.place[-1]
        turn_rate = turn_rate_of(sightings.pose[-1], sightings.rate[-1])
        if sightings.frame_turn_rate is not None and sightings.wrong_velocity is None:
            turn_rate = sightings.frame_turn_rate[-1]
        return Vehicle(
            radars=vector(place, 0) + vector(to_middle, 0) * turned_by(-yaw - window.turn),
            height=float(place[2] + sightings.up @ to_middle),
            yaw=yaw,
            turn_rate=float(turn_rate),
            up=tuple(sightings.up.tolist()),
        )
