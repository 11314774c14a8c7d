import re
import runpy
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pivot_ros.core.errors import InputError
from pivot_ros.settings.dotted_names import describe, flatten, override
from pivot_ros.settings.tree import Settings


def test_sections_nest_to_any_depth_and_round_trip():
    changed = override(Settings(), {"tracker.clutter.map_file": "map.csv", "radars.a.mount": range(6)})
    assert changed.tracker.clutter.map_file == "map.csv"
    assert override(Settings(), flatten(changed)) == changed


def test_every_setting_has_help_and_a_default_of_its_type():
    for entry in describe(Settings()):
        assert entry.spec.help.endswith("."), entry.name
        assert type(entry.default) is getattr(entry.type, "__origin__", entry.type), entry.name


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("window.length", 1, 1.0),
        ("window.length", " 0,5 ", 0.5),
        ("window.length", "1e-1", 0.1),
        ("limits.cloud_points", "1e5", 100_000),
        ("limits.cloud_points", 7.0, 7),
        ("autostart", "No", False),
        ("clock.source", "STAMP", "stamp"),
        ("radar.doppler_sign", "-1.0", -1),
        ("radar.mount", "[1, 2, 3, 0,0,0.5]", (1.0, 2.0, 3.0, 0.0, 0.0, 0.5)),
        ("radar.mount", "1,5; 0; 0; 0; 0; 0", (1.5, 0.0, 0.0, 0.0, 0.0, 0.0)),
        ("radar.position_fields", "px py", ("px", "py")),
        ("radar.position_fields", [""], ()),
    ],
)
def test_values_take_the_declared_type(name, typed, value):
    result = flatten(override(Settings(), {name.upper(): typed}))[name]
    assert result == value and type(result) is type(value)


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("window.lenght", 1, "window.lenght is not a setting; did you mean window.length?"),
        ("max_wait", 1, "did you mean window.max_wait?"),
        ("radars.a.dopler_sign", 1, "did you mean radars.a.doppler_sign?"),
        ("radars.topic", "x", "radars.NAME.SETTING"),
        ("window", 1, "it is a section"),
        ("window.length", -1, "window.length is -1.0; use at least 0 s"),
        ("window.length", "nan", "use a finite number"),
        ("window.length", "250 ms", "without a unit"),
        ("window.length", True, "use a finite number"),
        ("limits.cloud_points", "100,000", "write 100000 or 100.000"),
        ("limits.cloud_points", 1.5, "use a whole number"),
        ("clock.source", "gps", "use one of auto, stamp, received"),
        ("radars.a.mount", [1, 2], "radars.a.mount is [1.0, 2.0]"),
    ],
)
def test_a_bad_setting_is_named_with_its_cure(name, typed, message):
    with pytest.raises(InputError, match=re.escape(message)):
        override(Settings(), {name: typed})


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.sampled_from(list(flatten(Settings()))) | st.text(max_size=12),
    st.text(max_size=8) | st.floats() | st.integers() | st.none() | st.lists(st.floats(), max_size=6),
)
def test_any_value_is_taken_or_refused_by_name(name, value):
    try:
        changed = override(Settings(), {name: value})
    except InputError as error:
        assert name.strip() in str(error)
    else:
        assert override(Settings(), flatten(changed)) == changed


def test_a_radar_follows_the_shared_settings_except_where_it_has_its_own():
    first = override(
        Settings(),
        {
            "radars.a.topic": "/a/points",
            "radars.a.doppler_sign": 1,
            "radar.doppler_sign": -1,
            "radar.doppler_scale": 2,
        },
    )
    later = override(first, {"radar.doppler_scale": 3, "radar.doppler_sign": -1})
    assert (later.radar_for("/a/points").doppler_sign, later.radar_for("/a/points").doppler_scale) == (1, 3)
    assert later.radar_for("/b/points").doppler_sign == -1


def test_a_relative_topic_matches_in_any_namespace_and_an_absolute_one_only_itself():
    both = override(Settings(), {"radars.a.topic": "front/points", "radars.b.topic": "/rear/points"})
    topics = "/car/front/points", "front/points", "/xfront/points", "rear/points", "/car/rear/points"
    assert [both.radar_name(topic) for topic in topics] == ["a", "a", None, "b", None]


def test_the_settings_page_is_current():
    generator = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "settings_page.py"))
    assert generator["PAGE"].read_text(encoding="utf-8") == generator["page"](), (
        "run python docs/settings_page.py"
    )
