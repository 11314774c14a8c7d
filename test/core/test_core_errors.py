import sys
from dataclasses import replace

import numpy as np
import pytest
from fixed_settings import fixed
from many_windows import PERIOD, assert_same_runs, run, traffic

from pivot_ros.core.backends import choice
from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.errors import InputError
from pivot_ros.core.points import Points
from pivot_ros.core.tracker import Tracker

POSITION = np.array([[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]])


@pytest.mark.parametrize("shape", [(2,), (5, 1), (5, 4), (2, 2, 2)])
def test_positions_of_the_wrong_shape_are_refused(shape):
    with pytest.raises(InputError, match=r"give \(M, 2\) or \(M, 3\)"):
        Points.of(np.ones(shape))


@pytest.mark.parametrize(
    ("name", "shape"), [("doppler", (2,)), ("offset", (4,)), ("sensor", (3,)), ("sensor", (2, 2))]
)
def test_a_column_that_does_not_fit_the_positions_is_named(name, shape):
    with pytest.raises(InputError, match=name):
        Points.of(POSITION, **{name: np.ones(shape)})


def test_points_of_the_wrong_dimension_name_the_setting(d):
    with pytest.raises(InputError, match=r"tracker\.dimensions"):
        Tracker(fixed(d=d)).step(0.0, Points.of(np.ones((3, 5 - d))))


@pytest.mark.parametrize(
    ("name", "value"),
    [("position", np.nan), ("position", np.inf), ("offset", np.nan), ("sight", np.nan), ("doppler", -np.inf)],
)
def test_values_that_are_not_finite_are_refused(name, value):
    points = Points.of(POSITION, doppler=1.0)
    getattr(points, name)[1] = value
    with pytest.raises(InputError, match="not finite"):
        Tracker(fixed()).step(0.0, points)


@pytest.mark.parametrize(
    ("time", "cause"), [(np.nan, "not finite"), (np.inf, "not finite"), (-1.0, "went back")]
)
def test_a_bad_time_is_refused_and_leaves_the_tracker_as_it_was(time, cause):
    windows, tracker = traffic(2, True, windows=2), Tracker(fixed())
    steps = [tracker.step(0.0, windows[0])]
    with pytest.raises(InputError, match=cause):
        tracker.step(time, windows[1])
    steps.append(tracker.step(PERIOD, windows[1]))
    assert_same_runs(steps, run(fixed(), windows), 0.0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"d": 4}, "dimensions is 4; use one of 2, 3"),
        ({"gate": np.nan}, "gate is nan; use a finite number"),
        ({"max_objects": 0}, "max_objects is 0; use at least 1"),
        ({"detection": 1.5}, "detection is 1.5; use at most"),
        ({"birth": {"removal": "safe"}}, "removal is 'safe'; use one of fixed, universal, grid"),
    ],
)
def test_a_bad_setting_is_named_with_what_is_allowed(changes, message):
    with pytest.raises(InputError, match=message):
        fixed(**changes)


@pytest.mark.parametrize(
    ("cell", "values"), [(0.0, [[1.0]]), (1.0, [1.0]), (1.0, [[-1.0]]), (1.0, [[np.nan]])]
)
def test_a_bad_clutter_map_is_refused(cell, values):
    with pytest.raises(InputError, match="clutter map"):
        ClutterMap(np.zeros(2), cell, np.array(values))


@pytest.mark.parametrize(
    ("origin", "cell", "values"),
    [
        ([0, 0, 0], 1.0, [[1.0]]),
        ([np.nan, 0], 1.0, [[1.0]]),
        ([0, 0], "one", [[1.0]]),
        ([0, 0], 1.0, [[1.0], [1.0, 2.0]]),
    ],
)
def test_a_clutter_map_of_the_wrong_form_is_refused(origin, cell, values):
    with pytest.raises(InputError, match="clutter map"):
        ClutterMap(origin, cell, values)


def test_a_clutter_map_may_be_given_as_lists():
    clutter_map = ClutterMap([0, 0], 3, [[1, 2], [3, 4]])
    np.testing.assert_array_equal(clutter_map.at(POSITION), [1.0, 4.0, np.nan])


def test_without_numba_auto_falls_back_and_asking_for_it_is_an_error(monkeypatch):
    monkeypatch.setattr(choice, "_numba_fault", choice._numba_fault.__wrapped__)
    monkeypatch.setitem(sys.modules, "pivot_ros.core.backends.numba_backend.entry", None)
    assert Tracker(fixed()).backend == "numpy"
    with pytest.raises(InputError, match=r"set tracker\.backend to numpy"):
        Tracker(replace(fixed(), backend="numba"))
