"""Files of earlier releases must keep their meaning. Add files to stored/; never change one."""

from pathlib import Path

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.results.tables import POINTS_HEADER, TRACKS_HEADER
from pivot_ros.formats.tables.clutter_map import read_clutter_map
from pivot_ros.formats.tables.table import read_table

STORED = Path(__file__).with_name("stored")


def test_a_first_release_config_loads():
    settings = load_settings(config=STORED / "config-0.1.yaml")
    rear = settings.radar_for("/rear/points")
    assert (settings.window.length, settings.tracker.dimensions, settings.frames.fixed) == (0.1, 3, "odom")
    assert (rear.doppler_sign, rear.unambiguous_speed, rear.mount[5]) == (-1, 4.0, 3.14)


def test_first_release_tracks_open():
    tracks = read_table(STORED / "tracks-0.1.csv", ("time", "id", "x", "moving", "reason"), text=("reason",))
    assert tracks["time"].tolist() == [1700000000.25] * 2
    assert (tracks["id"].tolist(), tracks["x"].tolist(), tracks["moving"].tolist()) == (
        [0, 3],
        [10, 25],
        [1, 0],
    )
    assert tracks["reason"].tolist() == ["none", "still"]


def test_columns_are_only_ever_added_at_the_end():
    first = (STORED / "tracks-0.1.csv").read_text().splitlines()[0].split(",")
    assert TRACKS_HEADER.strip().split(",")[: len(first)] == first
    assert POINTS_HEADER.strip().split(",")[:3] == ["index", "id", "moving"]


def test_a_first_release_clutter_map_opens():
    clutter = read_clutter_map(STORED / "clutter-map-0.1.csv")
    assert (clutter.origin.tolist(), clutter.cell, clutter.intensity.tolist()) == ([0, 0], 10, [[0.01, 0.2]])
