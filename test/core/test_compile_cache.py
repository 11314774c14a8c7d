"""Numba's cache must follow every file that is compiled into a kernel."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pivot_ros.core

PROBE = """
from pivot_ros.core.backends.numba_backend.compiling import compiled
from pivot_ros.core.grid import cell_of


def column_of(coordinate):
    return cell_of(coordinate, 2.0)


kernel = compiled(column_of)
print(kernel(9.0), sum(kernel.stats.cache_hits.values()))
"""


def test_a_change_to_a_helper_or_to_its_constant_is_compiled(tmp_path):
    pytest.importorskip("numba", reason="Numba is not installed")
    core = tmp_path / "pivot_ros" / "core"
    shutil.copytree(Path(pivot_ros.core.__file__).parent, core, ignore=shutil.ignore_patterns("__pycache__"))
    (core.parent / "__init__.py").touch()
    (tmp_path / "probe.py").write_text(PROBE)

    def run():
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", "import probe"]
        return tuple(map(int, subprocess.check_output(command, cwd=tmp_path, env=environment).split()))

    def edit(file, old, new):
        text = (core / file).read_text()
        assert old in text
        (core / file).write_text(text.replace(old, new))

    assert [run(), run()] == [(2**24 + 4, 0), (2**24 + 4, 1)]
    edit("grid.py", "coordinate / cell", "coordinate * cell")
    assert run() == (2**24 + 18, 0)
    edit("grid.py", "CELL_BITS = 25", "CELL_BITS = 20")
    assert run() == (2**19 + 18, 0)


LAYOUTS = """
import sys

import numpy as np

from pivot_ros.core.backends.numba_backend.compiling import compiled
from pivot_ros.core.points import Points
from pivot_ros.core.sampling.survey import PointColumns, locate_radars
from pivot_ros.core.world.radar import Radar
from pivot_ros.core.table.records import new_table


def in_2d(radars, points, newest, origin):
    locate_radars(radars, points, newest, origin, 0.0)


def in_3d(radars, points, newest, origin):  # with an index of its own, as if both processes began at once
    locate_radars(radars, points, newest, origin, 0.0)


def show(d):
    radars = new_table(Radar, 1, d)
    points = PointColumns.of(Points.of(np.zeros((1, d)), sensor=np.full(d, 7.0)))
    compiled(in_2d if d == 2 else in_3d)(radars, points, np.empty(1, np.int64), np.zeros(d))
    print(radars["placed"][0], radars["place"][0].sum().round())


for argument in sys.argv[1:]:
    show(int(argument))
"""


def test_code_that_two_processes_compiled_for_two_layouts_is_kept_apart(tmp_path):
    pytest.importorskip("numba", reason="Numba is not installed")
    (tmp_path / "layouts.py").write_text(LAYOUTS)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONHASHSEED": "0"}

    def run(*dimensions):
        command = [sys.executable, "-B", "layouts.py", *dimensions]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).splitlines()

    assert run("2") + run("3") == run("2", "3") == ["True 14.0", "True 21.0"]


@pytest.mark.parametrize("damage", ["*.nbi", "*.nbc", "full"])
def test_a_damaged_cache_or_a_full_disk_stops_no_start(tmp_path, damage):
    pytest.importorskip("numba", reason="Numba is not installed")
    (tmp_path / "probe.py").write_text(PROBE)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run(before=""):
        command = [sys.executable, "-B", "-c", f"{before}import probe"]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0 and "Traceback" not in done.stderr
        return done.stdout.split()[1], done.stderr

    if damage == "full":
        assert "cannot be stored" in run("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (64, 64)); ")[1]
        return
    run()
    for file in (tmp_path / "cache").rglob(damage):
        file.write_bytes(b"")
    assert "compiled afresh" in run()[1]
    assert run() == ("1", "")


def test_other_users_of_numba_keep_its_own_counter():
    script = """
from numba.core.bytecode import FunctionIdentity
from pivot_ros.core.backends.numba_backend.disk_cache import own_names

def function():
    pass

with own_names():
    ours = FunctionIdentity.from_function(function).unique_id
assert FunctionIdentity.from_function(function).unique_id < 1000 < ours
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_without_a_writable_cache_compiled_code_is_kept_in_a_temporary_folder(tmp_path):
    pytest.importorskip("numba", reason="Numba is not installed")
    (tmp_path / "probe.py").write_text(PROBE)
    (tmp_path / "__pycache__").touch()  # a file in the way binds root too
    unusable = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), "/dev/null/home")
    command, environment = [sys.executable, "-c", "import probe"], os.environ | unusable
    environment["TMPDIR"] = str(tmp_path)
    for hits in "01":
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.stdout.split()[1] == hits
        assert f"kept in {tmp_path}" in done.stderr and "set NUMBA_CACHE_DIR" in done.stderr
