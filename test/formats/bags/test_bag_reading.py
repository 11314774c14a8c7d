import json
import re
import shutil
import sqlite3
from contextlib import closing, suppress

import mcap.writer
import numpy as np
import pytest
import yaml
from cloud_samples import DOPPLER, XYZ, bag_cloud, cloud, header, scans_of, settings_with, store_of, write_bag
from numpy.testing import assert_allclose

from pivot_ros.cli.main import main
from pivot_ros.core.errors import InputError
from pivot_ros.formats.bags import records
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.topic_names import topic_of
from pivot_ros.pipeline.events import Odometry, Transform

CLOUD = "sensor_msgs/msg/PointCloud2"
SCANS = 60
FORMS = [
    *(("ros1", compression) for compression in (None, "BZ2", "LZ4")),
    *(("mcap", compression) for compression in (None, "STORAGE", "MESSAGE", "FILE")),
    *(("sqlite3", compression) for compression in (None, "MESSAGE", "FILE")),
]


def drive(ros1=False, numbers=range(SCANS)):
    """Scans of noise, which does not compress, whose first x is their number."""
    for number in numbers:
        message = bag_cloud(cloud("x y z doppler", XYZ, time=100 + number, frame="/front"), ros1)
        points = np.random.default_rng(number).uniform(1, 50, (600, 4)).astype("<f4")
        points[0, 0] = number
        message.width, message.data = 600, points.view(np.uint8).ravel()
        yield "/radar", 100.5 + number, message


def numbers_in(path):
    recording = open_recording(path, settings_with())
    return [int(scan.position[0, 0]) for scan in scans_of(recording)], recording


def storage_file(bag):
    return bag if bag.is_file() else next(file for file in bag.iterdir() if file.name != "metadata.yaml")


def write_mcap(path, numbers=range(SCANS), **options):
    """By the reference library, in small chunks."""
    with path.open("wb") as file:
        writer = mcap.writer.Writer(file, chunk_size=30_000, **options)
        writer.start("ros2")
        channel = writer.register_channel("/radar", "cdr", writer.register_schema(CLOUD, "ros2msg", b""))
        for _, time, message in drive(numbers=numbers):
            data = bytes(store_of(False).serialize_cdr(message, CLOUD))
            writer.add_message(channel, round(time * 1e9), data, round(time * 1e9))
        writer.finish()
    return path


@pytest.mark.parametrize(("storage", "compression"), FORMS)
def test_every_storage_is_read_as_folder_and_as_file(tmp_path, storage, compression, caplog):
    bag = write_bag(tmp_path / "drive", drive(storage == "ros1"), storage, compression)
    moved = shutil.copy(storage_file(bag), tmp_path / "what? 100% #1")
    for path in (bag, storage_file(bag), moved):
        numbers, recording = numbers_in(path)
        assert numbers == list(range(SCANS))
        assert (recording.scan_count, recording.duration, recording.counts) == (SCANS, SCANS - 1, {})
    last = scans_of(recording)[-1]
    assert (last.time, last.received, last.frame, last.index[-1]) == (159, 159.5, "front", 600 * SCANS - 1)
    assert not caplog.messages


@pytest.mark.parametrize(("storage", "compression"), FORMS)
def test_a_truncated_bag_yields_its_beginning_with_one_warning(tmp_path, storage, compression, caplog):
    bag = write_bag(tmp_path / "drive", drive(storage == "ros1"), storage, compression)
    file = storage_file(bag)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    numbers, recording = numbers_in(bag)
    assert SCANS / 3 < len(numbers) < SCANS
    assert numbers == list(range(len(numbers)))
    assert recording.counts == {"files_damaged": 1}
    assert len(caplog.messages) == 1 and "truncated" in caplog.text


@pytest.mark.parametrize("page_size", [512, 4096, 65536])
def test_a_database_cut_before_its_inner_pages_yields_its_beginning(tmp_path, page_size):
    file = storage_file(write_bag(tmp_path / "drive", drive(numbers=range(700)), "sqlite3"))
    with closing(sqlite3.connect(file)) as database:
        database.executescript(f"PRAGMA journal_mode = DELETE; PRAGMA page_size = {page_size}; VACUUM")
    whole = scans_of(open_recording(file, settings_with()))
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 4])
    scans = scans_of(open_recording(file, settings_with()))
    assert 120 < len(scans) < 180
    assert all(np.array_equal(a.position, b.position) for a, b in zip(scans, whole, strict=False))


