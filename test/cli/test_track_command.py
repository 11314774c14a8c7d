import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from pivot_ros.cli.main import main
from pivot_ros.formats.results import folder as outputs
from pivot_ros.formats.tables.table import read_table

START = 1_700_000_000.000_001


@pytest.fixture
def scene(tmp_path):
    """One object of ten points a scan, going east at 20 m/s."""
    rng = np.random.default_rng(0)
    rows = [(START + t, *rng.normal([500 + 20 * t, 300], 10)) for t in range(15) for _ in range(10)]
    np.savetxt(tmp_path / "scene.csv", rows, "%.6f", ",", header="time,x,y", comments="")
    return tmp_path / "scene.csv"


def track(*words):
    return main(["track", "--preset", "paper", "--set", "tracker.backend=numpy", *map(str, words)])


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_an_object_is_tracked_into_an_existing_empty_folder(scene, tmp_path):
    (out := tmp_path / "out").mkdir()
    assert track(scene, "--out", out, "--points") == 0
    assert names(out) == ["points.csv", "summary.json", "tracks.csv"]
    tracks = read_table(out / "tracks.csv", ("time", "id", "x", "y", "vx"))
    assert (out / "tracks.csv").read_text().splitlines()[-1].startswith("1700000014.000001,")
    assert (
        abs(tracks["x"][-1] - 780) < 15
        and abs(tracks["y"][-1] - 300) < 15
        and abs(tracks["vx"][-1] - 20) < 10
    )
    points = read_table(out / "points.csv", ("index", "id", "moving"))
    assert points["index"].tolist() == list(range(150)) and np.median(points["id"][-10:]) == tracks["id"][-1]
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["format_version"], summary["windows"], summary["counts"]["points_used"]) == (1, 15, 150)
    assert (
        summary["compute_seconds"] > 0
        and summary["settings"]["tracker.backend"] == summary["backend"] == "numpy"
    )


def test_nmea_follows_the_track_and_ends_by_losing_it(scene, tmp_path):
    pynmea2 = pytest.importorskip("pynmea2")
    assert track(scene, "--out", tmp_path / "out", "--nmea") == 0
    *lines, rest = (tmp_path / "out" / "targets.nmea").read_bytes().decode("ascii").split("\r\n")
    *_, last, lost = (pynmea2.parse(line, check=True) for line in lines)
    assert not rest and (lost.target_number, lost.status) == (last.target_number, "L") and last.status != "L"
    assert float(last.distance) * 1852 == pytest.approx(np.hypot(780, 300), abs=15)
    assert float(last.bearing) == pytest.approx(np.degrees(np.arctan2(780, 300)), abs=1.5)
    assert track(scene, "--out", tmp_path / "out", "--overwrite") == 0
    assert "targets.nmea" not in names(tmp_path / "out")


def test_a_row_uses_no_later_data(scene, tmp_path):
    shorter = tmp_path / "shorter.csv"
    shorter.write_text("\n".join(scene.read_text().splitlines()[:81]))
    track(scene, "--out", tmp_path / "all")
    track(shorter, "--out", tmp_path / "part")
    part = (tmp_path / "part" / "tracks.csv").read_text()
    assert part.count("\n") > 3 and (tmp_path / "all" / "tracks.csv").read_text().startswith(part)


def test_the_summarys_settings_repeat_the_run(scene, tmp_path):
    track(scene, "--out", tmp_path / "a", "--set", "window.length:=2")
    used = json.loads((tmp_path / "a" / "summary.json").read_text())["settings"]
    (tmp_path / "used.yaml").write_text(json.dumps(used))
    main(["track", str(scene), "--out", str(tmp_path / "b"), "--config", str(tmp_path / "used.yaml")])
    assert (tmp_path / "a" / "tracks.csv").read_text() == (tmp_path / "b" / "tracks.csv").read_text()


def test_results_are_replaced_only_when_asked_and_other_files_stay(scene, tmp_path, capsys):
    assert track(scene, "--out", tmp_path, "--points", "--bag") == 0
    with AnyReader([tmp_path / "bag"]) as bag:
        assert {connection.msgcount for connection in bag.connections if "objects" in connection.topic} == {
            15
        }
    assert track(scene, "--out", tmp_path) == 1 and "--overwrite" in capsys.readouterr().err
    assert track(scene, "--out", tmp_path, "--overwrite") == 0
    assert names(tmp_path) == ["scene.csv", "summary.json", "tracks.csv"]


def test_the_input_is_never_overwritten(scene, tmp_path, capsys):
    source = scene.rename(tmp_path / "points.csv")
    assert track(source, "--out", tmp_path, "--overwrite") == 1
    assert source.exists() and "would be replaced" in capsys.readouterr().err


