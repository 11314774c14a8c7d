"""On a small disk that only the command sees."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pivot_ros.formats.atomic import move_all

POINTS = Path(__file__).with_name("user_files") / "raw-doppler.csv"
PIVOT = f'"{sys.executable}" -m pivot_ros.cli.main'
NUMPY = "--set=tracker.backend=numpy"
FILL = "cat /dev/zero > disk/filling 2> /dev/null"


@pytest.fixture
def on_small_disk(tmp_path):
    def run(script):
        (tmp_path / "disk").mkdir(exist_ok=True)
        command = ["unshare", "-rm", "sh", "-c", f"mount -t tmpfs -o size=1m none disk && {{ {script}; }}"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    if not shutil.which("unshare") or run("true").returncode:
        pytest.skip("a process cannot mount a disk of its own here")
    return run


@pytest.mark.parametrize(
    "command",
    [f"track {POINTS} {NUMPY} --points", f"track {POINTS} {NUMPY} --bag", f"convert {POINTS}"],
    ids=["tables", "result bag", "converted bag"],
)
def test_a_full_disk_is_named_and_keeps_the_earlier_results(on_small_disk, command):
    first = command.replace("--bag", "") + " --out disk/out"
    state = "find disk -type f -exec cksum {} + -o -print | sort"
    done = on_small_disk(
        f"{PIVOT} {first} && {{ {FILL}; {state} > before; }} && "
        f"! {PIVOT} {command} --out disk/out --overwrite && {state} | cmp - before"
    )
    said = done.stderr.splitlines()[-1]
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    assert re.search(r"disk/out.*(no room|is full).*free", said) and ".partial" not in said


@pytest.mark.parametrize("rows", [2000, 50_000], ids=["smoothing", "reading"])
def test_a_full_temporary_folder_is_told_from_that_of_the_results(on_small_disk, tmp_path, rows):
    (tmp_path / "a.csv").write_text("time,x,y\n" + "".join(f"{n / 10},5,5\n" for n in range(rows)))
    done = on_small_disk(f"TMPDIR=$PWD/disk {PIVOT} track a.csv {NUMPY} --smooth --out out")
    assert f"the disk of {tmp_path}/disk has no room for temporary files" in done.stderr
    assert "set TMPDIR" in done.stderr and not (tmp_path / "out").exists()


def test_a_full_disk_under_standard_output_is_named(on_small_disk, tmp_path):
    done = on_small_disk(f"{FILL}; {PIVOT} inspect {POINTS} {NUMPY} > disk/a.yaml")
    assert f"the disk of {tmp_path}/disk/a.yaml has no room" in done.stderr


def test_a_rename_that_fails_undoes_those_before_it(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    old.write_text("earlier")
    new.write_text("later")
    with pytest.raises(FileNotFoundError):
        move_all([(old, tmp_path / "aside"), (new, tmp_path / "absent" / "old")])
    assert old.read_text() == "earlier"
