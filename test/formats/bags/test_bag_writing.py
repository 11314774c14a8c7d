import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import yaml
from cloud_samples import POSITION, XYZ, bag_cloud, cloud, scans_of, settings_with, write_bag
from numpy.testing import assert_allclose, assert_array_equal

from pivot_ros.cli.main import main
from pivot_ros.core.errors import InputError
from pivot_ros.formats.bags.writer import write_recording
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.results.bag import ResultBag
from pivot_ros.pipeline.events import Scan, Transform
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.simulation.street import street_scene

SCAN = Scan(5.0, "/a", "front", POSITION, np.arange(4))


def tracked(events, preset="automotive"):
    return list(Pipeline(load_settings(preset, overrides={"tracker.backend": "numpy"})).run(events))


def assert_same_tracks(original, converted):
    assert len(original) == len(converted) and sum(len(result.objects) for result in original) > 5
    for ours, theirs in zip(original, converted, strict=True):
        assert (ours.window.frame, ours.window.scans) == (theirs.window.frame, theirs.window.scans)
        assert ours.window.time == pytest.approx(theirs.window.time, abs=1e-6)
        assert_array_equal(ours.objects.id, theirs.objects.id)
        assert_array_equal(ours.objects.moving, theirs.objects.moving)
        assert_allclose(ours.objects.position, theirs.objects.position, atol=0.01)
        assert_allclose(ours.objects.velocity, theirs.objects.velocity, atol=0.01)


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    events, bag = list(street_scene(seconds=2.0).events()), tmp_path_factory.mktemp("street") / "bag"
    write_recording(events, bag)
    return events, bag, tracked(events)


def test_a_converted_street_gives_the_same_tracks(street):
    _, bag, results = street
    assert_same_tracks(results, tracked(open_recording(bag, settings_with()).events()))


@pytest.mark.parametrize(
    ("name", "preset", "count"),
    [
        ("radarscenes/data/sequence_108", "automotive", 150),
        ("nuscenes/scene-0103", "automotive-sparse", 200),
        ("autoferry/scenario2.csv", "marine", 30),
        ("ti/handheld.bag", "people", 1500),
    ],
)
def test_converted_real_recordings_give_the_same_tracks(shared_data, tmp_path, name, preset, count):
    events = list(islice(open_recording(shared_data / name, settings_with()).events(), count))
    write_recording(events, tmp_path / "bag")
    converted = open_recording(tmp_path / "bag", settings_with()).events()
    assert_same_tracks(tracked(events, preset), tracked(converted, preset))


def test_a_csv_that_starts_at_zero_in_utm_coordinates_survives(tmp_path):
    random = np.random.default_rng(0)
    rows = [(t, 500_000 + 5 * t + dx, 7e6 + dy) for t in range(12) for dx, dy in random.normal(0, 3, (4, 2))]
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header="time,x,y")
    assert main(["convert", str(tmp_path / "a.csv"), "--out", str(tmp_path / "bag")]) == 0
    original, converted = (open_recording(tmp_path / name, settings_with()) for name in ("a.csv", "bag"))
    for recording in (original, converted):
        windows = [result.window for result in tracked(recording.events(), "marine")]
        assert [(window.time, window.frame) for window in windows] == [(time, "map") for time in range(12)]
        assert_array_equal(np.vstack([window.points.position for window in windows]), np.array(rows)[:, 1:])


def test_one_config_serves_the_original_and_the_converted_bag(tmp_path):
    write_bag(
        tmp_path / "raw", [("/r", 13, bag_cloud(cloud("a b kmh", {"a": [100], "b": [200], "kmh": [36]})))]
    )
    chosen = settings_with(
        radar__position_fields=["a", "b"],
        radar__position_scale=0.01,
        radar__doppler_field="kmh",
        radar__doppler_scale=1 / 3.6,
        radar__doppler_sign=-1,
    )
    write_recording(open_recording(tmp_path / "raw", chosen).events(), tmp_path / "bag", chosen)
    (scan,) = scans_of(open_recording(tmp_path / "bag", chosen))
    assert_allclose([*scan.position[0], *scan.doppler, scan.time, scan.received], [1, 2, 0, -10, 12.5, 13])


@pytest.mark.parametrize("compensated", [False, True])
def test_a_scan_comes_back_whole(tmp_path, compensated):
    values = np.array([1.5, np.nan, 0, -2])
    full = replace(SCAN, doppler=values, compensated=compensated, rcs=values, sensor=np.array([1.0, 2, 3]))
    empty = replace(SCAN, position=POSITION[:0], index=SCAN.index[:0])
    write_recording([full, SCAN, empty], tmp_path / "bag")
    first, second, third = scans_of(open_recording(tmp_path / "bag", settings_with()))
    assert_array_equal([first.doppler, first.rcs], [values, values])
    assert (first.compensated, first.sensor.tolist(), first.frame) == (compensated, [[1, 2, 3]] * 4, "front")
    assert (second.doppler, second.rcs, second.sensor, second.position[:, 0].tolist()) == (None,) * 3 + (
        XYZ["x"],
    )
    assert len(third.position) == 0


