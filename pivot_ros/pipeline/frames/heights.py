"""How high each point lies above its radar, where that is measured."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.frames.rays import Rays
from pivot_ros.pipeline.frames.sightings import Sightings

FLAT = 0.02  # m from one plane, within which all the points of a radar without elevation lie
LEAST_POINTS = 4  # fewer always lie in one plane


class HeightGauge:
    def __init__(self) -> None:
        self._measuring: set[str] = set()

    def above(self, sightings: Sightings, rays: Rays) -> Floats | None:
        """NaN for the points of a radar without elevation, and None if no radar has any.

        On a hill, up is the vehicle's up. When it pitches, up is the fixed frame's. So the lesser counts.
        """
        is_measured = [self._is_measured(sightings, row) for row in range(len(sightings.scans))]
        if not any(is_measured):
            return None
        in_frame, in_vehicle = rays.ray[2], sightings.up @ rays.ray
        above = np.where(np.abs(in_frame) < np.abs(in_vehicle), in_frame, in_vehicle)
        return np.where(np.repeat(is_measured, rays.counts), above, np.nan)

    def _is_measured(self, sightings: Sightings, row: int) -> bool:
        scan = sightings.scans[row]
        if scan.source in self._measuring:
            return True
        if not np.count_nonzero(scan.position[:, 2]) or len(scan.index) < LEAST_POINTS:
            return False
        is_at_origin = scan.sensor is None and scan.doppler is not None
        if sightings.links[row].in_world and not is_at_origin:  # z may then be an altitude, on any slope
            return False
        thinnest = np.linalg.eigvalsh(np.cov(scan.position.T))[0]
        if thinnest > FLAT**2:
            self._measuring.add(scan.source)
        return scan.source in self._measuring
