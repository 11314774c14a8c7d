"""Simulated files in the forms that users bring. Each holds one walker, boat or car."""

from pathlib import Path

import numpy as np
import pytest

from pivot_ros.core.errors import InputError
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.offline import Pipeline

FILES = Path(__file__).with_name("user_files")
TEN_HERTZ = {"recording.frame_rate": 10}


def track(name, preset, overrides=None):
    settings = load_settings(preset, None, overrides or {})
    pipeline = Pipeline(settings)
    return list(pipeline.run(open_recording(FILES / name, settings).events())), pipeline


def the_mover(results):
    """Its times, positions and velocities."""
    rows = [(r.window.time, r.objects[r.objects.moving]) for r in results if r.objects.moving.any()]
    assert len({identity for _, movers in rows for identity in movers.id}) == 1
    times, movers = zip(*rows, strict=True)
    return np.array(times), *(
        np.array([getattr(m, name)[0, :2] for m in movers]) for name in ("position", "velocity")
    )


def speed_in(results):
    return np.median(np.hypot(*the_mover(results)[2].T))


@pytest.mark.parametrize(
    ("name", "overrides", "start", "share"),
    [
        ("doppler-named-v.csv", {}, 1.7e9, 0.7),
        ("frame-numbers.csv", TEN_HERTZ, 0.0, 0.7),
        ("uptime-milliseconds.csv", {}, 52.0, 0.7),
        ("uptime-milliseconds.csv", {"recording.time_unit": "ms"}, 52.0, 0.7),
        ("epoch-microseconds.csv", {}, 1.7e9, 0.7),
        ("polar.csv", {}, 0.0, 0.7),
        ("old-point-cloud.bag", {}, 1.7e9, 0.7),
        ("ti-point-messages.bag", {}, 1.7e9, 0.7),
        ("two-robots", {}, 1.7e9, 0.7),
        ("pcd-folder", {}, 1.7e9, 0.5),
        ("bin-folder", TEN_HERTZ, 0.0, 0.5),
    ],
)
def test_the_walker(name, overrides, start, share):
    results, _ = track(name, "people", overrides)
    times, positions, _ = the_mover(results)
    assert len(times) >= share * len(results)
    assert np.abs(positions - [2, -1] - np.outer(times - start, [0.8, 0.3])).max() < 0.5
    assert all(np.isfinite(result.window.points.doppler).all() for result in results)


@pytest.mark.parametrize("name", ["latitude-longitude.csv", "time-per-plot.csv"])
def test_the_boat(name):
    results, _ = track(name, "marine")
    assert speed_in(results) == pytest.approx(5, abs=0.4)
    assert np.diff([result.window.time for result in results[-30:]]).mean() == pytest.approx(2.5, abs=0.1)


def test_a_file_of_latitudes_says_where_its_frame_is():
    first = track("latitude-longitude.csv", "marine")[0][0].window
    latitude, longitude = first.earth.degrees(first.points.position)
    assert (latitude[1], longitude[1]) == pytest.approx((50.6945454, -1.1985844), abs=1e-8)


@pytest.mark.parametrize(
    ("name", "frame", "points", "warning"),
    [
        ("copies-and-object-lists", "provizio_radar_front_center", 5350, ""),
        ("odometry-below-footprint", "odom", 4860, ""),
        ("twist-in-world-frame", "odom", 4860, "twist contradicts its poses"),
    ],
)
def test_the_car(name, frame, points, warning):
    results, pipeline = track(name, "automotive")
    assert speed_in(results) == pytest.approx(8, abs=0.4)
    assert (results[-1].window.frame, pipeline.counts["points_used"]) == (frame, points)
    assert [warning in problem for problem in pipeline.assembler.all_problems] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("name", "setting", "value", "speed"),
    [
        ("raw-doppler.csv", "radar.compensation", "raw", 23),
        ("z-forward", "radar.mount", "[0, 0, 0, -1.5708, 0, -1.5708]", 8),
    ],
)
def test_a_misreading_is_named_and_its_cure_works(name, setting, value, speed):
    (problem,) = track(name, "automotive")[1].assembler.all_problems
    assert f"set {setting} to {value}" in problem
    results, pipeline = track(name, "automotive", {setting: value})
    assert speed_in(results) == pytest.approx(speed, abs=0.5)
    assert not any(setting in problem for problem in pipeline.assembler.all_problems)


@pytest.mark.parametrize("name", ["frame-numbers.csv", "bin-folder"])
def test_numbered_scans_need_their_rate(name):
    with pytest.raises(InputError, match=r"set recording\.frame_rate"):
        track(name, "people")
