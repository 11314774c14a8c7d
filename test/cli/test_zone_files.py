"""Zones in what `pivot track`, `render` and `inspect` give."""

import csv

import numpy as np
import pytest
from PIL import Image, ImageColor
from rosbags.highlevel import AnyReader

from pivot_ros.cli.main import main
from pivot_ros.drawing.figure import CLEAR_ZONE, OCCUPIED_ZONE

GATE = ("--set", "zones.T\u00fcr.polygon=[[3, -1], [5, -1], [5, 1], [3, 1]]")


@pytest.fixture
def walk(tmp_path):
    """One person who walks away along x at 1 m/s."""
    rng = np.random.default_rng(0)
    rows = [(t, *rng.normal([1 + t, 0, 1], 0.15)) for t in np.arange(0.01, 7, 0.1) for _ in range(10)]
    np.savetxt(tmp_path / "walk.csv", rows, "%.3f", ",", header="time,x,y,doppler", comments="")
    return tmp_path / "walk.csv"


def pivot(command, *words):
    assert main([command, "--preset", "people", *map(str, words)]) == 0


@pytest.mark.parametrize("smooth", [(), ("--smooth",)])
def test_the_file_and_the_bag_tell_one_story_and_the_tracks_stay_as_they_were(walk, tmp_path, smooth):
    out = tmp_path / "out"
    pivot("track", walk, "--out", out, "--bag", *GATE, *smooth)
    rows = list(csv.DictReader((out / "zones.csv").read_text(encoding="utf-8").splitlines()))
    (entry,), (leaving,) = ([row for row in rows if row[way] == "1"] for way in ("entries", "exits"))
    assert entry["zone"] == "T\u00fcr" and entry["entered"] == entry["inside"] == leaving["exited"]
    assert [float(entry["time"]), float(leaving["time"])] == pytest.approx([2.1, 4.4], abs=0.2)
    with AnyReader([out / "bag"]) as bag:
        raw = bag.messages([each for each in bag.connections if each.topic == "/pivot_tracker/zones"])
        zones = [bag.deserialize(data, connection.msgtype).zones[0] for connection, _, data in raw]
    assert [(zone.count, zone.occupied) for zone in zones] == [
        (int(row["count"]), int(row["occupied"])) for row in rows
    ]
    tracks = (out / "tracks.csv").read_text()
    pivot("track", walk, "--out", out, "--overwrite", *smooth)
    assert (out / "tracks.csv").read_text() == tracks and not (out / "zones.csv").exists()


def test_a_picture_shows_which_zone_is_occupied(walk, tmp_path):
    for far, colour, other in ((5, CLEAR_ZONE, OCCUPIED_ZONE), (9, OCCUPIED_ZONE, CLEAR_ZONE)):
        pivot("render", walk, "--out", tmp_path / f"{far}.png", "--set", f"zones.a.ranges=3 {far}")
        colours = {colour for _, colour in Image.open(tmp_path / f"{far}.png").getcolors(2**24)}
        assert ImageColor.getrgb(colour) in colours and ImageColor.getrgb(other) not in colours


def test_inspect_keeps_a_zone_in_its_config(walk, capsys):
    pivot("inspect", walk, "--set", "zones.gate.ranges=0 4")
    assert "gate:" in capsys.readouterr().out
