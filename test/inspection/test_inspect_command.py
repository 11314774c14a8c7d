import json
import re
from dataclasses import replace

import numpy as np
import pytest
from cloud_samples import XYZ, bag_cloud, cloud, write_bag

from pivot_ros.cli.main import main
from pivot_ros.formats.bags.writer import write_recording
from pivot_ros.formats.config import load_settings, read_parameters
from pivot_ros.formats.tables.table import read_table
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.events import Scan, Transform
from pivot_ros.pipeline.health.doppler_evidence import Verdict
from pivot_ros.simulation.random_radars import random_scene

SPEED = 10.0
LEVEL = np.array([0.0, 0.0, 0.0, 1.0])
POSTS = np.c_[np.random.default_rng(0).uniform([35, -30], [80, 30], (30, 2)), np.zeros(30)]


def drive(sources=("/front/points",), change=lambda scan: scan, mounted=True, seconds=3):
    """Straight towards a field of posts, each radar at the vehicle's origin."""
    frames = [source.split("/")[1] for source in sources]
    for frame in frames if mounted else ():
        yield Transform(100.0, "base_link", frame, np.zeros(3), LEVEL, static=True)
    for time in np.arange(20 * seconds) / 20:
        travelled = np.array([SPEED * time, 0.0, 0.0])
        yield Transform(100 + time, "odom", "base_link", travelled, LEVEL)
        seen = POSTS - travelled
        doppler = -SPEED * seen[:, 0] / np.linalg.norm(seen, axis=1)
        for source, frame in zip(sources, frames, strict=True):
            yield change(
                Scan(100 + time, source, frame, seen, np.arange(30), doppler, received=100.02 + time)
            )


@pytest.fixture
def inspect(tmp_path, capsys):
    """Gives what was printed, and the settings in it."""

    def run(source, *flags):
        if not isinstance(source, type(tmp_path)):
            write_recording(source, tmp_path / "bag")
            source = tmp_path / "bag"
        assert main(["inspect", str(source), *flags]) == 0
        (tmp_path / "radar.yaml").write_text(text := capsys.readouterr().out, encoding="utf-8")
        return text, read_parameters(tmp_path / "radar.yaml")

    return run


def track_with_printed_config(folder):
    flags = ["--config", str(folder / "radar.yaml"), "--set", "tracker.backend=numpy"]
    assert main(["track", str(folder / "bag"), "--out", str(folder / "out"), *flags]) == 0
    return json.loads((folder / "out" / "summary.json").read_text()), read_table(
        folder / "out" / "tracks.csv", ["moving"]
    )


def test_a_sound_recording_is_described_and_needs_only_its_topics(inspect):
    text, values = inspect(drive())
    assert values == {"node.topics": ("/front/points",)}
    for fact in (
        "20 Hz",
        "30 a scan",
        "-0.020 s from the time of recording",
        "sign confirmed",
        "60 of the 60 scans",
    ):
        assert fact in text
    assert "base_link -> front: static" in text and "Still to see to" not in text


@pytest.mark.parametrize(
    ("change", "cure"),
    [
        (lambda scan: replace(scan, doppler=-scan.doppler), {"doppler_sign": -1}),
        (lambda scan: replace(scan, compensated=True), {"compensation": "raw"}),
        (lambda scan: replace(scan, doppler=np.full(30, 0.01)), {"compensation": "compensated"}),
    ],
)
def test_the_printed_config_cures_the_one_faulty_radar(inspect, tmp_path, caplog, change, cure):
    events = drive(
        ("/front/points", "/roof/points"), lambda scan: change(scan) if scan.frame == "roof" else scan
    )
    text, values = inspect(events)
    assert "Cured by" in text and "Still to see to" not in text
    expected = {f"radars.roof.{name}": value for name, value in {"topic": "/roof/points", **cure}.items()}
    assert {name: value for name, value in values.items() if name.startswith("radar")} == expected
    summary, tracks = track_with_printed_config(tmp_path)
    assert summary["windows"] >= 11 and len(tracks["moving"]) and not tracks["moving"].any()
    assert not caplog.messages


def test_a_lone_radar_without_its_mount_is_tracked_in_its_own_frame(inspect, tmp_path):
    _, values = inspect(drive(mounted=False))
    assert values["frames.fixed"] == "front"
    assert track_with_printed_config(tmp_path)[0]["windows"] >= 11


def test_missing_mounts_are_asked_for_and_not_made_up(inspect):
    text, values = inspect(drive(("/front/points", "/roof/points"), mounted=False))
    assert "roof: {topic: /roof/points, mount: [X, Y, Z" in text and "0 of the 120 scans" in text
    assert not any("mount" in name for name in values)


def test_a_sensors_own_clock_is_measured(inspect):
    text, _ = inspect(drive(change=lambda scan: replace(scan, time=scan.time - 90)))
    assert "-90.000 s from the newest pose" in text


