import json

import h5py
import numpy as np
import pytest
from cloud_samples import scans_of, settings_with
from numpy.testing import assert_allclose
from rosbags.highlevel import AnyReader

from pivot_ros.cli.main import main
from pivot_ros.core.errors import InputError
from pivot_ros.formats.radarscenes import read_labels, sequences_of
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.events import Odometry, Scan, Transform

FLOATS = "range_sc azimuth_sc rcs vr vr_compensated x_cc y_cc x_seq y_seq"
POINT = [("timestamp", "u8"), ("sensor_id", "u1"), *((name, "f4") for name in FLOATS.split())]
POINT += [("uuid", "S32"), ("track_id", "S32"), ("label_id", "u1")]
POSE = [("timestamp", "u8"), *((name, "f4") for name in ("x_seq", "y_seq", "yaw_seq", "vx", "yaw_rate"))]


def sequence(data, number=1):
    """Like the full data set: odometry at 100 Hz, and track ids."""
    folder = data / f"sequence_{number}"
    folder.mkdir(parents=True)
    points, poses = np.zeros(5, POINT), np.zeros(10, POSE)
    points["timestamp"], points["sensor_id"] = 5_000_000 + 25_000 * np.array([1, 1, 1, 2, 2]), [1, 1, 2, 1, 1]
    points["range_sc"], points["vr"], points["vr_compensated"] = 10, -9, 1
    points["azimuth_sc"] = 0.3
    points["track_id"], points["label_id"] = [b"", b"ab", b"cd", b"ab", b""], [11, 0, 7, 0, 11]
    poses["timestamp"], poses["vx"] = 5_000_000 + 10_000 * np.arange(10), 10
    with h5py.File(folder / "radar_data.h5", "w") as file:
        file["radar_data"], file["odometry"] = points, poses
    return folder


def test_scans_and_poses_come_in_order_of_time(tmp_path):
    events = list(open_recording(sequence(tmp_path), settings_with()).events())
    times = [event.pose.time if isinstance(event, Odometry) else event.time for event in events]
    assert times == sorted(times) and sum(isinstance(event, Odometry) for event in events) == 10
    scans = [(e.frame, e.index.tolist(), e.doppler[0], e.compensated) for e in events if isinstance(e, Scan)]
    assert scans == [("radar_1", [0, 1], 1, True), ("radar_2", [2], 1, True), ("radar_1", [3, 4], 1, True)]


def test_raw_doppler_can_be_asked_for(tmp_path):
    scan = scans_of(open_recording(sequence(tmp_path), settings_with(radar__compensation="raw")))[0]
    assert (scan.doppler.tolist(), scan.compensated) == ([-9, -9], False)


def test_node_topics_choose_radars_and_rows_keep_their_numbers(tmp_path):
    folder = sequence(tmp_path)
    recording = open_recording(folder, settings_with(node__topics=["radar_2/points"]))
    assert recording.sources == ("/radar_2/points",)
    assert [scan.index.tolist() for scan in scans_of(recording)] == [[2]]
    with pytest.raises(InputError, match=r"no points on /front; .*/radar_1/points"):
        open_recording(folder, settings_with(node__topics=["/front"]))


def test_mounts_come_from_sensors_json_in_any_encoding(tmp_path):
    folder = sequence(tmp_path)
    (tmp_path / "sensors.json").write_text('{"radar_1": {"x": 1, "y": 2, "yaw": 0}}', "utf-16")
    assert next(open_recording(folder / "radar_data.h5", settings_with()).events()).translation[1] == 2


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("sensors.json", "{", "not valid JSON"),
        ("sensors.json", '{"radar_1": {"x": 1}}', "x, y and yaw"),
        ("sensors.json", '{"radar_1": {"x": NaN, "y": 0, "yaw": 0}}', "as numbers"),
        ("sequence_1/radar_data.h5", "cut", "copy or download it again"),
    ],
)
def test_broken_files_are_named(tmp_path, name, content, message):
    folder = sequence(tmp_path)
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        open_recording(folder, settings_with())


def test_splits_are_in_numeric_order(tmp_path):
    categories = {105: "train", 7: "train", 14: "validation"}
    folders = {number: sequence(tmp_path / "data", number) for number in categories}
    listed = {f"sequence_{number}": {"category": category} for number, category in categories.items()}
    (tmp_path / "data" / "sequences.json").write_text(json.dumps({"sequences": listed}))
    for split, numbers in {"all": [7, 14, 105], "test": [7, 105], "validation": [14]}.items():
        assert sequences_of(tmp_path, split) == [folders[number] for number in numbers]
    with pytest.raises(InputError, match="no RadarScenes sequence"):
        sequences_of(folders[7], "all")


def test_a_converted_sequence_decodes_to_identical_scans(tmp_path):
    folder = sequence(tmp_path)
    assert main(["convert", str(folder), "--out", str(tmp_path / "bag")]) == 0
    original, converted = (
        [(s.time, s.position.tolist(), s.doppler.tolist(), s.index.tolist()) for s in scans_of(recording)]
        for recording in (open_recording(path, settings_with()) for path in (folder, tmp_path / "bag"))
    )
    assert original == converted


def test_convert_puts_labels_in_the_clouds(tmp_path):
    assert main(["convert", str(sequence(tmp_path)), "--out", str(tmp_path / "bag")]) == 0
    found = {"label_id": [], "track_id": []}
    with AnyReader([tmp_path / "bag"]) as bag:
        for connection, _, data in bag.messages([c for c in bag.connections if "points" in c.topic]):
            cloud = bag.deserialize(data, connection.msgtype)
            for field in (field for field in cloud.fields if field.name in found):
                kind = {2: "u1", 5: "<i4"}[field.datatype]
                found[field.name] += np.ndarray(
                    cloud.width, kind, cloud.data, field.offset, cloud.point_step
                ).tolist()
    assert found == {"label_id": [11, 0, 7, 0, 11], "track_id": [-1, 0, 1, 0, -1]}


def test_real_scans_and_mounts_give_the_data_sets_own_car_coordinates(shared_data):
    folder = shared_data / "radarscenes" / "data" / "sequence_105"
    recording, labels = open_recording(folder, settings_with()), read_labels(folder)
    mounts, car = {}, []
    for event in recording.events():
        if isinstance(event, Transform) and event.static:
            mounts[event.child] = event.translation @ [1, 1j, 0], (event.rotation @ [0, 0, 1j, 1]) ** 2
        elif isinstance(event, Scan):
            shift, turn = mounts[event.frame]
            car.append(event.position @ [1, 1j, 0] * turn + shift)
    assert len(car) == recording.scan_count
    assert_allclose(np.concatenate(car), labels["x_cc"] + 1j * labels["y_cc"], atol=1e-3)
