"""Video, fixes and headings through bags."""

import math
from dataclasses import replace

import numpy as np
import pytest
from cloud_samples import scans_of, settings_with
from rosbags import rosbag1

from pivot_ros.cli.main import main
from pivot_ros.core.errors import InputError
from pivot_ros.formats.bags.factory import BagMessageFactory
from pivot_ros.formats.bags.types import typestore
from pivot_ros.formats.bags.writer import write_recording
from pivot_ros.formats.messages.navigation import FIX, IMU, fix_of, heading_of
from pivot_ros.formats.messages.video import ECHO, SECTOR, decode_sector, sector_message
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.tables.table import read_table
from pivot_ros.pipeline.events import Fix, Heading, Scan, Twist, Video

make = BagMessageFactory(typestore())
VIDEO = Video(np.arange(12, dtype=np.float32).reshape(3, 4) / 16, 1.5, -1 / 256, 2.5, 0.0, 800.0)
SECTOR_SCAN = Scan.of_video(7.25, "/radar/data", "radar", VIDEO)


def ray(*echoes):
    return make(ECHO, echoes=np.array(echoes, np.float32))


def test_a_bag_keeps_video_fixes_and_headings(tmp_path):
    fix, heading = Fix(7.0, "gps", 50.75, -1.25), Heading(7.125, "imu", np.array([0, 0, 0.6, 0.8]))
    write_recording([fix, heading, SECTOR_SCAN], tmp_path / "bag")
    assert main(["convert", str(tmp_path / "bag"), "--out", str(tmp_path / "again")]) == 0
    recording = open_recording(tmp_path / "again", settings_with())
    read_fix, read_heading, scan = recording.events()
    assert (recording.video_sources, FIX in recording.instruments, read_fix) == (("/radar/data",), True, fix)
    assert (read_heading.time, read_heading.rotation.tolist()) == (7.125, [0, 0, 0.6, 0.8])
    assert (scan.time, scan.frame, scan.video.level.tolist()) == (7.25, "radar", VIDEO.level.tolist())
    assert replace(scan.video, level=None) == replace(VIDEO, level=None)
    without = settings_with(ship__fix_topic="", ship__heading_topic="")
    assert len(list(open_recording(tmp_path / "again", without).events())) == 1


def test_a_ros1_bag_of_video(tmp_path):
    store = typestore(ros1=True)
    message = sector_message(BagMessageFactory(store), SECTOR_SCAN)
    with rosbag1.Writer(tmp_path / "halo.bag") as writer:
        writer.write(
            writer.add_connection("/data", SECTOR, typestore=store), 1, store.serialize_ros1(message, SECTOR)
        )
    (scan,) = scans_of(open_recording(tmp_path / "halo.bag", settings_with()))
    assert (scan.video.period, scan.video.level.tolist()) == (2.5, VIDEO.level.tolist())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"intensities": []}, "no rays"),
        ({"intensities": [ray(0, 1), ray(0, 1, 0)]}, "from 2 to 3 cells"),
        ({"intensities": [ray(0, math.nan)]}, "not finite"),
        ({"range_max": 0.0}, "range is from 0 to 0 m"),
        ({"range_max": math.inf}, "range is from 0 to inf m"),
        ({"angle_start": math.nan}, "start at nan"),
        ({"angle_increment": 0.0}, "0 rad apart"),
        ({"angle_increment": 0.7}, "0.7 rad apart"),
    ],
)
def test_a_malformed_sector_is_named(changes, cause):
    with pytest.raises(InputError, match=f"malformed sector on /data: .*{cause}"):
        decode_sector(replace(sector_message(make, SECTOR_SCAN), **changes), "/data")


def test_a_malformed_sector_in_a_bag_is_counted(tmp_path, caplog):
    write_recording([replace(SECTOR_SCAN, video=replace(VIDEO, far=0.0)), SECTOR_SCAN], tmp_path / "bag")
    recording = open_recording(tmp_path / "bag", settings_with())
    assert len(scans_of(recording)) == 1 and recording.counts == {"messages_malformed": 1}
    assert "malformed sector on /radar/data" in caplog.text


def test_messages_without_a_measurement_give_none():
    lost = make(FIX, status=make("sensor_msgs/msg/NavSatStatus", status=-1), latitude=50.0)
    assert math.isnan(fix_of(lost).latitude)
    identity = make("geometry_msgs/msg/Quaternion", w=1.0)
    raw = make(
        IMU, orientation=identity, linear_acceleration=make("geometry_msgs/msg/Vector3", x=0.02, z=9.8)
    )
    marked = make(IMU, orientation=identity, orientation_covariance=-np.eye(9)[0])
    assert [heading_of(m).rotation[3] for m in (raw, marked, make(IMU, orientation=identity))] == [0, 0, 1]


def test_the_simulated_harbour_is_inspected_and_tracked_to_latitudes(tmp_path, capsys):
    assert main(["simulate", "harbour", "--seconds", "10", "--out", str(tmp_path)]) == 0
    assert "--preset marine --cutoff 30" in capsys.readouterr().out
    assert main(["inspect", str(tmp_path / "harbour")]) == 0
    report = capsys.readouterr().out
    for words in ("a turn in 2.50 s", "north of 50.7500", "suggests --preset marine", "128 of the 128 scans"):
        assert words in report.replace("50.7499", "50.7500")
    assert (
        main(["track", str(tmp_path / "harbour"), "--preset", "marine", "--out", str(tmp_path / "out")]) == 0
    )
    tracks = read_table(tmp_path / "out" / "tracks.csv", ["y", "latitude"])
    assert len(tracks["y"]) and tracks["latitude"] == pytest.approx(50.75 + tracks["y"] / 111_243, abs=2e-5)


def test_a_bag_keeps_a_twist_a_gyro_and_a_compass(tmp_path):
    twist = Twist(7.0, "base_link", np.array([4.0, 0, 0]), np.array([0, 0, 0.25]))
    compass = Heading(7.125, "gps", np.array([0, 0, 0.6, 0.8]), from_north=True)
    gyro = Heading(7.125, "imu", np.zeros(4), turn_rate=0.5)
    for name, events, chosen in (("both", [twist, gyro, compass], compass), ("gyro", [twist, gyro], gyro)):
        write_recording([*events, SECTOR_SCAN], tmp_path / name)
        read_twist, heading, _ = open_recording(tmp_path / name, settings_with()).events()
        assert (read_twist.linear[0], read_twist.angular[2]) == (4.0, 0.25)
        np.testing.assert_equal(vars(heading), vars(chosen))