def test_settings_that_were_given_are_carried_over(inspect, tmp_path):
    inspect(
        drive(), "--preset", "people", "--set", "radars.a.topic=/front/points", "--set", "window.length=0.1"
    )
    settings = load_settings("people", tmp_path / "radar.yaml")
    assert (settings.window.length, settings.radars["a"].topic) == (0.1, "/front/points")


def test_names_in_a_recording_stay_inside_their_comment(inspect, tmp_path):
    name = "a\nwindow: {length: 9}\x1b[2J\u2028b"
    messages = [("/radar", 12.5, bag_cloud(cloud("x y z", XYZ, frame=name)))]
    text, values = inspect(write_bag(tmp_path / "odd", messages))
    assert set(values) == {"node.topics"} and "\x1b" not in text


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("ti/handheld.bag", ["TI mmWave", "stamps:  all 0", "--preset people"]),
        ("walkers/millieye_three.csv", ["--preset people"]),
        ("autoferry/scenario2.csv", ["Doppler: none", "--preset marine"]),
        ("nuscenes/scene-0061", ["nuScenes, ARS408", "odom -> base_link: moving"]),
    ],
)
def test_real_recordings(inspect, shared_data, name, facts):
    text, values = inspect(shared_data / name, "--seconds", "8")
    assert all(fact in text for fact in facts)
    assert not any(setting.startswith("radar") for setting in values)


@pytest.mark.parametrize("helps", [True, False])
def test_what_was_learned_is_printed_and_is_advised_as_first_values_if_it_helps(inspect, monkeypatch, helps):
    monkeypatch.setattr("pivot_ros.inspection.advice.CLEAR_GAIN", -1.0 if helps else 1.0)
    scene = random_scene("road", 3)
    text, settings = inspect(scene.events())
    noise = float(re.search(r"(\S+) m/s in Doppler", text)[1])
    assert "points a step" in text and noise == pytest.approx(max(scene.radar.doppler_noise, 0.1), abs=0.1)
    assert settings.get("tracker.sensor.first_doppler_noise") == (noise if helps else None)


def test_a_cure_that_the_tracks_do_not_bear_out_is_named_and_left_out(inspect, monkeypatch):
    """The survey is made to blame a sound radar."""
    blame = Verdict("wrong_sign", "it has the wrong sign", {"doppler_sign": -1})
    monkeypatch.setattr(WindowAssembler, "doppler_verdicts", lambda self: {"/front/points": blame})
    text, values = inspect(drive())
    assert "it makes the tracks worse: it has the wrong sign" in text
    assert values == {"node.topics": ("/front/points",)}


def test_the_calibration_is_shown(inspect):
    text, _ = inspect(drive(change=lambda scan: replace(scan, doppler=1.03 * scan.doppler), seconds=8))
    assert float(re.search(r"speed: +(\S+) times the stated", text)[1]) == pytest.approx(1.03, abs=0.006)


def test_traffic_at_our_own_speed_draws_no_advice(inspect, shared_data):
    text, values = inspect(shared_data / "traffic" / "over-ground.csv", "--preset", "automotive-sparse")
    assert "Still to see to" not in text and not any(name.startswith("radar") for name in values)


@pytest.mark.parametrize(
    ("still", "moving", "speed", "far_scans", "indoors"),
    [
        (8, 4, 1, 40, True),
        (70, 8, 1, 40, True),
        (70, 60, 1, 40, False),
        (20, 8, 12, 40, False),
        (175, 8, 1, 40, False),
        (175, 150, 1, 12, False),
    ],
)
def test_people_are_suggested_by_range_and_speed(inspect, tmp_path, still, moving, speed, far_scans, indoors):
    rows = ["time,x,y,doppler", "0,1e30,0,1", *(f"{scan / 20},3,1,0" for scan in range(40))]
    for time in np.arange(far_scans) / 20:
        rows += [f"{time},{still},0,0", f"{time},{moving + speed * time},0,{speed}"]
    (tmp_path / "points.csv").write_text("\n".join(rows))
    assert ("suggests --preset people" in inspect(tmp_path / "points.csv")[0]) == indoors


def test_fast_noise_in_one_room_still_suggests_people(inspect, tmp_path):
    points = np.random.default_rng(0).uniform([1, -2, -12], [5, 2, 12], (400, 3))
    rows = np.c_[np.repeat(np.arange(40) / 10, 10), points]
    np.savetxt(tmp_path / "points.csv", rows, "%.3f", ",", header="time,x,y,doppler", comments="")
    assert "suggests --preset people" in inspect(tmp_path / "points.csv")[0]


@pytest.mark.parametrize(("rate", "doppler_bin"), [(10, 1), (10, 0.3), (0.5, 1)])
def test_a_real_board_in_a_room_suggests_people(shared_data, capsys, rate, doppler_bin):
    settings = f"--set=recording.frame_rate={rate}", f"--set=radar.doppler_scale={doppler_bin}"
    assert main(["inspect", str(shared_data / "ti/iwr1443.dat"), *settings]) == 0
    assert "suggests --preset people" in capsys.readouterr().out
