import pytest

from pivot_ros.core.errors import InputError
from pivot_ros.formats.config import load_settings
from pivot_ros.settings.dotted_names import flatten

TRIANGLE = (0.0, 0.0, 4.5, 0.0, 4.0, -3.0)


@pytest.mark.parametrize(
    "polygon",
    [
        "[0, 0, 4.5, 0, 4, -3]",
        "[[0, 0], [4.5, 0], [4, -3]]",
        "'[[0, 0], [4.5, 0], [4, -3]]'",
        "(0,0) (4.5,0) (4,-3)",
        "0 0, 4.5 0, 4 -3",
        "0; 0; 4,5; 0; 4; -3",
    ],
)
def test_a_polygon_reads_alike_from_a_config_and_from_set(tmp_path, polygon):
    (config := tmp_path / "zones.yaml").write_text(f"zones:\n  Door:\n    polygon: {polygon}\n")
    settings = load_settings(config=config)
    assert settings.zones["Door"].polygon == TRIANGLE
    assert settings == load_settings(overrides={"zones.Door.polygon": polygon.strip("'")})
    assert settings == load_settings(overrides=flatten(settings))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"action": "ignore"}, "has no shape"),
        ({"polygon": "0 0 1 1"}, "4 numbers"),
        ({"polygon": "0 0 1 0 1 1 0"}, "7 numbers"),
        ({"polygon": "0 0 1 1 2 2"}, "no area"),
        ({"polygon": "1 1 1 1 1 1"}, "no area"),
        ({"polygon": "0 0 2 0 0 1 3 1"}, "edges that cross"),
        ({"polygon": "[[0,0,1],[1,0,1],[1,1,1],[0,1,1]]"}, "not \\[x, y\\]"),
        ({"polygon": "0,0; 4,0; 4,3; 2,5; 0,3; 1,1"}, "two ways"),
        ({"polygon": "0 0 1 0 1 nan"}, "finite"),
        ({"polygon": TRIANGLE, "ranges": "0 5"}, "one shape"),
        ({"ranges": "5"}, "two numbers"),
        ({"ranges": "5 2"}, "near range"),
        ({"ranges": "-1 2"}, "at least 0"),
        ({"ranges": "0 1e300"}, "at most"),
        ({"ranges": "0 5", "angles": "30 30"}, "differ"),
        ({"ranges": "0 5", "heights": "2 0"}, "lowest"),
        ({"ranges": "0 5", "frame": "odom"}, "vehicle, fixed"),
        ({"polgon": TRIANGLE}, "did you mean zones.door.polygon"),
    ],
)
def test_a_wrong_zone_is_refused_with_its_name(given, words):
    with pytest.raises(InputError, match=f"zones.door.*{words}"):
        load_settings(overrides={f"zones.door.{name}": value for name, value in given.items()})


@pytest.mark.parametrize(
    "name", ["zones.=cmd.ranges", "zones.007.ranges", "zones.a b.ranges", "zone.a.ranges"]
)
def test_a_name_is_a_word(name):
    with pytest.raises(InputError, match="letter"):
        load_settings(overrides={name: "0 5"})


def test_a_zone_left_empty_in_a_config_is_refused(tmp_path):
    (config := tmp_path / "zones.yaml").write_text("zones:\n  door:\n")
    with pytest.raises(InputError, match=r"zones\.door"):
        load_settings(config=config)
