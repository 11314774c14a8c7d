"""Turns the scans of one window into the tracker's input."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import LEFT_OUT, Floats
from pivot_ros.core.points import Points
from pivot_ros.pipeline.doppler.background import wrap
from pivot_ros.pipeline.doppler.ego_motion import EgoMotion
from pivot_ros.pipeline.doppler.watch import DopplerWatch
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.frames.axes_check import AxesCheck
from pivot_ros.pipeline.frames.own_ship import OwnShip
from pivot_ros.pipeline.frames.placement import ZERO, Placer, Sighting
from pivot_ros.pipeline.frames.rig import Rig
from pivot_ros.pipeline.frames.sweep import unswept
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.thinning import thinned
from pivot_ros.pipeline.video.plots import PlotExtractor
from pivot_ros.settings.tree import Settings

MAX_DOPPLER = 1e4  # m/s; more is a driver's mark for "not measured"


class WindowBuilder:
    def __init__(self, settings: Settings, rig: Rig, faults: FaultLog) -> None:
        self.placer = Placer(settings, rig, faults)
        self.doppler = DopplerWatch(settings, faults)
        self.ship = OwnShip(settings.ship, rig, faults)
        self.extractors: dict[str, PlotExtractor] = {}
        self._settings, self._rig, self._faults = settings, rig, faults
        self._ego, self._axes = EgoMotion(faults), AxesCheck(settings, faults)
        self._epoch, self._frame = 0, ""
        self._time: float | None = None  # of the last window of this epoch
        self._interval = math.inf
        self._newest = -math.inf  # its last ray, for video, which may be later than the next stamp
        self._numbers: dict[str, int] = {}  # of the radars, in the order of their first scans

    def new_epoch(self) -> None:
        self._epoch += 1
        self._ego, self._time, self._newest = EgoMotion(self._faults), None, -math.inf
        for extractor in self.extractors.values():
            extractor.forget_places()

    def build(self, scans: list[Scan]) -> Window | None:
        """None if no scan could be placed."""
        sightings = list(map(unswept, self.ship.carry(self.placer.place(self._within_limit(scans)))))
        if not sightings:
            return None
        used = len(sightings)
        self._check_continuity(float(sightings[-1].scan.time))
        if any(sighting.scan.video is not None for sighting in sightings):
            sightings = self._with_plots(sightings)
        time = self._newest = max(float(sightings[-1].scan.time), self._newest)
        unposed = not (
            self.ship.frame or any(s.link.routes or (s.has_trail and s.sensor.any()) for s in sightings)
        )
        if unposed and self._settings.frames.ego_from_doppler:
            for sighting in sightings:
                self._ego.follow(sighting)
        newest = list({sighting.scan.source: sighting for sighting in sightings}.values())
        for sighting in newest:
            self._axes.observe(sighting)
        self.doppler.observe(newest, trust_velocity=not unposed)
        window = self._joined(sightings, newest, time, used)
        counts = self._faults.counts
        counts["windows"] += 1
        counts["scans_used"] += used
        counts["points_used"] += len(window.index)
        return window

    def _with_plots(self, sightings: list[Sighting]) -> list[Sighting]:
        """Each radar's sectors of video become one sighting."""
        sectors: dict[str, list[Sighting]] = {}
        for sighting in sightings:
            if sighting.scan.video is not None:
                sectors.setdefault(sighting.scan.source, []).append(sighting)
        for source in sectors.keys() - self.extractors.keys():
            self.extractors[source] = PlotExtractor(self._settings.video, self._faults)
        plots = [self.extractors[source].extract(turn) for source, turn in sectors.items()]
        return sorted([*(s for s in sightings if s.scan.video is None), *plots], key=lambda s: s.scan.time)

    def _within_limit(self, scans: list[Scan]) -> list[Scan]:
        limit, count = self._settings.limits.window_points, sum(len(scan.index) for scan in scans)
        if count <= limit:
            return scans
        self._faults.counts["points_dropped_window_limit"] += count - limit
        problem = f"a window of {count} points is thinned to {limit}; raise limits.window_points to keep them"
        self._faults.warn("window_limit", "", problem)
        return thinned(scans, limit)

    def _check_continuity(self, time: float) -> None:
        """Tracks mean nothing after a change of frame, a jump of the pose or a long gap."""
        frame, old_frame, before = self.ship.frame or self._rig.settle(), self._frame, self._time
        if before is not None:
            gap, usual, self._interval = time - before, self._interval, time - before
            if frame != old_frame:
                problem = f"the fixed frame changed from {old_frame} to {frame}, so tracks start again"
                self._break("frame_changes", f"{problem}; set frames.fixed to keep one")
            elif self.placer.last_jump > before:
                problem = f"the pose in {frame} jumped, so tracks start again"
                self._break(
                    "pose_jumps",
                    f"{problem}; set frames.fixed to an odometry frame, or raise frames.max_jump",
                )
            elif gap > max(self._settings.clock.max_gap, 3 * usual):
                problem = f"there was no scan for {gap:.1f} s, so tracks start again"
                self._break("long_gaps", f"{problem}; raise clock.max_gap to keep them")
        self._frame, self._time = frame, time

    def _break(self, kind: str, problem: str) -> None:
        self._faults.counts[kind] += 1
        self._faults.warn(kind, "", problem)
        self.new_epoch()

    def _joined(self, sightings: list[Sighting], newest: list[Sighting], time: float, scans: int) -> Window:
        dimensions = self._settings.tracker.dimensions
        numbers = [self._numbers.setdefault(s.scan.source, len(self._numbers)) for s in sightings]
        counts = [len(sighting.distance) for sighting in sightings]
        position = _join([sighting.position for sighting in sightings])
        points = Points(
            position=_as_columns(position, dimensions),
            offset=_join([_offsets(sighting, time) for sighting in sightings]),
            doppler=_join([_over_ground(sighting) for sighting in sightings]),
            sight=_as_columns(_join([sighting.ray for sighting in sightings]), dimensions),
            distance=_join([sighting.known_distance for sighting in sightings]),
            radar=np.repeat(numbers, counts),
            bearing_noise=np.repeat([s.bearing_noise for s in sightings], counts)
            if self.extractors
            else LEFT_OUT,
        )
        place, velocity = _mean_sensor(newest, time)
        return Window(
            time=time,
            frame=self._frame,
            points=points,
            index=_join([sighting.scan.index for sighting in sightings]),
            height=position[2],
            rcs=_join([_unknown(s) if s.scan.rcs is None else s.scan.rcs for s in sightings]),
            sensor_position=place,
            sensor_velocity=velocity,
            scans=scans,
            epoch=self._epoch,
            heading_known=self._ego.heading_known(time),
            origin=self._ego.origin,
            earth=sightings[-1].scan.earth or self.ship.earth,
            sources=tuple(self._numbers),
        )


