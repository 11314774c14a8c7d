import os
from pathlib import Path

import numpy as np
import pytest

from pivot_ros.core.errors import InputError
from pivot_ros.formats.atomic import atomic_path
from pivot_ros.formats.config import (
    config_of_launch,
    load_clutter_map,
    load_settings,
    preset_names,
    read_parameters,
)

CLEAN = "window:\n  length: 0.5\nframes:\n  fixed: map\n"
EXPECTED = {"window.length": 0.5, "frames.fixed": "map"}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="my.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        ("# Größe\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("  ", "\t"),
        CLEAN.replace("0.5", "0,5"),
        CLEAN.replace("0.5", "'5e-1'"),
        CLEAN.replace("window", "Window").replace("fixed", "FIXED"),
        "\n---\n" + CLEAN + "tracker:\n---\n",
        "window.length: 0.5\nframes.fixed: map",
        '{"window": {"length": 0.5}, "frames": {"fixed": "map"}}',
        "/**:\n  ros__parameters:\n    use_sim_time: true\n    window: {length: 0.5}\n    frames.fixed: map",
        "renamed:\n  ros__parameters: {window.length: 0.5, frames.fixed: map}",
        "car:\n  pivot_tracker:\n    ros__parameters: {window.length: 0.5}\n"
        "/**:\n  ros__parameters: {window.length: 9, frames.fixed: map}\n"
        "planner:\n  ros__parameters: {horizon: 3}",
    ],
)
def test_yaml_as_people_save_it_gives_the_clean_result(saved, content):
    assert read_parameters(saved(content)) == EXPECTED


def test_the_declared_type_decides_what_a_word_means(saved):
    values = read_parameters(saved("frames: {fixed: no, vehicle: 010}\nautostart: no\nwindow.length: 1"))
    assert values == {"frames.fixed": "no", "frames.vehicle": "010", "autostart": False, "window.length": 1.0}


def test_anchors_share_settings_between_radars(saved):
    values = read_parameters(
        saved("radars:\n  a: &ti {doppler_sign: -1, topic: a}\n  b: {<<: *ti, topic: b}")
    )
    assert (values["radars.b.doppler_sign"], values["radars.b.topic"]) == (-1, "b")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("window:\n  lenght: 1", "my.yaml: window.lenght is not a setting; did you mean window.length"),
        ("My radar\n" + CLEAN, "line 2 is not YAML .* start a comment with #"),
        ("window:\n  length:", "window.length has no value"),
        ("window:\n\tlength: 1\n  max_wait: 1", "indent with spaces only"),
        ("window.length:0.5", "a space after the colon"),
        (CLEAN + "window:\n  max_wait: 1", "line 5 repeats window"),
        (CLEAN + "window.length: 1", "line 5 sets window.length again"),
        ("radars:\n  - topic: a", "line 2: radars is a list of sections"),
        ("a: &a\n  b: *a", "nested too deeply"),
        ("a: {ros__parameters: {x: 1}}\nb: {ros__parameters: {x: 1}}", "it is for the nodes a, b"),
        (b"\x00\x01\x02\xff" * 9, "not a text file"),
    ],
)
def test_a_bad_config_is_refused_with_its_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_parameters(saved(content))


def test_overrides_beat_the_config_which_beats_the_preset(saved):
    assert load_settings("marine").window.length == 0
    assert load_settings("Marine", saved(CLEAN)).window.length == 0.5
    assert load_settings("marine", saved(CLEAN), {"WINDOW.length": "2"}).window.length == 2


def test_a_config_may_come_through_a_pipe():
    source, sink = os.pipe()
    os.write(sink, CLEAN.encode())
    os.close(sink)
    assert read_parameters(Path(f"/dev/fd/{source}")) == EXPECTED
    os.close(source)


def test_every_preset_loads_and_a_misspelt_one_is_refused():
    assert len({repr(load_settings(name)) for name in preset_names()}) == len(preset_names()) >= 6
    with pytest.raises(InputError, match="did you mean marine"):
        load_settings("marin")


