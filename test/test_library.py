"""`track` and `TrackStream` against `pivot track`, and what wrong arguments are told."""

import subprocess
import sys

import numpy as np
import pytest

from pivot_ros.cli.main import main
from pivot_ros.core.errors import InputError
from pivot_ros.core.points import Points
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.tracker import Tracker
from pivot_ros.formats.bags.writer import write_recording
from pivot_ros.formats.config import load_clutter_map, load_settings
from pivot_ros.formats.objects_message import objects_of
from pivot_ros.formats.planar_poses import planar_transform
from pivot_ros.formats.recording import open_recording
from pivot_ros.library import TrackStream, track
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.offline import Pipeline

pd = pytest.importorskip("pandas")

POINT = {"time": 0.0, "x": [9.0], "y": [1.0]}


@pytest.fixture(scope="module")
def car():
    rng, time = np.random.default_rng(0), np.repeat(np.arange(30) / 10, 6)
    x, y = rng.normal(20 + 8 * time, 1.0), rng.normal(5, 0.4, len(time))
    return pd.DataFrame({"time": time, "x": x, "y": y, "doppler": 8 * x / np.hypot(x, y)})


def in_form(car, form):
    """The car's points as other radars give them, with the settings that they need."""
    distance, angle = np.hypot(car.x, car.y), np.arctan2(car.y, car.x)
    dates = pd.Timestamp("2024-03-01 12:00") + pd.to_timedelta(car.time, "s")
    tables = {
        "plain": car,
        "units": {"Stamp [ms]": car.time * 1e3, "Range_km": distance / 1e3, "az (deg)": np.degrees(angle)},
        "frames": {"frame": (car.time * 10).round(), "range": distance, "azimuth": angle, "v": car.doppler},
        "dates": car.assign(time=dates, note="a word"),
        "zoned": car.assign(time=dates.dt.tz_localize("Europe/Oslo"), x=car.x.astype(str)),
        "earth": {"time": car.time, "lat": 60 + car.y / 111e3, "lon": 5 + car.x / 55.6e3},
        "blanks": car.assign(x=car.x.astype("Float64").mask(car.time == 1), rcs=None),
    }
    return pd.DataFrame(tables[form]), {"recording.frame_rate": 10} if form == "frames" else {}


def streamed(stream, pushes):
    parts = [*(stream.push(*push) for push in pushes), stream.flush()]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def assert_as_written(tracks, folder):
    """To half of the last digit that the file keeps."""
    tracks = pd.DataFrame(tracks)
    text = pd.read_csv(folder / "tracks.csv", dtype=str, keep_default_na=False)
    assert list(tracks) == list(text) and len(tracks) == len(text) > 0
    for name, cells in text.items():
        if tracks[name].dtype.kind in "bif":
            digits = max(len(cell.partition(".")[2]) for cell in cells)
            numbers = [float(cell or "nan") for cell in cells]
            np.testing.assert_allclose(tracks[name], numbers, 0, 0.51 / 10**digits, err_msg=name)
        else:
            assert tracks[name].tolist() == cells.tolist()


@pytest.mark.parametrize("form", ["plain", "units", "frames", "dates", "zoned", "earth", "blanks"])
def test_a_table_its_file_and_its_stream_give_what_the_command_writes(car, tmp_path, form):
    (table, settings), path = in_form(car, form), tmp_path / "car.csv"
    table.to_csv(path, index=False)
    flags = [f"--set={name}={value}" for name, value in settings.items()]
    assert main(["track", str(path), "--out", str(tmp_path / "out"), *flags]) == 0
    whole = pd.DataFrame(track(table, settings=settings))
    assert_as_written(whole, tmp_path / "out")
    assert np.hypot(whole.vx, whole.vy).iloc[-1] == pytest.approx(8, abs=1)
    for source in (path, str(path), {name: column.tolist() for name, column in table.items()}):
        pd.testing.assert_frame_equal(pd.DataFrame(track(source, settings=settings)), whole, check_exact=True)
    scans = [(scan,) for _, scan in table.groupby(table.columns[0])]
    pd.testing.assert_frame_equal(streamed(TrackStream(settings=settings), scans), whole, check_exact=True)


