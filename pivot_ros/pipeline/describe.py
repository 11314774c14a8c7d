"""Turns bodies into the three-dimensional objects that are published."""

from __future__ import annotations

import math
from dataclasses import fields

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.core.planar import add_outer, dot, long_axis, variance_along, vector
from pivot_ros.core.table.modes import STEADY
from pivot_ros.core.table.records import Record, Table, array, new_table
from pivot_ros.core.table.selection import Body, is_established
from pivot_ros.core.table.track import Track
from pivot_ros.core.tracker import Tracker
from pivot_ros.pipeline.results import UNKNOWN_VARIANCE, TrackedObjects
from pivot_ros.pipeline.selection.estimates import Estimate
from pivot_ros.pipeline.selection.motion import turn_rate
from pivot_ros.pipeline.selection.obstacles import FIRST_WITHHELD
from pivot_ros.pipeline.selection.selector import Selection
from pivot_ros.settings.tree import Settings, steps_per_window

SIZE_IN_SIGMAS = 4.0
CENTRE_DEVIATION = 0.22  # standard deviation of where a body's centre lies, as a share of its size
PLACE_ERROR = 0.25  # m, that all the points of a road user share: of mounts, clocks and multipath


class ObjectRow(Record):
    """One of the `TrackedObjects`."""

    id: int
    position: Floats = array(3)
    velocity: Floats = array(3)
    covariance: Floats = array(6, 6)
    size: Floats = array(3)
    orientation: Floats = array(4)
    yaw: float
    existence: float
    detection: float
    rate: float
    age: float
    moving: bool
    moving_probability: float
    reason: int
    yaw_variance: float
    turn_rate: float
    turn_rate_variance: float
    classification: int
    class_probability: float
    parent: int
    obstacle: bool
    cause: int
    # These are for the map alone
    is_established: bool  # as a mover
    anchor: complex  # of an object without a track, the place that its cells gather around
    unseen: float  # s for which it has been held without a track


PUBLISHED = [field.name for field in fields(TrackedObjects) if field.name in ObjectRow.shapes]


def describe(tracker: Tracker, selection: Selection, time: float, settings: Settings) -> Table[ObjectRow]:
    """A row for each body."""
    tracks, estimates, _ = selection
    rows = new_table(ObjectRow, len(estimates))
    tracker.engine.run(_fill)(
        rows,
        estimates,
        tracks,
        tracker.world.origin,
        float(time),
        steps_per_window(settings),
        settings.moving.min_speed,
    )
    if settings.tracker.dimensions == 3:
        free = np.flatnonzero(rows["yaw_variance"] == UNKNOWN_VARIANCE)
        if len(free):
            variances, rows["yaw"][free], rows["orientation"][free] = _ellipsoids(
                estimates["extent"][free], rows["velocity"][free]
            )
            rows["size"][free] = SIZE_IN_SIGMAS * np.sqrt(np.maximum(variances, 0.0))
    return rows


def as_objects(rows: Table[ObjectRow]) -> TrackedObjects:
    return TrackedObjects(**{name: rows[name] for name in PUBLISHED})


def set_yaw(row: ObjectRow, axis: complex) -> None:
    row.yaw = math.atan2(axis.imag, axis.real)
    row.orientation[2], row.orientation[3] = math.sin(row.yaw / 2), math.cos(row.yaw / 2)


def _fill(
    rows: Table[ObjectRow],
    estimates: Table[Estimate],
    tracks: Table[Track],
    origin: Floats,
    time: float,
    steps: float,
    min_speed: float,
) -> None:
    """`steps` is the length of a window in the tracker's steps."""
    for k in range(len(rows)):
        row, estimate = rows[k], estimates[k]
        body, main = tracks[estimate.first_part].body, tracks[estimate.main_part]
        row.id = body.id
        row.existence = estimate.existence
        row.detection = estimate.detection
        row.rate = estimate.rate * steps
        row.age = time - estimate.born
        row.moving = body.moving
        row.moving_probability = body.probability
        row.reason = body.reason
        row.classification = body.classification
        row.class_probability = body.class_probability
        row.parent = body.parent
        row.cause = body.cause
        row.obstacle = body.cause < FIRST_WITHHELD
        row.is_established = is_established(body)
        row.turn_rate_variance = UNKNOWN_VARIANCE
        if main.motion > 0.5 and main.modes.probability[STEADY] > 0:
            row.turn_rate, row.turn_rate_variance = turn_rate(main, min_speed)
        _set_state(row, estimate, origin)
        _set_outline(row, estimate, body)
        row.anchor = vector(row.position, 0)


def _set_state(row: ObjectRow, estimate: Estimate, origin: Floats) -> None:
    d = len(estimate.extent)
    for a in range(d):
        row.position[a] = estimate.mean[a] + origin[a]
        row.velocity[a] = estimate.mean[d + a]
    for a in range(2 * d):
        for b in range(2 * d):
            row.covariance[a // d * 3 + a % d, b // d * 3 + b % d] = estimate.covariance[a, b]


def _set_outline(row: ObjectRow, estimate: Estimate, body: Body) -> None:
    """A road user's is its body's. Any other is the spread of its points, pointing with the motion."""
    extent, axis = estimate.extent, body.heading
    row.yaw_variance = body.heading_variance if body.has_heading else UNKNOWN_VARIANCE
    if not body.has_heading and body.length == 0:
        axis = long_axis(extent[0, 0], extent[0, 1], extent[1, 1])[0]
        if dot(axis, vector(row.velocity, 0)) < 0:
            axis = -axis
    set_yaw(row, axis)
    for a in range(2, len(extent)):
        row.size[a] = SIZE_IN_SIGMAS * math.sqrt(extent[a, a])
    if body.length == 0:
        row.size[0] = SIZE_IN_SIGMAS * math.sqrt(max(variance_along(extent, 0, axis), 0.0))
        row.size[1] = SIZE_IN_SIGMAS * math.sqrt(max(variance_along(extent, 0, 1j * axis), 0.0))
        return
    row.size[0], row.size[1] = body.length, body.width
    row.position[0] += body.offset.real
    row.position[1] += body.offset.imag
    add_outer(row.covariance, 0, axis, (CENTRE_DEVIATION * body.length) ** 2 + PLACE_ERROR**2)
    add_outer(row.covariance, 0, 1j * axis, (CENTRE_DEVIATION * body.width) ** 2 + PLACE_ERROR**2)


def _ellipsoids(extent: Floats, velocity: Floats) -> tuple[Floats, Floats, Floats]:
    """The same in space. The height axis is the most upright one, and the longer of the rest is length."""
    variances, axes = np.linalg.eigh(extent)
    order = np.array([[2, 1, 0], [2, 0, 1], [1, 0, 2]])[np.abs(axes[:, 2]).argmax(axis=1)]
    rows = np.arange(len(order))
    forward, up = axes[rows, :, order[:, 0]], axes[rows, :, order[:, 2]]
    forward[(forward * velocity).sum(axis=1) < 0] *= -1
    up[up[:, 2] < 0] *= -1
    rotation = Rotation.from_matrix(np.stack([forward, np.cross(up, forward), up], axis=2))
    return variances[rows[:, None], order], np.arctan2(forward[:, 1], forward[:, 0]), rotation.as_quat()
