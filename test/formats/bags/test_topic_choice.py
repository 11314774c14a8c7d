"""Which topics of a bag are read, for the drivers that publish several."""

import mcap.writer
import numpy as np
import pytest
from cloud_samples import XYZ, bag_cloud, cloud, header, scans_of, settings_with, store_of, write_bag

from pivot_ros.core.errors import InputError
from pivot_ros.formats.bags.factory import BagMessageFactory
from pivot_ros.formats.messages.events import odometry_message, transforms_message
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.events import Odometry, Transform

make = BagMessageFactory(store_of(False))
FAR = {name: [value + 20 for value in values] for name, values in XYZ.items()}
SRR520 = "x y z range azimuth range_rate rcs pdh00:B pdh01:B pdh02:B"
CLEAN = {"pdh00": [0] * 4, "pdh02": [0] * 4}
ARS548 = "x y z azimuth azimuth_std range range_rate range_rate_std"


def points(spec, values=XYZ, frame="radar"):
    return bag_cloud(cloud(spec, values, frame=frame))


def returns():
    one = make("radar_msgs/msg/RadarReturn", range=5.0, doppler_velocity=1.0)
    return make("radar_msgs/msg/RadarScan", header=header(12.5, "radar"), returns=[one])


def opened(tmp_path, topics, **settings):
    bag = write_bag(tmp_path / "bag", [(name, 5, message) for name, message in topics.items()])
    return open_recording(bag, settings_with(**settings))


DRIVERS = {
    "smartmicro": (
        {
            "/smart_radar/port_objects_0": points("x y z speed_absolute heading length", FAR),
            "/smart_radar/port_targets_0": points("x y z radial_speed power rcs noise snr"),
        },
        ["/smart_radar/port_targets_0"],
    ),
    "SRR520": (
        {
            "/near_detection_points": points(SRR520, XYZ | CLEAN),
            "/hrr_detection_points": points(SRR520, FAR | CLEAN),
            "/object_points": points("x y z rcs dynamics_abs_vel_x box_length"),
            "/near_scan_raw": returns(),
        },
        ["/hrr_detection_points", "/near_detection_points"],
    ),
    "ARS548": ({"/detection_points": points(ARS548), "/scan_raw": returns()}, ["/scan_raw"]),
    "a filtered copy": (
        {
            "/radar/few": points("x y z doppler", {name: values[:2] for name, values in XYZ.items()}),
            "/radar/points": points("x y z doppler"),
        },
        ["/radar/points"],
    ),
    "two radars alike": (
        {name: points("x y z doppler", frame=name) for name in ("/left", "/right")},
        ["/left", "/right"],
    ),
}


@pytest.mark.parametrize("driver", DRIVERS)
def test_each_scan_is_read_once(tmp_path, driver):
    topics, chosen = DRIVERS[driver]
    assert list(opened(tmp_path, topics).sources) == chosen


def test_the_ars548s_cloud_is_read_where_it_has_settings_and_its_flaw_is_named(tmp_path, caplog):
    recording = opened(tmp_path, DRIVERS["ARS548"][0], radars__front__topic="/detection_points")
    assert recording.sources == ("/detection_points",) and "flags invalid" in caplog.text


def test_the_srr520s_flagged_detections_are_dropped(tmp_path):
    flags = {"pdh00": [0, 100, 0, 0], "pdh01": [100, 0, 0, 0], "pdh02": [0, 0, 0, 100]}
    (scan,) = scans_of(opened(tmp_path, {"/near": points(SRR520, XYZ | flags)}))
    assert (scan.index.tolist(), scan.invalid) == ([0, 2], 2)


def test_each_robot_keeps_its_own_poses(tmp_path, caplog):
    topics = {}
    for robot, x in (("/a", 1.0), ("/b", 2.0)):
        pose = Transform(5, "odom", "base_link", np.array([x, 0, 0]), np.array([0, 0, 0, 1.0]))
        topics[f"{robot}/tf"] = transforms_message(make, [pose])
        topics[f"{robot}/odom"] = odometry_message(make, Odometry(pose, np.zeros(3), np.zeros(3)))
        topics[f"{robot}/radar/points"] = points("x y z doppler", XYZ if x == 1 else FAR)
    first = opened(tmp_path, topics)
    assert (first.sources, first.pose_topics) == (("/a/radar/points",), ["/a/tf", "/a/odom"])
    assert "/b/radar/points, of another robot" in caplog.text
    second = open_recording(tmp_path / "bag", settings_with(node__topics=["/b/radar/points"]))
    assert second.pose_topics == ["/b/tf", "/b/odom"]


@pytest.mark.parametrize("ros1", [False, True])
def test_an_mcap_that_spells_its_type_as_ros1_does(tmp_path, ros1):
    store, message = store_of(ros1), bag_cloud(cloud("x y z", XYZ), ros1)
    data = bytes((store.serialize_ros1 if ros1 else store.serialize_cdr)(message, message.__msgtype__))
    with (tmp_path / "drive.mcap").open("wb") as file:
        writer = mcap.writer.Writer(file)
        writer.start("ros1" if ros1 else "ros2")
        schema = writer.register_schema("sensor_msgs/PointCloud2", "ros1msg" if ros1 else "ros2msg", b"")
        writer.add_message(writer.register_channel("/radar", "ros1" if ros1 else "cdr", schema), 5, data, 5)
        writer.finish()
    (scan,) = scans_of(open_recording(tmp_path / "drive.mcap", settings_with()))
    assert scan.position[:, 0].tolist() == XYZ["x"]


def test_a_bag_without_points_lists_the_types_that_are_read(tmp_path):
    with pytest.raises(
        InputError, match="no PointCloud2, PointCloud, RadarScan, RadarTracks or RadarSector among /note"
    ):
        opened(tmp_path, {"/note": make("std_msgs/msg/String")})
