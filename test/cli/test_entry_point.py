import re
import subprocess
import sys
from pathlib import Path

import pytest

from pivot_ros import resources
from pivot_ros.cli.batch import _attempt
from pivot_ros.cli.main import main
from pivot_ros.cli.missing import missing_package

WITHOUT = """
import sys
sys.modules[sys.argv[1]] = None
from pivot_ros.cli.main import main
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.parametrize(
    ("module", "package", "words"),
    [
        ("lz4", "lz4", ["inspect", "drive.mcap"]),
        ("rosbags", "rosbags", ["inspect", "drive.mcap"]),
        ("yaml", "pyyaml", ["track", "drive.mcap", "--out", "out"]),
    ],
)
def test_a_missing_package_is_one_line_with_its_cure(tmp_path, module, package, words):
    (tmp_path / "drive.mcap").write_bytes(b"\x89MCAP0\r\n")
    command = [sys.executable, "-c", WITHOUT, module, *words]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.fullmatch(rf"pivot: .* {package} is missing; .*`pip install [^`]*{package}.*\n", done.stderr)


def test_one_of_several_recordings_gets_the_same_line():
    def job(path):
        raise ModuleNotFoundError(name="lz4.frame")

    assert "lz4 is missing; bags need `pip install" in _attempt(job, Path("a"), Path("/a")).error


def test_pip_is_not_advised_for_a_module_of_ros():
    line = missing_package(ModuleNotFoundError(name="nav_msgs"))
    assert "nav_msgs" in line and "pip" not in line


def test_the_version_is_that_of_both_manifests(capsys):
    project = (Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8")
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == "pivot {}\n".format(re.search(r'^version = "(.*)"', project, re.M)[1])


def test_a_wheel_takes_its_version_from_its_metadata(monkeypatch, tmp_path):
    monkeypatch.setattr(resources, "share_directory", lambda: tmp_path)
    monkeypatch.setattr(resources.metadata, "version", {"pivot_ros": "7.8.9"}.get)
    assert resources.version() == "7.8.9"


def test_a_reader_that_has_seen_enough_is_no_error(tmp_path):
    (tmp_path / "a.csv").write_text("time,x,y\n0,1,2\n")
    command = [sys.executable, "-m", "pivot_ros.cli.main", "inspect", "a.csv", "--set=tracker.backend=numpy"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)
