"""Writes hindsight into the results of the forward pass, window by window."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pivot_ros.core.arrays import Bools, Ints
from pivot_ros.core.table.records import Table
from pivot_ros.pipeline.describe import CENTRE_DEVIATION, PLACE_ERROR
from pivot_ros.pipeline.results import UNKNOWN_VARIANCE, Result, TrackedObjects
from pivot_ros.pipeline.selection.verdict import HEADING_NOISE
from pivot_ros.pipeline.smoothing.claims import fitting_points, points_on_bodies
from pivot_ros.pipeline.smoothing.hindsight import Movers
from pivot_ros.pipeline.smoothing.paths import Path
from pivot_ros.pipeline.smoothing.rows import VERDICTS, Row, owners_of
from pivot_ros.settings.tree import Settings

IN_PLANE = np.array([0, 1, 3, 4])  # of the six terms of a state


class Rewriter:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._begun: set[int] = set()  # the ids of the last window

    def rewrite(self, result: Result, standing: Table[Row], movers: Movers | None) -> Result:
        """`standing` has a row for each of the result's objects, and `movers` those of this window."""
        kept = np.flatnonzero(standing["id"] >= 0)
        objects = replace(result.objects.take(kept), **{name: standing[name][kept] for name in VERDICTS})
        place = standing["place"][kept]
        objects.position[:, 0], objects.position[:, 1] = place.real, place.imag
        owned = np.flatnonzero(result.point_id >= 0)
        first_ids = objects.id if movers is None else np.append(objects.id, movers.first_ids)
        owner = np.full(len(result.point_id), -1)
        owner[owned] = owners_of(result.point_id[owned], first_ids)
        is_shown = np.ones(len(first_ids), bool)
        if movers is not None:
            objects = objects.join(self._objects(result, movers.rows, movers.path))
            has_points = self._claim_fitting_points(result, movers, objects.moving, owner)
            is_shown[len(kept) :] = self._shown(movers.rows, has_points)
            is_shown[len(kept) :] &= ~np.isin(movers.rows["id"], standing["id"][kept])  # where it was held
            if self._settings.moving.checks and self._settings.moving.world == "road":
                self._claim_points_on_bodies(result, objects, objects.moving & is_shown, owner)
        point_id = np.append(np.where(is_shown, objects.id, -1), -1)[owner]
        point_moving = np.append(objects.moving & is_shown, False)[owner]
        return replace(result, objects=objects[is_shown], point_id=point_id, point_moving=point_moving)

    def _objects(self, result: Result, rows: Table[Row], path: Path) -> TrackedObjects:
        objects = result.objects.join(_blank(result)).take(rows["source"])
        objects = replace(
            objects,
            **{name: rows[name] for name in ("id", "moving", "reason", "parent", *VERDICTS)},
            age=np.maximum(rows["time"] - rows["born"], 0.0),
            moving_probability=np.maximum(rows["real"] * path.motion, 0.51 * rows["moving"]),
        )
        objects.position[:, 0], objects.position[:, 1] = path.place.real, path.place.imag
        objects.velocity[:, 0], objects.velocity[:, 1] = path.velocity.real, path.velocity.imag
        in_plane = np.ix_(np.arange(len(rows)), IN_PLANE, IN_PLANE)
        objects.covariance[:] *= np.eye(6)
        objects.covariance[in_plane] = path.covariance
        _point_ahead(objects, path)
        if self._settings.moving.world == "road":
            _add_centre_variance(objects)
        return objects

    def _claim_fitting_points(self, result: Result, movers: Movers, is_mover: Bools, owner: Ints) -> Bools:
        """What is a mover only in hindsight takes the points that fit it. Returns which rows have points."""
        rows, points = movers.rows, result.window.points
        was_moving = np.append(result.objects.moving, False)[rows["source"]]
        late = np.flatnonzero(rows["moving"] & ~was_moving)
        is_shifted = ~(np.abs(points.doppler) <= self._settings.moving.min_speed / 2)
        loose = np.flatnonzero(is_shifted & ~np.append(is_mover, False)[owner])
        has_points = rows["source"] >= 0
        if len(late) and len(loose):
            taken, takers = fitting_points(points, loose, rows.take(late), movers.path[late])
            owner[taken] = len(is_mover) - len(rows) + late[takers]
            has_points[late[takers]] = True
        return has_points

    def _claim_points_on_bodies(
        self, result: Result, objects: TrackedObjects, is_mover: Bools, owner: Ints
    ) -> None:
        """A shifted point on a road user's body is its own, though its Doppler be folded or a wheel's."""
        points = result.window.points
        is_shifted = np.abs(points.doppler) > self._settings.moving.min_speed
        loose = np.flatnonzero(is_shifted & ~np.append(is_mover, False)[owner])
        if is_mover.any() and len(loose):
            taken, takers = points_on_bodies(points, loose, objects, np.flatnonzero(is_mover))
            owner[taken] = takers

    def _shown(self, rows: Table[Row], has_points: Bools) -> Bools:
        """A row from before its birth is shown from the first window in which it has points."""
        has_begun = np.array([name in self._begun for name in rows["id"].tolist()], bool)
        is_there = has_points | has_begun | (rows["time"] >= rows["born"])
        is_shown = (rows["source"] >= 0) | ((rows["real"] > 0.5) & is_there)
        self._begun = set(rows["id"][is_shown].tolist())
        return is_shown


def _blank(result: Result) -> TrackedObjects:
    """One object, for a step in which the forward pass had none."""
    zeros = {
        name: np.zeros((1, *column.shape[1:]), column.dtype) for name, column in vars(result.objects).items()
    }
    zeros["existence"] += 1.0
    zeros["orientation"][:, 3] = 1.0
    zeros["yaw_variance"] += UNKNOWN_VARIANCE
    zeros["turn_rate_variance"] += UNKNOWN_VARIANCE
    if result.window.points.position.shape[1] == 3:
        zeros["position"][:, 2] = result.window.sensor_position[2]
        zeros["covariance"][:, [2, 5], [2, 5]] = UNKNOWN_VARIANCE
    return TrackedObjects(**zeros)


def _point_ahead(objects: TrackedObjects, path: Path) -> None:
    """A mover points where it goes, once that is known well enough."""
    square = np.abs(path.velocity) ** 2 + 1e-12
    variance = (path.covariance[:, 2, 2] + path.covariance[:, 3, 3]) / (2 * square)
    known = objects.moving & (variance < HEADING_NOISE**2)
    yaw = np.angle(path.velocity[known])
    objects.yaw[known] = yaw
    objects.yaw_variance[known] = variance[known]
    objects.orientation[known] = np.column_stack([0 * yaw, 0 * yaw, np.sin(yaw / 2), np.cos(yaw / 2)])
    objects.turn_rate[known] = ((path.acceleration * path.velocity.conj()).imag / square)[known]


def _add_centre_variance(objects: TrackedObjects) -> None:
    cos, sin = np.cos(objects.yaw), np.sin(objects.yaw)
    axes = np.stack([cos, -sin, sin, cos], axis=1).reshape(-1, 2, 2)
    variances = (CENTRE_DEVIATION * objects.size[:, None, :2]) ** 2 + PLACE_ERROR**2
    objects.covariance[:, :2, :2] += axes * variances @ axes.swapaxes(1, 2)
