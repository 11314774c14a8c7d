"""The rows of tracks.csv and points.csv. Columns may be added at the end, and are never renamed."""

from __future__ import annotations

import numpy as np

from pivot_ros.pipeline.results import Reason, Result

TRACKS_HEADER = (
    "time,id,x,y,vx,vy,moving,existence,length,width,yaw,"
    "z,vz,height,moving_probability,reason,detection,rate,age\n"
)
POINTS_HEADER = "index,id,moving\n"
_TRACK_ROW = "%.6f,%d,%.4f,%.4f,%.4f,%.4f,%d,%.4f,%.3f,%.3f,%.4f,%.4f,%.4f,%.3f,%.4f,%s,%.4f,%.3f,%.3f\n"
_REASONS = {reason.value: reason.name.lower() for reason in Reason}


def track_rows(result: Result) -> str:
    objects = result.objects
    (x, y, z), (vx, vy, vz) = objects.position.T, objects.velocity.T
    length, width, height = objects.size.T
    reason = np.array([_REASONS[code] for code in objects.reason.tolist()])
    columns = (
        *(objects.id, x, y, vx, vy, objects.moving, objects.existence, length, width, objects.yaw),
        *(z, vz, height, objects.moving_probability, reason, objects.detection, objects.rate, objects.age),
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return "".join(_TRACK_ROW % (result.window.time, *row) for row in rows)


def point_rows(result: Result) -> str:
    table = np.column_stack([result.window.index, result.point_id, result.point_moving])
    return "%d,%d,%d\n" * len(table) % tuple(table.ravel().tolist())
