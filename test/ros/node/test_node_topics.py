"""Faults of the topics and of the node itself, over DDS."""

import numpy as np
import pytest
from live_rig import ERROR, OK, STALE, WARN, movers, qos
from live_scene import START, drive, mount, pose, scan, times

from pivot_ros.formats.clouds.packing import pack_scan
from pivot_ros.formats.messages.decoding import stamp_of
from pivot_ros.formats.messages.events import cloud_message
from pivot_ros.pipeline.window_tracker import WindowTracker
from pivot_ros.ros.interfaces import make
from pivot_ros.settings.node import NodeSettings

CLOUD = "sensor_msgs/msg/PointCloud2"


def cloud_at(time):
    return cloud_message(make, pack_scan(scan(time)), time, "radar")


def test_silence_is_explained(start):
    rig = start(sources=["/front/cloud"])
    assert rig.says("no publisher on /radar/points", "node.topics", "/front/cloud").level == WARN
    best_effort = rig.publisher(CLOUD, reliable=False)
    rig.says("incompatible QoS on /radar/points", "node.reliable")
    rig.probe.destroy_publisher(best_effort)
    reliable = rig.publisher(CLOUD)
    rig.says("no data on /radar/points")
    reliable.publish(cloud_at(START))
    rig.wait(lambda: rig.listener.status.level == OK)


def test_a_volatile_tf_static_is_named(start):
    rig = start()
    rig.publisher("tf2_msgs/msg/TFMessage", "/tf_static")
    assert rig.says("incompatible QoS on /tf_static", "transient-local").level == WARN


def test_it_subscribes_best_effort_and_publishes_reliably(start):
    rig = start({"node.reliable": NodeSettings().reliable}, sources=())
    publisher = rig.publisher(CLOUD, reliable=False)
    rig.wait(lambda: publisher.publish(cloud_at(START)) or rig.count("scans_received"))
    (offer,) = rig.wait(lambda: rig.probe.get_publishers_info_by_topic("/pivot_tracker/objects"))
    assert offer.qos_profile.reliability == qos.stream(1).reliability


def test_radar_topics_are_found_and_a_repeat_of_one_is_left_out(start):
    sources = ["/radar_left/points", "/radar_left/filtered"]
    rig = start(sources=sources)
    lidar = rig.publisher(CLOUD, "/lidar/points")
    rig.send([scan(START - 0.04, sources[0])])
    rig.send([scan(time, source) for time in times(1.0) for source in sources])
    rig.says("/radar_left/filtered is left out", "node.topics")
    rig.finish()
    assert (rig.count("scans_tracked"), rig.count("scans_dropped_repeated")) == (21, 20)
    assert not lidar.get_subscription_count()


def test_malformed_clouds_are_counted_and_odd_ones_are_used(start):
    rig = start(outputs=("objects", "points"))
    publisher = rig.publisher(CLOUD)
    truncated, nameless, empty, padded = (cloud_at(time) for time in times(0.2))
    truncated.data = truncated.data[:10]
    nameless.fields = []
    empty.width, empty.row_step, empty.data = 0, 0, b""
    rows = np.zeros((2, 40), np.uint8)  # two rows of two points, padded, with z before y before x
    points = np.array([[0, 2, 9, 0], [0, 3, np.nan, 0], [0, 4, 9, 0], [0, 5, 9, 0]], "<f4")
    rows[:, :32] = points.view(np.uint8).reshape(2, 32)
    padded.fields = [
        make("sensor_msgs/msg/PointField", name=name, offset=offset, datatype=7, count=1)
        for name, offset in (("x", 8), ("y", 4), ("z", 0))
    ]
    padded.height, padded.width, padded.point_step, padded.row_step = 2, 2, 16, 40
    padded.data, padded.is_dense = rows.tobytes(), True
    rig.wait_ready()
    for message in (truncated, nameless, empty, padded):
        publisher.publish(message)
    rig.says("/radar/points has no field x")
    rig.sent = 4
    rig.wait_received()
    rig.finish()
    assert (rig.count("scans_dropped_malformed"), rig.count("scans_tracked")) == (2, 2)
    assert sum(cloud.width for cloud in rig.heard["points"]) == 3


