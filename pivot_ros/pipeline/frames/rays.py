"""The points of a whole window as one batch of rays in the fixed frame."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Vectors
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.frames.rigid_motion import chord, turn_rate_of
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.thinning import keep_rows, without_far_points

MIN_RANGE = 1e-6  # m; drivers pad clouds with points at the radar itself
MAX_RANGE = 2e5  # m; points this far from the origin were not seen from there
MAX_DOPPLER = 1e4  # m/s; more is a driver's mark for "not measured"


@dataclass
class Rays:
    """A column per point, as NumPy handles rows of coordinates several times faster."""

    counts: Ints  # of each scan's points
    bounds: list[int]  # where each scan begins, and where the last one ends
    start: Floats  # (3, N): the radar
    ray: Floats  # (3, N): from there to the point
    direction: Floats  # (3, N), of unit length
    distance: Floats
    offset: Floats  # each point's time minus the last scan's
    doppler: Floats  # as measured, until the radar's motion is taken out

    def of_scan(self, row: int) -> slice:
        return slice(self.bounds[row], self.bounds[row + 1])

    def move(self, shift: Floats, angle: Floats) -> None:
        """Shift each scan's radar by a row of `shift`, and turn its rays about it."""
        self.start += shift.T.repeat(self.counts, axis=1)
        if np.count_nonzero(angle):
            self._turn(slice(None), np.exp(1j * angle).repeat(self.counts))

    def deskew(self, row: int, offset: Floats, pose: Floats, rate: Floats) -> None:
        """For a slow scan. The radar is taken to keep its speed and its rate of turn about z throughout."""
        angle = offset * turn_rate_of(pose, rate)
        travel = complex(rate[0, 3], rate[1, 3]) * chord(offset, angle)
        self.start[0, self.of_scan(row)] += travel.real
        self.start[1, self.of_scan(row)] += travel.imag
        self._turn(self.of_scan(row), np.exp(1j * angle))

    def _turn(self, columns: slice, turn: Vectors) -> None:
        for rows in (self.ray, self.direction):
            turned = (rows[0, columns] + 1j * rows[1, columns]) * turn
            rows[0, columns] = turned.real
            rows[1, columns] = turned.imag


def trace(sightings: Sightings, max_coordinate: float, faults: FaultLog) -> Rays:
    """Unusable points are taken out of the scans, and counted."""
    scans = sightings.scans
    turned = _turned(sightings)
    if not np.abs(turned).max(initial=0.0) <= max_coordinate / 2:  # turning shortens no coordinate by half
        scans[:] = [without_far_points(scan, max_coordinate, faults) for scan in scans]
        turned = _turned(sightings)
    rays = _rays(sightings, turned)
    if rays.distance.min(initial=MIN_RANGE) < MIN_RANGE and _drop_padding(sightings, rays, faults):
        rays = _rays(sightings, _turned(sightings))
    for row, (scan, link) in enumerate(zip(scans, sightings.links, strict=True)):
        if link.in_world and scan.sensor is None and not _may_be_at_origin(scan, faults):
            rays.direction[:, rays.of_scan(row)] = 0.0
            if scan.doppler is not None:
                rays.doppler[rays.of_scan(row)] = np.nan
                scans[row] = replace(scan, doppler=None)
        if scan.offset is not None:
            rays.offset[rays.of_scan(row)] += scan.offset
            if sightings.stated[row] and not link.in_world:
                rays.deskew(row, scan.offset, sightings.pose[row], sightings.rate[row])
    return rays


def joined(parts: list[Floats | None], counts: Ints) -> Floats:
    """One column of all the scans, with NaN for those that lack it."""
    if all(part is None for part in parts):
        return np.full(counts.sum(), np.nan)
    return np.concatenate(
        [np.full(counts[row], np.nan) if part is None else part for row, part in enumerate(parts)],
        dtype=float,
    )


def _turned(sightings: Sightings) -> Floats:
    """The points along the axes of the fixed frame, from the origin of their own."""
    turns = sightings.frame_pose[:, :3, :3]
    with np.errstate(over="ignore", invalid="ignore"):
        parts = [turn @ scan.position.T for turn, scan in zip(turns, sightings.scans, strict=True)]
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def _rays(sightings: Sightings, ray: Floats) -> Rays:
    scans = sightings.scans
    sizes = [len(scan.index) for scan in scans]
    counts, bounds = np.array(sizes), [0, *accumulate(sizes)]
    start = sightings.pose[:, :3, 3].T.repeat(counts, axis=1)
    if sightings.pose is not sightings.frame_pose:
        for row, (scan, link) in enumerate(zip(scans, sightings.links, strict=True)):
            if scan.sensor is not None and scan.sensor.ndim == 2 and link.sensor is link.points:
                frame = sightings.frame_pose[row]
                start[:, bounds[row] : bounds[row + 1]] = frame[:3, :3] @ scan.sensor.T + frame[:3, 3:]
        ray += sightings.frame_pose[:, :3, 3].T.repeat(counts, axis=1) - start
    distance = np.sqrt(np.einsum("ij,ij->j", ray, ray))
    doppler = joined([scan.doppler for scan in scans], counts)
    doppler[np.abs(doppler) > MAX_DOPPLER] = np.nan
    return Rays(
        counts=counts,
        bounds=bounds,
        start=start,
        ray=ray,
        direction=ray / np.maximum(distance, MIN_RANGE),
        distance=distance,
        offset=(sightings.time - sightings.time[-1]).repeat(counts),
        doppler=doppler,
    )


def _drop_padding(sightings: Sightings, rays: Rays, faults: FaultLog) -> bool:
    """Returns whether there was any."""
    dropped = 0
    for row, link in enumerate(sightings.links):
        real = rays.distance[rays.of_scan(row)] >= MIN_RANGE
        if not (link.in_world or real.all()):
            dropped += int((~real).sum())
            sightings.scans[row] = keep_rows(sightings.scans[row], real)
    if dropped:
        faults.counts["points_dropped_invalid"] += dropped
    return dropped > 0


def _may_be_at_origin(scan: Scan, faults: FaultLog) -> bool:
    """Doppler needs a ray. In a world frame, it is taken from the origin if that is at all possible."""
    if scan.doppler is None:
        return False
    if np.abs(scan.position).max(initial=0.0) <= MAX_RANGE:
        return True
    cause = f"{scan.source} is far from the origin and does not say where its radar is"
    problem = f"{cause}, so its Doppler is left out; give sensor_x and sensor_y"
    faults.warn("hidden_sensor", scan.source, problem)
    return False