def _mean_sensor(newest: list[Sighting], time: float) -> tuple[Floats, Floats]:
    """Position and velocity at `time`, from each radar's last scan."""
    if len(newest) == 1:
        return newest[0].sensor.copy(), np.zeros(3) if newest[0].velocity is None else newest[0].velocity
    velocities = np.array([ZERO if s.velocity is None else s.velocity for s in newest])
    ages = np.array([time - s.scan.time for s in newest])
    return (sum(s.sensor for s in newest) + ages @ velocities) / len(newest), velocities.mean(axis=0)


def _over_ground(sighting: Sighting) -> Floats:
    """Doppler without the radar's own motion. A wrapped one becomes the value nearest to standing still."""
    scan = sighting.scan
    if scan.doppler is None:
        return _unknown(sighting)
    doppler = np.where(np.abs(scan.doppler) <= MAX_DOPPLER, scan.doppler, np.nan)
    if not scan.compensated and sighting.velocity is not None:
        doppler = doppler + sighting.velocity @ sighting.ray
    elif not scan.compensated and sighting.has_trail:
        return _unknown(sighting)  # one position of the radar does not give its velocity
    return wrap(doppler, sighting.link.unambiguous_speed)


def _offsets(sighting: Sighting, time: float) -> Floats:
    scan = sighting.scan
    return (
        np.full(len(scan.index), scan.time - time)
        if scan.offset is None
        else scan.offset + (scan.time - time)
    )


def _unknown(sighting: Sighting) -> Floats:
    return np.full(len(sighting.distance), np.nan)


def _join(parts: list[np.ndarray]) -> np.ndarray:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


def _as_columns(rows: Floats, count: int) -> Floats:
    columns = np.empty((rows.shape[1], count))
    for axis in range(count):
        columns[:, axis] = rows[axis]
    return columns
