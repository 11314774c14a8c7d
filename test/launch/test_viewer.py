"""What RViz is started with. A script that notes its arguments stands in for it."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest
from test_inside_a_parent import run_parent

pytestmark = pytest.mark.skipif(not find_spec("launch_ros"), reason="launch comes with a ROS installation")


@pytest.mark.parametrize(("preset", "view"), [("automotive", "pivot"), ("people", "room"), ("marine", "sea")])
def test_each_preset_has_its_view(preset, view, tmp_path, monkeypatch):
    entry, program = (
        tmp_path / "share/ament_index/resource_index/packages/rviz2",
        tmp_path / "lib/rviz2/rviz2",
    )
    for path in (entry, program):
        path.parent.mkdir(parents=True)
        path.touch(0o755)
    program.write_text('#!/bin/sh\nprintf "%s\\n" "$@" > "$0.arguments"\n')
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=os.pathsep)
    run_parent({"preset": preset, "rviz": "true", "namespace": "left"}, [])
    options = program.with_suffix(".arguments").read_text().splitlines()
    config = Path(options[options.index("-d") + 1])
    assert config.name == f"{view}.rviz" and config.is_file()
    assert options[options.index("-f") + 1] == "left/pivot_view" and "__ns:=/left" in options