def test_the_bag_has_what_humbles_player_reads(street):
    """The keys, their types and the query are those of rosbag2's Humble branch."""
    events, bag, _ = street
    info = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert (info["version"], info["storage_identifier"], info["compression_mode"]) == (8, "sqlite3", "")
    assert set(info["files"][0]) == {"path", "starting_time", "duration", "message_count"}
    offers = {
        t["topic_metadata"]["name"]: t["topic_metadata"]["offered_qos_profiles"]
        for t in info["topics_with_message_count"]
    }
    (latched,) = yaml.safe_load(offers.pop("/tf_static"))
    assert [latched[key] for key in ("history", "reliability", "durability", "liveliness")] == [1, 1, 1, 1]
    assert all(
        set(latched[key]) == {"sec", "nsec"} for key in ("deadline", "lifespan", "liveliness_lease_duration")
    )
    assert set(offers.values()) == {""} and {"/tf", "/odom"} < set(offers)
    with closing(sqlite3.connect(bag / info["relative_file_paths"][0])) as database:
        tables = "messages JOIN topics ON messages.topic_id = topics.id"
        rows = database.execute(
            f"SELECT timestamp, topics.name FROM {tables} ORDER BY messages.id"
        ).fetchall()
    times = [time for time, _ in rows]
    assert times == sorted(times) and len(rows) == info["message_count"]
    assert sum(name not in ("/tf", "/tf_static", "/odom") for _, name in rows) == sum(
        isinstance(e, Scan) for e in events
    )


def test_the_last_static_message_holds_every_mount_and_poses_do_not_stretch_the_bag(tmp_path):
    def mount(child):
        return Transform(0.0, "base_link", child, np.zeros(3), np.eye(4)[3], static=True)

    late = replace(SCAN, time=1e9)
    write_recording([mount("front"), late, mount("rear"), replace(late, time=1e9 + 1)], tmp_path / "bag")
    recording = open_recording(tmp_path / "bag", settings_with())
    assert [getattr(event, "child", "scan") for event in recording.events()] == [
        "front",
        "scan",
        "front",
        "rear",
        "scan",
    ]
    assert recording.duration == 2


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([SCAN, replace(SCAN, time=-1.0)], "cannot hold the time -1"),
        ([replace(SCAN, source="a b"), replace(SCAN, source="a-b")], "would share /a_b"),
        ([], "no scan"),
    ],
)
def test_a_failure_leaves_nothing_behind(tmp_path, events, message):
    with pytest.raises(InputError, match=message):
        write_recording(events, tmp_path / "bag")
    assert not list(tmp_path.iterdir())


def test_convert_overwrites_only_when_asked_and_never_its_input(street, tmp_path, capsys):
    write_recording([SCAN], tmp_path / "old")
    old, new = str(tmp_path / "old"), str(street[1])
    assert main(["convert", new, "--out", old]) == 1
    assert main(["convert", old, "--out", old, "--overwrite"]) == 1
    assert "destroy the input" in capsys.readouterr().err
    assert open_recording(old, settings_with()).scan_count == 1
    assert main(["convert", new, "--out", old, "--overwrite"]) == 0
    assert open_recording(old, settings_with()).scan_count > 1


def test_the_result_bag_is_read_by_the_reference_mcap_libraries(street, tmp_path):
    reader = pytest.importorskip("mcap.reader")
    decoder = pytest.importorskip("mcap_ros2.decoder")
    results, found = street[2], {}
    with ResultBag(tmp_path / "bag", settings_with()) as bag:
        for result in results:
            bag.write(result)
    with (tmp_path / "bag" / "bag.mcap").open("rb") as file:
        mcap = reader.make_reader(file, validate_crcs=True, decoder_factories=[decoder.DecoderFactory()])
        for _, channel, _, message in mcap.iter_decoded_messages():
            found.setdefault(channel.topic.removeprefix("/pivot_tracker/"), []).append(message)
    assert {name: len(messages) for name, messages in found.items()} == dict.fromkeys(
        ("/tf", "objects", "markers", "points", "risks", "obstacle_list", "occupancy"), len(results)
    )
    assert list(found["occupancy"][-1].data) == results[-1].occupancy.values.ravel().tolist()
    sent = [item.id for item in found["obstacle_list"][-1].obstacles]
    assert sent == results[-1].objects.id[results[-1].objects.obstacle].tolist() != []
    last, objects, points = results[-1], found["objects"][-1].objects, found["points"][-1]
    assert [item.id for item in objects] == last.objects.id.tolist() != []
    assert [item.pose.pose.position.x for item in objects] == last.objects.position[:, 0].tolist()
    ranges = np.hypot(*(last.objects.position - last.window.sensor_position)[:, :2].T)
    assert [risk.range for risk in found["risks"][-1].risks] == pytest.approx(ranges)
    assert len(found["markers"][-1].markers) >= len(objects)
    offsets = {field.name: field.offset for field in points.fields}
    for name, kind, values in [("id", "<i4", last.point_id), ("moving", "u1", last.point_moving)]:
        assert_array_equal(
            np.ndarray(points.width, kind, bytes(points.data), offsets[name], points.point_step), values
        )
    info = yaml.safe_load((tmp_path / "bag" / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert json.loads(info["custom_data"]["pivot_ros_settings"])["window.length"] == 0.25


def test_an_interrupted_result_bag_is_not_left_under_its_name(street, tmp_path):
    with pytest.raises(KeyboardInterrupt), ResultBag(tmp_path / "bag", settings_with()) as bag:
        bag.write(street[2][0])
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())
