"""Reads tables in memory that come one scan at a time, each perhaps with a pose."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError
from pivot_ros.formats.planar_poses import planar_transform
from pivot_ros.formats.source import FILE_FRAME, FILE_TOPIC
from pivot_ros.formats.tables.arrays import Arrays
from pivot_ros.formats.tables.point_columns import (
    COMPASS,
    GEOGRAPHIC,
    point_columns,
    point_header,
    point_table,
    timed_blocks,
)
from pivot_ros.formats.tables.scans import ScanMaker
from pivot_ros.formats.tables.spool import records
from pivot_ros.pipeline.events import Event, Transform
from pivot_ros.settings.tree import Settings


class ScanReader:
    """The first scan settles the columns, and whether points are given from the radar or in a fixed frame."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._radar = settings.radar_for(FILE_TOPIC)
        self._vehicle = settings.frames.vehicle or "base_link"
        self._rows = 0  # read so far

    def events(self, scan: Any, pose: Any = None) -> list[Event]:
        """A scan that is refused changes nothing."""
        arrays = Arrays(scan)
        place = None if pose is None else _six_numbers(pose)
        if not self._rows:
            self._begin(arrays, is_posed=place is not None)
        elif place is not None and not self._is_posed:
            raise InputError("the first scan came without a pose; give it one, or give none at all")
        rows = self._read(arrays)
        poses = [] if place is None else self._poses(float(rows["time"][0]), place)
        self._rows += len(rows)
        return [*poses, self._maker.scan_of(rows)]

    def _begin(self, arrays: Arrays, is_posed: bool) -> None:
        self._plan = plan = point_columns(arrays, self._radar, self._settings.recording)
        if is_posed and plan.form in (COMPASS, GEOGRAPHIC):
            raise InputError(
                f"{' and '.join(plan.form)} do not turn with the vehicle; leave out the pose, "
                "or give x and y, or range and azimuth, as the radar sees them"
            )
        self._is_posed = is_posed
        names = point_table(arrays, plan, plan.header, self._settings.recording.time_unit).names
        self._maker = ScanMaker(arrays, plan, names, self._settings, from_radar=is_posed)

    def _read(self, arrays: Arrays) -> NDArray[Any]:
        plan, recording = self._plan, self._settings.recording
        if sorted(arrays.header.cells) != sorted(plan.header.cells):
            raise InputError(f"give every scan the columns of the first: {', '.join(plan.header.cells)}")
        table = point_table(
            arrays, plan, point_header(arrays, self._radar, needs_time=True), recording.time_unit
        )
        block = next(timed_blocks(table, plan, arrays), None)
        if block is None:
            raise InputError("an empty scan needs its time; give a dict with one time and empty arrays")
        if np.ptp(block["time"]):
            raise InputError(
                "the scan's rows differ in time; give them one time, or give the whole table to track()"
            )
        rows = records(block, self._maker.names, self._rows)
        rows["time"] /= recording.frame_rate or 1.0
        self._check_angles(rows)
        return rows

    def _check_angles(self, rows: NDArray[Any]) -> None:
        maker = self._maker
        low, high = ({name: end.reduce(rows[name]) for name in maker.names} for end in (np.fmin, np.fmax))
        if self._plan.form == GEOGRAPHIC:
            maker.place_on_earth([rows], low, high)
        elif not maker.angle_scale and maker.exceeds_a_turn(low, high):
            raise InputError("the scan's angles are too large for radians; set recording.angle_unit to deg")
        elif not maker.angle_scale and not self._rows:
            maker.doubt_radians(low)

    def _poses(self, time: float, place: Floats) -> list[Transform]:
        fixed, rotation = self._settings.frames.fixed or "odom", Rotation.from_euler("xyz", place[3:])
        pose = Transform(time, fixed, self._vehicle, place[:3], rotation.as_quat())
        if self._rows or self._radar.mount:
            return [pose]
        return [planar_transform(time, self._vehicle, FILE_FRAME, 0.0, static=True), pose]


def _six_numbers(pose: Any) -> Floats:
    with suppress(TypeError, ValueError):
        values = np.array(pose, float)
        if values.shape == (3,):
            values = np.r_[values[:2], np.zeros(3), values[2]]
        if values.shape == (6,) and np.isfinite(values).all():
            return values
    raise InputError(
        "give a pose as (x, y, yaw) or (x, y, z, roll, pitch, yaw), in finite metres and radians"
    )