def test_a_preset_a_config_settings_and_hindsight_act_as_the_commands_do(car, tmp_path):
    car.to_csv(tmp_path / "car.csv", index=False)
    (tmp_path / "a.yaml").write_text("window.length: 0.5\nmoving.min_speed: 20")
    flags = (
        "--preset=automotive-sparse",
        f"--config={tmp_path}/a.yaml",
        "--set=moving.min_speed=2",
        "--smooth",
    )
    assert main(["track", str(tmp_path / "car.csv"), "--out", str(tmp_path / "out"), *flags]) == 0
    settings = {"moving.min_speed": 2}
    tracks = track(car.to_records(), "automotive-sparse", settings, config=tmp_path / "a.yaml", smooth=True)
    assert_as_written(tracks, tmp_path / "out")


def test_real_walkers_in_a_data_frame(shared_data, tmp_path):
    table = pd.read_csv(shared_data / "walkers/millieye_three.csv", nrows=3000)
    table.to_csv(tmp_path / "walk.csv", index=False)
    assert main(["track", str(tmp_path / "walk.csv"), "--preset=people", "--out", str(tmp_path / "out")]) == 0
    assert_as_written(track(table, "people"), tmp_path / "out")


@pytest.mark.parametrize("mount", [None, (2.0, 0.0, 0.0, 0.0, 0.0, 0.3)])
def test_a_stream_with_poses_equals_a_bag_with_tf(tmp_path, mount):
    rng, pushes = np.random.default_rng(1), []
    ahead, turned = (mount[0], mount[5]) if mount else (0.0, 0.0)
    posts = rng.uniform(30, 80, 20) + 1j * rng.uniform(0, 60, 20)
    events = [planar_transform(100.0, "base_link", "radar", turned, ahead, static=True)]
    for step in range(48):
        time, heading = step / 16, np.exp(0.5j)
        place = 10 * time * heading
        rays = np.r_[posts, 50 + (20 + 6 * time) * 1j + rng.normal(0, 0.4, (8, 2)) @ [1, 1j]]
        rays -= place + ahead * heading
        doppler = ((np.r_[np.zeros(20), np.full(8, 6j)] - 10 * heading) * rays.conj()).real / abs(rays)
        seen = rays / heading / np.exp(1j * turned)
        x, y, doppler = np.float32([seen.real, seen.imag, doppler]).astype(float)  # as a cloud holds them
        time += 100
        pushes.append(({"time": time, "x": x, "y": y, "doppler": doppler}, (place.real, place.imag, 0.5)))
        events.append(planar_transform(time, "odom", "base_link", 0.5, place.real, place.imag))
        events.append(Scan(time, "/radar/points", "radar", np.c_[x, y, 0 * x], np.arange(len(x)), doppler))
    write_recording(events, tmp_path / "bag")
    tracks = streamed(TrackStream(settings={"radar.mount": mount or ()}), pushes)
    pd.testing.assert_frame_equal(tracks, pd.DataFrame(track(tmp_path / "bag")), atol=1e-6)
    (mover,) = tracks[tracks.moving & (tracks.time == tracks.time.max())].itertuples()
    assert (mover.vx, mover.vy) == pytest.approx((0, 6), abs=1)


def test_a_stream_gives_rows_as_it_goes_and_outlives_empty_and_refused_scans(car):
    stream, parts = TrackStream(), []
    for time, scan in car.groupby("time"):
        with pytest.raises(InputError):
            stream.push(scan.assign(x="far"))
        empty = {"doppler": [], "y": [], "x": [], "time": time}
        parts.append(pd.DataFrame(stream.push(empty if time == 1 else scan)))
    assert parts[0].empty and parts[0].dtypes.equals(max(parts, key=len).dtypes)
    assert pd.concat(parts).time.max() > 2.5
    tracks = pd.concat([*parts, pd.DataFrame(stream.flush())], ignore_index=True)
    blanked = car.assign(x=car.x.mask(car.time == 1))
    pd.testing.assert_frame_equal(tracks, pd.DataFrame(track(blanked)))


def test_pandas_is_not_needed():
    code = "import sys; sys.modules['pandas'] = None; from pivot_ros.library import track\n"
    code += f"assert 'id' in track({POINT}, settings={{'tracker.backend': 'numpy'}})"
    subprocess.run([sys.executable, "-c", code], check=True)


