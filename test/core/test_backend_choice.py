"""Each case has a Numba of its own making, in a process of its own."""

import os
import subprocess
import sys

import pytest

import pivot_ros

PROGRAM = """
from pivot_ros.core.backends.choice import PLAIN, load_backend
from pivot_ros.core.errors import InputError
assert load_backend("auto").__name__ == load_backend("auto").__name__ == PLAIN
try:
    load_backend("numba")
except InputError as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("numba", "cause", "cure"),
    [
        ("raise ImportError('Numba needs NumPy 1.22 or greater')", "needs NumPy 1.22", "docs/install.md"),
        (
            "raise AttributeError(\"module 'coverage' has no attribute 'types'\")",
            "AttributeError",
            "coverage>=7.6.1",
        ),
        ("raise OSError('libllvmlite.so:\\nnot found')", "libllvmlite.so: not found", "docs/install.md"),
        ("__version__ = '0.55.1'", "0.55.1 is too old", "docs/install.md"),
        ("__version__ = '0.60.0'\nclass config: DISABLE_JIT = 1", "switched off", "NUMBA_DISABLE_JIT"),
    ],
)
def test_a_numba_that_does_not_work_is_explained_once_and_tracking_goes_on(tmp_path, numba, cause, cure):
    (tmp_path / "numba.py").write_text(numba)
    path = os.pathsep.join([str(tmp_path), os.path.dirname(pivot_ros.__path__[0])])
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM], env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    (warning,) = run.stderr.splitlines()
    assert all(cause in text and cure in text for text in (warning, run.stdout))
    assert "slower" in warning and "tracker.backend" in run.stdout


UNCOMPILABLE = """
import sys
import numpy as np
from pivot_ros.core.backends.choice import why_not_numba
from pivot_ros.core.points import Points
from pivot_ros.core.world import radar as model
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.tracker import Tracker

model.LEARNED = type("Unknown", (), {"__eq__": lambda self, other: other == -1.0})()  # Numba cannot type it
tracker, rng = Tracker(TrackerSettings(backend=sys.argv[1])), np.random.default_rng(0)
for time in np.arange(0, 2, 0.25):
    step = tracker.step(time, Points.of(rng.normal([20, 5], 0.5, (12, 2)), 0.0, [0, 0]))
print(tracker.backend, step.tracks.belief.position.round().tolist(), why_not_numba("auto"))
"""


def track_with_a_function_that_does_not_compile(backend):
    pytest.importorskip("numba", reason="Numba is not installed")
    return subprocess.run([sys.executable, "-c", UNCOMPILABLE, backend], capture_output=True, text=True)


def test_a_failure_to_compile_is_explained_once_and_numpy_takes_over():
    run = track_with_a_function_that_does_not_compile("auto")
    assert run.stdout.startswith("numpy [[20.0, 5.0]] Numba"), run.stderr
    (warning,) = run.stderr.splitlines()
    assert all("cannot compile" in text and "docs/install.md" in text for text in (warning, run.stdout))


def test_a_failure_to_compile_is_an_error_where_numba_was_asked_for():
    last = track_with_a_function_that_does_not_compile("numba").stderr.splitlines()[-1]
    assert "InputError" in last and "cannot compile" in last and "tracker.backend" in last