def test_a_hole_in_a_database_costs_only_its_own_messages(tmp_path):
    file = storage_file(write_bag(tmp_path / "drive", drive(), "sqlite3"))
    content = bytearray(file.read_bytes())
    hole = len(content) // 8192 * 4096
    content[hole : hole + 5 * 4096] = bytes(5 * 4096)
    file.write_bytes(content)
    numbers, recording = numbers_in(file)
    assert SCANS - 6 < len(numbers) < SCANS and numbers == sorted(set(numbers)) and numbers[-1] == SCANS - 1
    assert recording.counts["files_damaged"] == 1


@pytest.mark.parametrize("storage", ["ros1", "mcap", "sqlite3"])
def test_damage_anywhere_gives_scans_or_an_input_error(tmp_path, storage):
    file = storage_file(write_bag(tmp_path / "drive", drive(storage == "ros1", range(6)), storage))
    whole, random, readable = file.read_bytes(), np.random.default_rng(0), 0
    for trial in range(60):
        at = int(len(whole) * random.random() ** 2)
        start = at if trial % 4 < 2 else len(whole) - at
        file.write_bytes(whole[:start] + (random.bytes(40) + whole[start + 40 :] if trial % 2 else b""))
        try:
            scans = scans_of(open_recording(file, settings_with()))
        except InputError:
            continue
        readable += bool(scans)
        assert all(np.isfinite(scan.position).all() for scan in scans)
    assert readable > 20


@pytest.mark.parametrize(
    "options",
    [
        {"compression": mcap.writer.CompressionType.LZ4},
        {"use_chunking": False},
        {"index_types": mcap.writer.IndexType.CHUNK},
        {"index_types": mcap.writer.IndexType.NONE, "use_statistics": False, "repeat_channels": False},
    ],
)
def test_mcap_files_of_the_reference_writer(tmp_path, options, caplog):
    assert numbers_in(write_mcap(tmp_path / "a.mcap", **options))[0] == list(range(SCANS))
    assert not caplog.messages