def pushing(*pushes):
    return streamed(TrackStream(), pushes)


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        (lambda: Tracker(load_settings("people")), r"give load_settings\(preset\).tracker"),
        (lambda: Tracker(clutter_map="map.csv"), "load_clutter_map"),
        (lambda: Pipeline("people"), r"give load_settings\(preset\)$"),
        (lambda: Pipeline(load_settings(), np.ones((2, 2))), "give a ClutterMap"),
        (lambda: list(Pipeline(load_settings()).run(np.ones((9, 3)))), "pivot_ros.library.track"),
        (lambda: list(Pipeline(load_settings()).run(pd.DataFrame(POINT))), "pivot_ros.library.track"),
        (
            lambda: list(Pipeline(load_settings()).run(open_recording(POINT, load_settings()))),
            r"\.events\(\)",
        ),
        (lambda: open_recording("drive.csv", "people"), "give load_settings"),
        (lambda: load_settings("people", {"window.length": 1}), "overrides="),
        (lambda: load_settings({"window.length": 1}), "overrides="),
        (lambda: load_settings(overrides=["window.length=1"]), "overrides="),
        (lambda: load_clutter_map("map.csv"), "tracker.clutter.map_file"),
        (lambda: Tracker().step(0, np.ones((9, 2))), r"Points\.of"),
        (lambda: Points.of(POINT), r"give \(M, 2\)"),
        (lambda: TrackerSettings(detection="high"), "use a number"),
        (lambda: track(POINT, settings={1: 2}), "1 is not a setting"),
        (lambda: objects_of([]), "TrackedObjectArray"),
        (lambda: track(POINT, load_settings()), "give a name and a dict"),
        (lambda: track(POINT, "people", load_settings()), "give a name and a dict"),
        (lambda: track(POINT, "peopel"), "did you mean people"),
        (lambda: track(POINT, settings={"window.lenght": 1}), "did you mean window.length"),
        (lambda: track(np.ones((9, 3))), "give a DataFrame, or a dict"),
        (lambda: track({}), "no column x or y"),
        (lambda: track({"x": [1], "y": [1]}), "the table has no column time; it has x, y"),
        (lambda: track({"time": [], "x": [], "y": []}), "no rows"),
        (lambda: track(POINT | {"x": [1, 2]}), "2 in x, 1 in y"),
        (lambda: track(POINT | {"x": [[1, 2]]}), "several values a row in x"),
        (lambda: track(POINT | {"x": [[1, 2], [3]]}), "several values a row in x"),
        (lambda: track(POINT | {"x": ["far"]}), "row 0: x is 'far'; write a plain number"),
        (lambda: track(POINT | {"X": [1]}), "more than one column x"),
        (lambda: track(POINT | {"time": np.nan}), "give every row a time"),
        (lambda: TrackStream(settings={"ship.nmea_file": "a.log"}), "give each scan a pose"),
        (lambda: pushing([POINT, (1, 2)]), r"\(x, y, yaw\)"),
        (lambda: pushing([POINT, (1, 2, np.nan)]), "finite"),
        (lambda: pushing([POINT], [POINT, (0, 0, 0)]), "first scan came without a pose"),
        (lambda: pushing([POINT], [POINT | {"z": 1}]), "columns of the first: time, x, y"),
        (lambda: pushing([{"time": [0, 1], "x": 1, "y": 1}]), "give them one time"),
        (lambda: pushing([pd.DataFrame(POINT)[:0]]), "one time and empty arrays"),
        (lambda: pushing([{"time": 0, "range": 9, "azimuth": 40}]), "recording.angle_unit"),
        (lambda: pushing([{"time": 0, "lat": 60, "lon": 5}, (0, 0, 0)]), "leave out the pose"),
        (lambda: pushing([{"time": 0, "lat": 6000, "lon": 5}]), "decimal degrees"),
    ],
)
def test_a_wrong_argument_is_told_the_cure(call, cure):
    with pytest.raises(InputError, match=cure):
        call()


def test_settings_may_be_nested_as_in_a_file():
    dotted = load_settings(overrides={"zones.door.ranges": [0, 3], "moving.min_speed": 2})
    nested = {"zones": {"door": {"ranges": [0, 3]}}, "moving": {"min_speed": 2}}
    assert load_settings(overrides=nested) == dotted != load_settings()


def test_float32_serves_for_times_unless_they_are_dates(car):
    assert track(car.astype("float32"))["moving"].any()
    dated = car.assign(time=car.time + 1.7e9).astype("float32")
    for call in track, TrackStream().push:
        with pytest.raises(InputError, match="keep them as float64"):
            call(dated)