def test_a_clutter_map_is_found_beside_its_config(saved):
    saved("x,y,intensity\n15,-5,2\n5,-5,1\n25,5,3\n", "map.csv")
    clutter = load_clutter_map(load_settings(config=saved("tracker.clutter.map_file: map.csv")))
    assert (clutter.origin.tolist(), clutter.cell) == ([0, -10], 10)
    np.testing.assert_array_equal(clutter.intensity, [[1, 2, 1], [1, 1, 3]])
    assert load_clutter_map(load_settings()) is None


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "two cells"),
        ("0,0,1", "two cells"),
        ("0,0,1\n1,0,-1", "row 2 has an empty or negative"),
        ("0,0,1\n1,0,1\n0,0,2", "row 1 is for a cell that has another intensity"),
        ("0,0,1\n1,0,1\n3.4,0,1", "not a grid"),
    ],
)
def test_a_bad_clutter_map_is_refused(saved, rows, message):
    path = saved(f"x,y,intensity\n{rows}\n", "map.csv")
    with pytest.raises(InputError, match=message):
        load_clutter_map(load_settings(overrides={"tracker.clutter.map_file": str(path)}))


def test_an_atomic_file_appears_whole_and_replaces_only_when_asked(saved, tmp_path):
    final = saved("old", "a.gif")
    with pytest.raises(InputError, match="--overwrite"), atomic_path(final):
        pass
    with pytest.raises(KeyboardInterrupt), atomic_path(final, overwrite=True) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert final.read_text() == "old"
    with atomic_path(final, overwrite=True) as draft:
        draft.write_text("new")
    assert final.read_text() == "new" and list(tmp_path.iterdir()) == [final]


def test_an_atomic_folder_replaces_a_bag_but_never_other_files(tmp_path):
    for content in ("first", "second"):
        with atomic_path(tmp_path / "bag", overwrite=True) as draft:
            draft.mkdir()
            (draft / "metadata.yaml").write_text(content)
    assert (tmp_path / "bag" / "metadata.yaml").read_text() == "second"
    with pytest.raises(InputError, match="other files"), atomic_path(tmp_path, overwrite=True):
        pass


def test_a_global_parameter_of_other_nodes_is_passed_over_and_a_slip_is_not(tmp_path):
    file = tmp_path / "robot.yaml"
    file.write_text("/**:\n  ros__parameters:\n    wheel_base: 2.7\n    window.length: 0.1\n")
    assert load_settings(config=file).window.length == 0.1
    file.write_text("/**:\n  ros__parameters:\n    windwo.length: 0.1\n")
    with pytest.raises(InputError, match=r"window\.length"):
        load_settings(config=file)


@pytest.mark.parametrize(
    ("name", "content", "is_ours"),
    [
        ("a.yaml", "window: {length: 0.1}", True),
        ("a.yaml", "pivot_tracker: {ros__parameters: {nonsense: 1}}", True),
        ("a.yaml", "/**: {ros__parameters: {wheel_base: 2, window.length: 0.1}}", True),
        ("a.yaml", "window: [", True),
        ("misspelt.yaml", None, True),
        ("a.yaml", "driver: {ros__parameters: {frames.fixed: map}}", False),
        ("a.yaml", "wheel_base: 2.7", False),
        ("a.rviz", "Panels:\n  - Class: Displays", False),
        ("outdoor", None, False),
    ],
)
def test_a_parent_launchs_config_is_left_to_it(tmp_path, name, content, is_ours):
    if content:
        (tmp_path / name).write_text(content)
    given = {"config": str(tmp_path / name), "tracker_config": ""}
    assert config_of_launch(given) == given["config"] * is_ours
    assert config_of_launch(given | {"tracker_config": "own.yaml"}) == "own.yaml"
    assert config_of_launch(given | {"tracker_config": "none"}) == ""