def test_an_interrupted_run_leaves_earlier_results_and_nothing_else(scene, tmp_path, monkeypatch):
    track(scene, "--out", tmp_path / "out")
    before = (tmp_path / "out" / "tracks.csv").read_text()

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(outputs, "point_rows", interrupt)
    for folder in ("out", "new"):
        assert track(scene, "--out", tmp_path / folder, "--overwrite", "--points") == 130
    assert names(tmp_path) == ["out", "scene.csv"] and names(tmp_path / "out") == [
        "summary.json",
        "tracks.csv",
    ]
    assert (tmp_path / "out" / "tracks.csv").read_text() == before


def test_a_progress_bar_starts_no_process_that_a_signal_could_break_off(tmp_path):
    (path := tmp_path / "points.csv").write_text("time,x,y\n0,1,2\n1,1,2\n")
    script = (
        "import sys; from pivot_ros.cli.main import main; "
        "sys.exit(main() or 'multiprocessing.resource_tracker' in sys.modules)"
    )
    flags = ["--out", tmp_path / "out", "--set", "tracker.backend=numpy"]
    assert subprocess.run([sys.executable, "-c", script, "track", path, *flags], check=False).returncode == 0


@pytest.mark.parametrize(("count", "stop"), [(1, signal.SIGTERM), (3, signal.SIGTERM), (3, signal.SIGINT)])
def test_a_signal_stops_every_process_and_leaves_no_file(tmp_path, count, stop):
    inputs, out = [tmp_path / f"{number}.csv" for number in range(count)], tmp_path / "out"
    for path in inputs:
        path.write_text("time,x,y\n" + "".join(f"{second},1,2\n" for second in range(100_000)))
    command = [sys.executable, "-m", "pivot_ros.cli.main", "track", *inputs, "--out", out, "--jobs", "1"]
    with subprocess.Popen(
        [*command, "--set", "tracker.backend=numpy"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        while process.poll() is None and not any(out.rglob("tracks.csv")):
            time.sleep(0.05)
        process.send_signal(stop)
        errors = process.communicate()[1]  # ends only once the children, which share the pipe, are gone
    assert (process.returncode, errors) == (128 + stop, b"")
    assert list(out.rglob("*")) == []


def test_one_bad_recording_does_not_lose_the_others(scene, tmp_path, capsys):
    (tmp_path / "other").mkdir()
    (namesake := tmp_path / "other" / "scene.csv").write_text(scene.read_text())
    assert track(scene, tmp_path / "missing.csv", namesake, "--out", tmp_path / "out", "--jobs", 2) == 1
    assert names(tmp_path / "out") == ["scene", "scene-2"] and "missing.csv" in capsys.readouterr().err
    assert names(tmp_path / "out" / "scene-2") == ["summary.json", "tracks.csv"]


def test_a_recording_that_cannot_be_placed_fails_with_the_cause(shared_data, tmp_path, capsys):
    bag = shared_data / "people" / "two_walkers"
    assert track(bag, "--out", tmp_path / "out", "--set", "frames.fixed=map") == 1
    assert "no transform joins radar" in capsys.readouterr().err and names(tmp_path) == []


def test_points_in_the_wrong_unit_do_not_end_in_silence(scene, tmp_path, caplog):
    assert track(scene, "--out", tmp_path / "a") == 0 and not caplog.messages
    assert track(scene, "--out", tmp_path / "b", "--set", "radar.position_scale=10000") == 0
    assert "no object was found" in caplog.text


def test_set_without_a_value_is_refused(scene, tmp_path, capsys):
    assert track(scene, "--out", tmp_path / "out", "--set", "window.length") == 1
    assert "window.length=VALUE" in capsys.readouterr().err


def test_truth_that_a_wildcard_caught_is_not_tracked(scene, tmp_path):
    (truth := tmp_path / "scene.truth.csv").write_text("time,id,x,y\n0,1,2,3\n")
    assert track(scene, truth, "--out", tmp_path / "out") == 0
    assert names(tmp_path / "out") == ["scene"]


def test_the_bare_command_lists_the_others(capsys):
    with pytest.raises(SystemExit, match="0"):
        main([])
    assert "track recordings offline" in capsys.readouterr().out


def test_the_summary_holds_the_readers_warnings_and_says_why_nothing_was_found(tmp_path):
    (tmp_path / "few.csv").write_text("time,x,y,vel_r\n0,1,2,3\n1,500,2,3\n")
    assert track(tmp_path / "few.csv", "--out", tmp_path / "out") == 0
    first, last = json.loads((tmp_path / "out" / "summary.json").read_text())["problems"]
    assert "without Doppler; if vel_r" in first and "no object was found" in last