def test_a_bad_chunk_in_the_middle_costs_only_its_own_scans(tmp_path):
    path = write_mcap(tmp_path / "a.mcap")
    data = bytearray(path.read_bytes())
    data[len(data) // 2 + 5000] ^= 0xFF
    path.write_bytes(data)
    numbers, recording = numbers_in(path)
    assert numbers == sorted(set(numbers)) and numbers[-1] == SCANS - 1
    assert SCANS - 5 <= len(numbers) < SCANS
    assert recording.counts == {"files_damaged": 1}


def test_a_ros1_recorder_killed_within_its_first_chunk(tmp_path):
    """It leaves no index, and a chunk whose size is still zero."""
    data = bytearray(write_bag(tmp_path / "a.bag", drive(True, range(2)), "ros1").read_bytes())
    index_position, chunk = data.index(b"index_pos=") + 10, data.rindex(b"size=", 0, 4200) + 5
    data[index_position : index_position + 8] = bytes(8)
    size = int.from_bytes(data[chunk : chunk + 4], "little")
    assert data[chunk + 4 : chunk + 8] == data[chunk : chunk + 4]
    data[chunk : chunk + 8] = bytes(8)
    (tmp_path / "b.bag.active").write_bytes(data[: chunk + 8 + size])
    assert numbers_in(tmp_path / "b.bag.active")[0] == [0, 1]


@pytest.mark.parametrize("compression", ["BZ2", "LZ4"])
def test_an_indexed_ros1_chunk_is_unpacked_only_up_to_the_limit(tmp_path, compression, monkeypatch, caplog):
    messages = list(drive(True, range(7)))
    large = messages[3][2]
    large.data = np.r_[large.data, np.zeros(20_000_000, np.uint8)]
    bag = write_bag(tmp_path / "a.bag", messages, "ros1", compression)
    assert numbers_in(bag)[0] == list(range(7)) and not caplog.messages
    monkeypatch.setattr(records, "_LARGEST_CHUNK", 10_000_000)
    assert numbers_in(bag)[0] == [0, 1, 2, 4, 5, 6]
    assert "a.bag is truncated or damaged" in caplog.text


def test_messages_still_in_the_write_ahead_log_are_read(tmp_path):
    file = storage_file(write_bag(tmp_path / "drive", drive(numbers=range(3)), "sqlite3"))
    with closing(sqlite3.connect(file, isolation_level=None)) as recorder:
        recorder.execute("PRAGMA journal_mode = WAL")
        recorder.execute("INSERT INTO messages SELECT id + 3, topic_id, timestamp * 2, data FROM messages")
        shutil.copytree(file.parent, tmp_path / "killed")
    assert numbers_in(tmp_path / "killed")[0] == [0, 1, 2, 0, 1, 2]


@pytest.mark.parametrize("storage", ["ros1", "mcap", "sqlite3"])
def test_a_split_bag_is_read_in_order_with_or_without_metadata(tmp_path, storage, caplog):
    folder, suffix = tmp_path / "drive", {"ros1": "bag", "mcap": "mcap", "sqlite3": "db3"}[storage]
    folder.mkdir()
    names = [f"drive_{part}.{suffix}" for part in range(12)]
    for part, name in enumerate(names):
        storage_file(write_bag(tmp_path / str(part), drive(storage == "ros1", [part]), storage)).rename(
            folder / name
        )
    assert numbers_in(folder)[0] == list(range(12))
    (folder / "metadata.yaml").write_text(
        yaml.dump({"rosbag2_bagfile_information": {"relative_file_paths": names}})
    )
    (folder / names[4]).unlink()
    numbers, recording = numbers_in(folder / "metadata.yaml")
    assert numbers == [0, 1, 2, 3, *range(5, 12)]
    assert recording.counts == {"files_missing": 1} and "lacks 1 of the 12" in caplog.text
    (folder / "metadata.yaml").unlink()
    assert numbers_in(folder)[1].counts == {"files_missing": 1}


def radar_scan(frame="radar"):
    types = store_of(False).types
    return types["radar_msgs/msg/RadarScan"](
        header(5, frame), [types["radar_msgs/msg/RadarReturn"](7, 0, 0, -3, 1)]
    )


def test_radar_scans_are_read_from_a_bag_without_type_definitions(tmp_path):
    bag = write_bag(tmp_path / "old", [("/scan", 5, radar_scan())], "sqlite3")
    with closing(sqlite3.connect(storage_file(bag))) as database:
        database.executescript("DROP TABLE message_definitions; DROP TABLE schema; DROP TABLE metadata")
    (scan,) = scans_of(open_recording(bag, settings_with()))
    assert (scan.position.tolist(), scan.doppler.tolist()) == ([[7, 0, 0]], [-3])


def test_ros1_transforms_lose_their_leading_slash(tmp_path):
    types = store_of(True).types
    pose = types["geometry_msgs/msg/Transform"](
        types["geometry_msgs/msg/Vector3"](1, 2, 3), types["geometry_msgs/msg/Quaternion"](0, 0, 0.6, 0.8)
    )
    stamped = types["geometry_msgs/msg/TransformStamped"](header(7, "/base_link", True), "/front", pose)
    messages = [("/car/tf_static", 7, types["tf2_msgs/msg/TFMessage"]([stamped])), *drive(True, [0])]
    mount, _ = open_recording(write_bag(tmp_path / "a.bag", messages, "ros1"), settings_with()).events()
    assert (mount.time, mount.parent, mount.child, mount.static) == (7, "base_link", "front", True)
    assert [*mount.translation, *mount.rotation] == [1, 2, 3, 0, 0, 0.6, 0.8]


TOPICS = {
    "/front/points": "x y z doppler",
    "/rear/cloud": "x y z v r rcs azimuth elevation",
    "/radar/objects": "x y z intensity",
    "/points": "x y z intensity",
    "/top/points": "x y z intensity ring:H",
    "/fmcw_lidar/points": "x y z velocity",
    "/pivot_tracker/points": "x y z doppler rcs id:i moving:B",
}


def mixed_bag(path, topics):
    messages = [(topic, 5, bag_cloud(cloud(TOPICS[topic], XYZ, frame=topic))) for topic in topics]
    return write_bag(
        path, messages + [("/front/scan", 5, radar_scan("front/points"))] * ("/front/points" in topics)
    )


@pytest.mark.parametrize(
    ("first", "values", "chosen"),
    [
        (0, {}, ["/front/points", "/rear/cloud"]),
        (2, {}, ["/radar/objects"]),
        (3, {}, ["/points"]),
        (0, {"radars__a__topic": "/top/points"}, ["/front/points", "/rear/cloud", "/top/points"]),
        (0, {"node__topics": ["/points", "front/scan"]}, ["/front/scan", "/points"]),
    ],
)
def test_radars_are_told_from_other_clouds(tmp_path, first, values, chosen):
    recording = open_recording(mixed_bag(tmp_path / "bag", list(TOPICS)[first:]), settings_with(**values))
    assert list(recording.sources) == sorted(scan.source for scan in scans_of(recording)) == chosen


@pytest.mark.parametrize(
    ("first", "values", "message"),
    [
        (4, {}, "none of .*/top/points looks like a radar.*node.topics"),
        (0, {"node__topics": ["/frnt"]}, "no points on /frnt.*/front/points"),
        (0, {"radar__doppler_field": "dopler"}, "no field dopler.*x, y, z, doppler"),
    ],
)
def test_a_bag_that_does_not_fit_is_refused_on_opening(tmp_path, first, values, message):
    with pytest.raises(InputError, match=message):
        open_recording(mixed_bag(tmp_path / "bag", list(TOPICS)[first:]), settings_with(**values))


def test_bad_messages_are_skipped_and_counted_unless_there_are_no_others(tmp_path, caplog):
    good, short = (bag_cloud(cloud("x y z doppler", {**XYZ, "doppler": DOPPLER})) for _ in range(2))
    short.width = 5
    bad = [("/radar", 1, (CLOUD, b"\0\1\0\0junk")), ("/radar", 2, short)]
    recording = open_recording(write_bag(tmp_path / "some", [*bad, ("/radar", 3, good)]), settings_with())
    assert [scan.doppler.tolist() for scan in scans_of(recording)] == [DOPPLER]
    assert recording.counts == {"messages_malformed": 2} and len(caplog.messages) == 1
    with pytest.raises(InputError, match="not a valid sensor_msgs"):
        scans_of(open_recording(write_bag(tmp_path / "none", bad), settings_with()))


def test_paths_that_are_no_recording_say_what_to_give(tmp_path):
    write_bag(tmp_path / "one", drive(numbers=[0]))
    for path, message in [(tmp_path / "absent", "does not exist"), (tmp_path, "such as .*one")]:
        with pytest.raises(InputError, match=message):
            open_recording(path, settings_with())
    for name in ("monday.bag", "tuesday.bag"):
        (tmp_path / name).touch()
    for path, message in [(tmp_path, "several bags"), (tmp_path / "monday.bag", "no readable message")]:
        with pytest.raises(InputError, match=message):
            open_recording(path, settings_with())


def test_any_name_becomes_a_valid_topic():
    names = ["/a/b_1", "front left", "2/x--y", "", "/a__b/_hidden"]
    assert list(map(topic_of, names)) == ["/a/b_1", "/front_left", "/radar_2/x_y", "/radar", "/a_b/_hidden"]


@pytest.mark.parametrize("scene", ["scene-0061", "scene-0796"])
def test_nuscenes_background_stands_still(shared_data, scene):
    recording = open_recording(shared_data / "nuscenes" / scene, settings_with())
    events = list(recording.events())
    scans = [event for event in events if not isinstance(event, Transform | Odometry)]
    assert len(recording.sources) == 5 and len(scans) == recording.scan_count
    assert np.median([event.linear[0] for event in events if isinstance(event, Odometry)]) > 3
    assert np.nanmedian(abs(np.concatenate([scan.doppler for scan in scans if len(scan.index)]))) < 0.3


def test_the_ti_bag_has_zero_stamps_and_real_receive_times(shared_data):
    scans = scans_of(open_recording(shared_data / "ti" / "handheld.bag", settings_with()))
    assert len(scans) == 412 and {scan.time for scan in scans} == {0}
    assert_allclose(np.median(np.diff([scan.received for scan in scans])), 0.1, atol=0.01)


@pytest.mark.parametrize(("storage", "compression"), [form for form in FORMS if form[1] != "FILE"])
def test_zeros_anywhere_lose_no_scan_without_a_warning(tmp_path, storage, compression, caplog):
    file = storage_file(
        write_bag(tmp_path / "drive", drive(storage == "ros1", range(12)), storage, compression)
    )
    whole, random, losses = file.read_bytes(), np.random.default_rng(0), 0
    for _ in range(40):
        size = random.choice([512, 4096, 20_000])
        start = random.integers(100, len(whole) - size)
        file.write_bytes(whole[:start] + bytes(size) + whole[start + size :])
        caplog.clear()
        with suppress(InputError):
            if len(scans_of(open_recording(file, settings_with()))) < 12:
                losses += 1
                assert caplog.messages
    assert losses or compression == "BZ2"


@pytest.mark.parametrize("summary", [True, False])
@pytest.mark.parametrize("length", [4096, None], ids=["a page", "whole messages"])
def test_zeros_in_a_chunk_without_a_checksum_are_reported(tmp_path, length, summary, capsys):
    path = write_mcap(tmp_path / "a.mcap", compression=mcap.writer.CompressionType.NONE, enable_crcs=False)
    data = bytearray(path.read_bytes())
    starts = [found.start() - 31 for found in re.finditer(b"\0\1\0\0.\0\0\0\0\0\0\0", data, re.DOTALL)]
    length = length or (starts[6] - starts[5]) // 9 * 9
    data[starts[5] : starts[5] + length] = bytes(length)
    path.write_bytes(data if summary else data[:-28] + bytes(20) + data[-8:])
    assert main(["track", str(path), "--out", str(tmp_path / "out"), "--set=tracker.backend=numpy"]) == 0
    outcome = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert SCANS - 4 <= outcome["counts"]["scans_received"] < SCANS
    assert re.search("a.mcap is truncated or damaged .*lost.*copy it again", outcome["problems"][0])
    assert main(["inspect", str(path), "--seconds=20", "--set=tracker.backend=numpy"]) == 0
    assert "a.mcap is truncated or damaged" in capsys.readouterr().out


def test_messages_that_the_index_lists_and_no_chunk_holds_are_reported(tmp_path, caplog):
    path = write_mcap(tmp_path / "a.mcap", compression=mcap.writer.CompressionType.NONE, enable_crcs=False)
    data = bytearray(path.read_bytes())
    channel = data.index(b"\0\1\0\0\x70\0\0\0") - 22
    data[channel : channel + 22] = bytes(22)
    path.write_bytes(data)
    assert numbers_in(path)[0] == [*range(12), *range(13, SCANS)]
    assert "1 of 60 messages are lost" in caplog.text


def test_zeros_over_the_start_of_a_chunk_cost_no_later_scan(tmp_path, caplog):
    path = write_mcap(tmp_path / "a.mcap")
    data = bytearray(path.read_bytes())
    start = data.index(b"\4\0\0\0zstd", len(data) // 2) - 200
    data[start : start + 4096] = bytes(4096)
    path.write_bytes(data)
    numbers = numbers_in(path)[0]
    assert SCANS - 8 <= len(numbers) < SCANS and numbers[-1] == SCANS - 1 and len(caplog.messages) == 1


def test_chunks_that_overlap_in_time_are_read_in_order(tmp_path, caplog):
    path = write_mcap(tmp_path / "a.mcap", np.random.default_rng(0).permutation(SCANS).tolist())
    assert numbers_in(path)[0] == list(range(SCANS)) and not caplog.messages
