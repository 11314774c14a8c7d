"""What the forward pass keeps of each object in each window, and what hindsight makes of it."""

from __future__ import annotations

from typing import Any

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, planar
from pivot_ros.core.table.records import Record, Table, array, new_table
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.selection.selector import Selection

DOPPLER_GATE = 1.0  # m/s from its object's; a point beyond is of a wheel or a limb, or has folded
VERDICTS = ("size", "classification", "class_probability", "obstacle", "cause")


class Row(Record):
    """In the plane of the frame that is tracked in."""

    step: int  # the number of its window
    time: float
    id: int
    source: int  # its row among that window's objects, or -1 for one that hindsight has added
    place: complex
    velocity: complex
    variance: float  # of its place, per axis
    offset: complex  # of its centre from that of its points
    extent: Floats = array(2, 2)  # the covariance of those
    size: Floats = array(3)
    born: float
    motion: float  # probability that it is under way,
    real: float  # and that it is then no ghost or clutter
    class_probability: float
    reason: int
    classification: int
    parent: int
    moving: bool
    obstacle: bool
    cause: int
    is_tracked: bool  # the map's own objects are not, and stay as they are

    # Its points in that window
    count: float
    centre: complex
    lag: float  # their mean time less the window's
    doppler_count: float
    doppler_information: complex  # the mean square of their lines of sight
    doppler_moment: complex  # the mean of Doppler times the line of sight


def rows_of(step: int, result: Result, selection: Selection) -> Table[Row]:
    objects, estimates = result.objects, selection.estimates
    bodies, first = selection.tracks["body"], estimates["first_part"]
    rows = new_table(Row, len(objects))
    rows["step"] = step
    rows["time"] = result.window.time
    rows["source"] = np.arange(len(rows))
    rows["place"] = planar(objects.position)
    rows["velocity"] = planar(objects.velocity)
    rows["is_tracked"][: len(estimates)] = True
    tracked = rows[: len(estimates)]
    tracked["variance"] = (estimates["covariance"][:, 0, 0] + estimates["covariance"][:, 1, 1]) / 2
    tracked["offset"] = bodies["offset"][first] * (bodies["length"][first] > 0)
    tracked["extent"] = estimates["extent"][:, :2, :2]
    tracked["born"] = estimates["born"]
    tracked["motion"] = estimates["motion"]
    tracked["real"] = bodies["real"][first]
    for name in ("id", "moving", "reason", "parent", *VERDICTS):
        rows[name] = getattr(objects, name)
    _sum_points(rows, result)
    return rows


def owners_of(point_id: Ints, ids: Ints) -> Ints:
    """Each point's place among the ids, or -1."""
    order = np.append(ids.argsort(), -1)
    owner = order[np.searchsorted(ids, point_id, sorter=order[:-1])]
    return np.where(np.append(ids, -1)[owner] == point_id, owner, -1)


def _sum_points(rows: Table[Row], result: Result) -> None:
    owned = np.flatnonzero(result.point_id >= 0)
    points, owner = result.window.points, owners_of(result.point_id[owned], result.objects.id)

    def mean(values: Any, weight: Any) -> Any:
        sums = [np.bincount(owner, weight * part, len(rows)) for part in (values.real, values.imag)]
        return (sums[0] + 1j * sums[1]) / np.maximum(np.bincount(owner, weight, len(rows)), 1.0)

    sight, doppler, ones = planar(points.sight[owned]), points.doppler[owned], np.ones(len(owned))
    fits = 1.0 * (np.abs(doppler - (sight.conj() * rows["velocity"][owner]).real) < DOPPLER_GATE)
    rows["count"] = np.bincount(owner, minlength=len(rows))
    rows["centre"] = mean(planar(points.position[owned]), ones)
    rows["lag"] = mean(points.offset[owned], ones).real
    rows["doppler_count"] = np.bincount(owner, fits, len(rows))
    level = np.maximum(np.abs(sight), 1e-6)  # less than one for a point above or below the radar
    rows["doppler_information"] = mean((sight / level) ** 2, fits)
    rows["doppler_moment"] = mean(np.nan_to_num(doppler) * sight / level**2, fits)