def test_when_one_radar_dies_the_others_carry_on_and_it_is_named(start):
    sources = ["/front", "/rear"]
    rig = start({"node.topics": sources}, sources)
    events = [mount("front"), mount("rear")]
    for time in times(3.0):
        events += [pose(time), scan(time, "/front", "front")] + [scan(time, "/rear", "rear")] * (
            time < START + 1
        )
    rig.send(events)
    rig.wait(lambda: len(rig.heard["objects"]) >= 9)
    assert len(movers(rig.heard["objects"][-1])) == 1
    rig.finish()
    rig.says("no data on /rear")
    assert rig.count("scans_tracked") == rig.sent


def test_a_lagging_radar_is_waited_for(start):
    sources = ["/front", "/rear"]
    rig = start({"node.topics": sources, "window.max_wait": 1.0}, sources)
    events = [mount("front"), mount("rear")]
    for time in times(3.0):
        events += [pose(time), scan(time, "/front", "front")]
        events += [scan(time - 0.3, "/rear", "rear")] * (time > START + 0.3)
    rig.send(events)
    assert len(rig.finish()) == 12
    assert rig.count("scans_tracked") == rig.sent


def test_when_the_stream_stops_the_last_window_comes_out_and_markers_go(start):
    rig = start(outputs=("objects", "markers"))
    rig.send([mount(), *drive(1.9)])  # two more scans are due in the last window
    rig.wait(lambda: len(rig.heard["objects"]) == 7)
    assert stamp_of(rig.finish()[-1].header) == pytest.approx(times(1.9)[-1])
    assert rig.listener.status.level == STALE
    rig.wait(lambda: len(rig.heard["markers"][-1].markers) == 1)
    assert max(len(array.markers) for array in rig.heard["markers"]) > 1

    assert rig.set("node.timeout", 3600.0).successful
    rig.send(drive(1.0, START + 2))
    rig.wait(lambda: len(rig.heard["objects"]) > 8 and rig.listener.status.level == OK)


def test_an_exception_in_the_worker_is_logged_and_tracking_starts_again(start, monkeypatch, caplog):
    track, calls = WindowTracker.track, []

    def failing_once(*args):
        calls.append(args)
        return 1 / 0 if len(calls) == 3 else track(*args)

    monkeypatch.setattr(WindowTracker, "track", failing_once)
    rig = start()
    rig.expects_errors = True
    events = drive(4.0)
    rig.send([mount(), *events[:40]])
    assert rig.says("tracker was reset", "ZeroDivisionError").level == ERROR
    assert "Traceback" in caplog.text
    rig.send(events[40:])
    messages = rig.finish()
    assert rig.count("errors") == 1 and rig.state == "active"
    assert messages[-1].epoch > messages[0].epoch and len(movers(messages[-1])) == 1


def test_under_overload_the_oldest_windows_are_dropped_and_counted(start, gate):
    rig = start({"node.queue_length": 2})
    events = drive(4.0)
    rig.send([mount(), *events[:26]])
    assert gate.entered.wait(60)
    rig.send(events[26:])
    gate.open.set()
    rig.says("windows are dropped")
    rig.wait(lambda: len(rig.heard["objects"]) == 3)
    messages = rig.finish()
    assert [stamp_of(message.header) for message in messages] == pytest.approx(
        START + np.array([0.21, 3.71, 3.96])
    )
    assert (rig.count("windows_dropped"), rig.count("scans_dropped_overload")) == (13, 65)
    assert len({message.epoch for message in messages}) == 1


def test_a_window_that_meets_the_deadline_is_published_and_marked(start):
    rig = start({"node.budget": 1e-9})
    rig.send([mount(), *drive(2.0)])
    messages = rig.finish()
    assert len(messages) == 8 and any(message.objects for message in messages)
    assert sum(message.cut_short for message in messages) == rig.count("windows_cut_short") > 0


def test_scans_that_dds_overwrote_are_counted(start):
    from rclpy.subscription import Subscription

    if not hasattr(Subscription, "CallbackType"):
        pytest.skip("this rclpy does not pass on sequence numbers")
    rig = start()
    rig.send([scan(START)])
    with rig.tracker._inputs._poller.lock:  # stalls the taking of messages
        for time in times(15.0):
            rig.player.publish(scan(time))
    rig.wait(lambda: rig.count("scans_received") + rig.count("scans_lost_in_transport") == 301)
    assert rig.count("scans_lost_in_transport") == 300 - qos.SCAN_DEPTH
