"""A driver's radar_msgs/RadarTracks in a bag."""

import numpy as np
import pytest
from cloud_samples import XYZ, bag_cloud, cloud, header, scans_of, settings_with, store_of, write_bag
from made_results import made_result
from rosbags.typesys import get_types_from_msg

from pivot_ros.formats.bags.factory import BagMessageFactory
from pivot_ros.formats.messages.foreign import radar_tracks_message
from pivot_ros.formats.messages.parts import point_message, vector_message
from pivot_ros.formats.messages.track_list import DEFINITIONS, RADAR_TRACKS
from pivot_ros.formats.recording import open_recording

OBJECTS = [
    ([3, 4, 0], [-10, 0, 0]),
    ([0, 0, 0], [0, 0, 0]),
    ([0, 6, 8], [9, 5, 5]),
    ([np.nan] * 3, [1, 1, 1]),
]


def factory(ros1=False):
    for name, definition in DEFINITIONS.items():
        store_of(ros1).register(get_types_from_msg(definition, name))
    return BagMessageFactory(store_of(ros1))


def listed(objects=OBJECTS, ros1=False):
    make = factory(ros1)
    tracks = [
        make(
            "radar_msgs/msg/RadarTrack",
            position=point_message(make, np.array(place, float)),
            velocity=vector_message(make, np.array(velocity, float)),
        )
        for place, velocity in objects
    ]
    return make(RADAR_TRACKS, header=header(5, "ars", ros1), tracks=tracks)


def opened(path, messages, storage="mcap"):
    return open_recording(
        write_bag(path, [(name, 5, each) for name, each in messages], storage), settings_with()
    )


@pytest.mark.parametrize("storage", ["mcap", "ros1"])
def test_each_object_is_a_point_with_raw_doppler(tmp_path, storage):
    messages = [("/objects", listed(objects, storage == "ros1")) for objects in ([], OBJECTS)]
    empty, scan = scans_of(opened(tmp_path / "a.bag", messages, storage))
    assert not len(empty.position) and scan.position.tolist() == [[3, 4, 0], [0, 6, 8]]
    assert (scan.doppler.tolist(), scan.compensated, scan.invalid) == ([-6, 7], False, 2)


@pytest.mark.parametrize(("name", "fields"), [("/ars/points", "x y z doppler"), ("/radar/points", "x y z")])
def test_raw_points_are_preferred(tmp_path, name, fields, caplog):
    messages = [("/radar/out", listed()), (name, bag_cloud(cloud(fields, XYZ)))]
    assert opened(tmp_path / "bag", messages).sources == (name,)
    assert "/radar/out (it is a list of objects)" in caplog.text


@pytest.mark.parametrize("count", [0, 1])
def test_the_trackers_own_list_is_left_out_under_any_name(tmp_path, count):
    own = radar_tracks_message(factory(), made_result([9, 0], [1, 0]))
    own.tracks = own.tracks[:count]
    assert opened(tmp_path / "bag", [("/radar/tracks", own), ("/ars", listed())]).sources == ("/ars",)


def test_damaged_lists_give_finite_points_or_are_counted(tmp_path):
    whole = np.array(store_of(False).serialize_cdr(listed(), RADAR_TRACKS))
    random, messages = np.random.default_rng(0), []
    for _ in range(200):
        damaged = whole.copy()
        damaged[random.integers(len(whole), size=20)] = random.integers(256, size=20)
        messages.append(("/objects", (RADAR_TRACKS, damaged.tobytes())))
    recording = opened(tmp_path / "bag", messages)
    scans = scans_of(recording)
    assert len(scans) > 100 and len(scans) + recording.counts["messages_malformed"] == 200
    assert all(
        np.isfinite(scan.position).all() and not np.isinf(scan.doppler).any()
        for scan in scans
        if len(scan.index)
    )
