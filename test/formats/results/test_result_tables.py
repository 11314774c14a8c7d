import csv

import numpy as np
import pytest
from made_results import made_result

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.results.folder import result_folder
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.pipeline.results import NO_PARENT, OWN_VEHICLE, Cause, ObjectClass, Reason


def rows_of(result, folder):
    with result_folder(folder, load_settings(overrides={"risk.cpa": 50, "risk.tcpa": 100})) as files:
        files.write(result)
    with (folder / "tracks.csv").open() as file:
        return list(csv.DictReader(file))


def test_class_turn_rate_and_heading_are_appended_and_blank_where_unknown(tmp_path):
    result = made_result(
        [(0, 9)] * 2,
        [(1, 0)] * 2,
        yaw=[0.5, 0.5],
        yaw_variance=[0.01, 1e6],
        turn_rate=[-0.25, 0],
        turn_rate_variance=[0.1, 1e6],
        classification=[ObjectClass.LARGE_VEHICLE, ObjectClass.UNKNOWN],
        class_probability=[0.75, 0],
    )
    known, unknown = (list(row.items())[19:23] for row in rows_of(result, tmp_path))
    assert [name for name, _ in known] == ["class", "class_probability", "turn_rate", "heading"]
    assert [value for _, value in known] == ["large_vehicle", "0.7500", "-0.25000", "0.5000"]
    assert [value for _, value in unknown] == ["unknown", "0.0000", "", ""]


def test_risk_columns_and_blank_coordinates(tmp_path):
    crossing, ahead = rows_of(made_result([(-300, 40), (-1e-4, 900)], [(5, 0), (0, 1)]), tmp_path)
    names = ("range", "bearing_deg", "course_deg", "ground_speed", "cpa", "tcpa", "dangerous")
    expected = [np.hypot(300, 40), 270 + np.degrees(np.arctan(40 / 300)), 90, 5, 40, 60, 1]
    assert [float(crossing[name]) for name in names] == pytest.approx(expected, abs=1e-3)
    assert [ahead[name] for name in ("bearing_deg", "dangerous", "latitude", "longitude")] == [
        "0.000",
        "0",
        "",
        "",
    ]


def test_a_mile_north_is_a_minute_of_latitude(tmp_path):
    pytest.importorskip("pyproj")
    (row,) = rows_of(made_result((0, 1852), (0, 0), earth=LocalFrame(45, -8)), tmp_path)
    assert (float(row["latitude"]), float(row["longitude"])) == pytest.approx((45 + 1 / 60, -8), abs=1e-5)


def test_a_ghost_names_its_parent_and_obstacle_and_cause_are_the_last_columns(tmp_path):
    reason, cause = [Reason.NONE, Reason.GHOST, Reason.GHOST], [Cause.MOVING, Cause.GHOST, Cause.GHOST]
    parent = [NO_PARENT, 0, OWN_VEHICLE]
    result = made_result([(0, 9)] * 3, [(1, 0)] * 3, reason=reason, parent=parent, cause=cause)
    ends = [[("parent", row["parent"]), *list(row.items())[-2:]] for row in rows_of(result, tmp_path)]
    assert ends == [
        [("parent", ""), ("obstacle", "1"), ("cause", "moving")],
        [("parent", "0"), ("obstacle", "0"), ("cause", "ghost")],
        [("parent", "-2"), ("obstacle", "0"), ("cause", "ghost")],
    ]
