"""The rows of tracks.csv and points.csv. Columns may be added at the end, and are never renamed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats
from pivot_ros.formats.class_names import CLASS_NAMES
from pivot_ros.pipeline.results import NO_PARENT, UNKNOWN_VARIANCE, Cause, Reason, Result, TrackedObjects
from pivot_ros.pipeline.risk import Risks, assess
from pivot_ros.settings.risk import RiskSettings

_TRACK_COLUMNS = {
    "time": "%.6f",
    "id": "%d",
    "x": "%.4f",
    "y": "%.4f",
    "vx": "%.4f",
    "vy": "%.4f",
    "moving": "%d",
    "existence": "%.4f",
    "length": "%.3f",
    "width": "%.3f",
    "yaw": "%.4f",
    "z": "%.4f",
    "vz": "%.4f",
    "height": "%.3f",
    "moving_probability": "%.4f",
    "reason": "%s",
    "detection": "%.4f",
    "rate": "%.3f",
    "age": "%.3f",
    "class": "%s",
    "class_probability": "%.4f",
    "turn_rate": "%.5f",
    "heading": "%.4f",
    "range": "%.3f",
    "bearing_deg": "%.3f",
    "course_deg": "%.3f",
    "ground_speed": "%.4f",
    "cpa": "%.3f",
    "tcpa": "%.3f",
    "dangerous": "%d",
    "latitude": "%.8f",
    "longitude": "%.8f",
    "parent": "%.0f",
    "mmsi": "%s",
    "ship_name": "%s",
    "obstacle": "%d",
    "cause": "%s",
}
TRACKS_HEADER = ",".join(_TRACK_COLUMNS) + "\n"
POINTS_HEADER = "index,id,moving\n"
_TRACK_ROW = ",".join(_TRACK_COLUMNS.values()) + "\n"
_FLAGS = ("moving", "dangerous", "obstacle")
_KINDS = {"d": np.int64, "f": np.float64, "s": np.str_}  # by the last letter of a column's format
_REASONS = {reason.value: reason.name.lower() for reason in Reason}
_CAUSES = {cause.value: cause.name.lower() for cause in Cause}

Columns = dict[str, NDArray[Any]]


def track_rows(result: Result, risks: Risks) -> str:
    """What is unknown is blank."""
    columns = track_columns(result, risks)
    columns["ship_name"] = np.array([_as_text(name) for name in result.ship_names()])
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return "".join(_TRACK_ROW % row for row in rows).replace(",nan", ",")


def track_columns(result: Result, risks: Risks) -> Columns:
    """What is unknown is NaN, or empty text."""
    columns = vars(risks) | _object_columns(result.objects)
    columns |= {
        "time": np.full(len(risks), result.window.time),
        "mmsi": np.array([f"{mmsi:09d}" if mmsi else "" for mmsi in result.objects.mmsi.tolist()]),
        "ship_name": np.array(result.ship_names()),
        "bearing_deg": _compass_degrees(risks.bearing),
        "course_deg": _compass_degrees(risks.course),
        "ground_speed": risks.speed,  # many radars call their Doppler `speed`
    }
    return {name: columns[name] for name in _TRACK_COLUMNS}


def track_table(results: Iterable[Result], limits: RiskSettings) -> Columns:
    """The columns of all these windows. Their types are the same where there is no row."""
    kinds = {name: bool if name in _FLAGS else _KINDS[form[-1]] for name, form in _TRACK_COLUMNS.items()}
    parts: dict[str, list[NDArray[Any]]] = {name: [np.empty(0, kind)] for name, kind in kinds.items()}
    for result in results:
        for name, column in track_columns(result, assess(result, limits)).items():
            parts[name].append(column.astype(kinds[name]))
    return {name: np.concatenate(pieces) for name, pieces in parts.items()}


def point_rows(result: Result) -> str:
    table = np.column_stack([result.window.index, result.point_id, result.point_moving])
    return "%d,%d,%d\n" * len(table) % tuple(table.ravel().tolist())


def _object_columns(objects: TrackedObjects) -> Columns:
    vectors = (*objects.position.T, *objects.velocity.T, *objects.size.T)
    return {
        **vars(objects),
        **dict(zip(("x", "y", "z", "vx", "vy", "vz", "length", "width", "height"), vectors, strict=True)),
        "reason": np.array([_REASONS[code] for code in objects.reason.tolist()]),
        "cause": np.array([_CAUSES[code] for code in objects.cause.tolist()]),
        "class": np.array([CLASS_NAMES[code] for code in objects.classification.tolist()]),
        "parent": np.where(objects.parent == NO_PARENT, np.nan, objects.parent),
        "turn_rate": np.where(objects.turn_rate_variance < UNKNOWN_VARIANCE, objects.turn_rate, np.nan),
        "heading": np.where(objects.yaw_variance < UNKNOWN_VARIANCE, objects.yaw, np.nan),
    }


def _as_text(name: str) -> str:
    """Quoted. What a spreadsheet would take for a formula, a number or a date gets an apostrophe first."""
    if not name:
        return ""
    plain = "".join(letter if " " <= letter <= "~" else "?" for letter in name.upper())
    if not plain[0].isalpha():
        plain = "'" + plain
    return '"' + plain.replace('"', '""') + '"'


def _compass_degrees(radians: Floats) -> Floats:
    return np.degrees(radians).round(3) % 360
