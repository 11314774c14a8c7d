"""Invariance, and the agreement of the back ends, with all that the presets switch on."""

import pickle
import subprocess
import sys
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest

from pivot_ros.core.backends.choice import why_not_numba
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.window_tracker import WindowTracker
from pivot_ros.simulation.random_radars import random_scene
from pivot_ros.simulation.street import street_scene

WINDOWS = 20
SCENES = {
    "automotive": lambda: street_scene(0, 10.0),
    "automotive-sparse": lambda: random_scene("road", 1),
    "people": lambda: random_scene("room", 2),
    "marine": lambda: random_scene("sea", 3),
}
AFTER_WARM_UP = """
import gc, pathlib, pickle, sys
from numba.core.dispatcher import Dispatcher
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.window_tracker import WindowTracker
from pivot_ros.pipeline.warm_up import warm_up

def ready():
    return {(f.__name__, len(f.signatures)) for f in gc.get_objects() if isinstance(f, Dispatcher)}

tracker = WindowTracker(load_settings(sys.argv[1]))
warm_up(load_settings(sys.argv[1]))
before = ready()
for window in pickle.loads(pathlib.Path(sys.argv[2]).read_bytes()):
    tracker.track(window)
assert ready() == before, ready() - before
"""

pytestmark = pytest.mark.parametrize("preset", SCENES)


@cache
def windows_of(preset):
    assembler = WindowAssembler(load_settings(preset))
    return list(
        islice((window for event in SCENES[preset]().events() for window in assembler.push(event)), WINDOWS)
    )


def track(preset, windows, backend="auto"):
    tracker = WindowTracker(load_settings(preset, overrides={"tracker.backend": backend}))
    return [tracker.track(window) for window in windows]


def assert_same_objects(actual, expected, tolerance, shift=0.0):
    assert any(result.objects.moving.any() for result in expected)
    for one, other in zip(actual, expected, strict=True):
        objects = replace(one.objects, position=one.objects.position - shift)
        for name, column in vars(other.objects).items():
            np.testing.assert_allclose(getattr(objects, name), column, tolerance, tolerance, err_msg=name)


@pytest.mark.skipif(bool(why_not_numba("auto")), reason="Numba cannot be used")
def test_the_back_ends_agree_to_rounding(preset):
    compiled, plain = (track(preset, windows_of(preset), backend) for backend in ("numba", "numpy"))
    assert_same_objects(compiled, plain, 1e-6)
    for one, other in zip(compiled, plain, strict=True):
        np.testing.assert_array_equal(one.point_id, other.point_id)


def test_the_order_of_points_does_not_matter(preset):
    windows, random = windows_of(preset), np.random.default_rng(0)
    shuffled = [window.subset(random.permutation(len(window.index))) for window in windows]
    assert_same_objects(track(preset, shuffled), track(preset, windows), 1e-6)


def test_a_shift_to_utm_coordinates_does_not_matter(preset):
    shift = np.array([691_234.567, 9_334_567.891, 0.0])
    shifted = [
        replace(
            window,
            points=replace(window.points, position=window.points.position + shift[:2]),
            sensor_position=window.sensor_position + shift,
        )
        for window in windows_of(preset)
    ]
    assert_same_objects(track(preset, shifted), track(preset, windows_of(preset)), 1e-4, shift)


@pytest.mark.skipif(bool(why_not_numba("auto")), reason="Numba cannot be used")
def test_nothing_is_compiled_or_loaded_after_the_warm_up(preset, tmp_path):
    (tmp_path / "windows").write_bytes(pickle.dumps(windows_of(preset)))
    subprocess.run([sys.executable, "-c", AFTER_WARM_UP, preset, tmp_path / "windows"], check=True)
