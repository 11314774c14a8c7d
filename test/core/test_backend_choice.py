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
