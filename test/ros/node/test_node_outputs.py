from dataclasses import fields

import numpy as np
import pytest
from live_rig import OK, Node, movers, ros_context
from live_scene import TOPIC, car_at, drive, mount, times

from pivot_ros.formats.clouds.fields import CloudFields
from pivot_ros.formats.clouds.packing import pack_scan
from pivot_ros.formats.clouds.point_cloud import decode_cloud
from pivot_ros.formats.messages.decoding import stamp_of
from pivot_ros.formats.messages.events import cloud_message
from pivot_ros.formats.messages.markers import MarkerBuilder
from pivot_ros.formats.messages.occupancy import occupancy_of
from pivot_ros.formats.messages.parts import header_message, point_message, vector_message
from pivot_ros.formats.messages.track_list import RADAR_TRACKS
from pivot_ros.formats.objects_message import objects_of
from pivot_ros.formats.topic_names import topic_of
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.ros.interfaces import make, message_type
from pivot_ros.simulation.street import street_scene


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def as_sent(event, settings):
    """A cloud holds float32."""
    if not isinstance(event, Scan):
        return event
    cloud = cloud_message(make, pack_scan(event), event.time, event.frame)
    return decode_cloud(cloud, topic_of(event.source), settings)


def test_live_tracks_equal_offline_tracks(start):
    scene = street_scene(seconds=4.0)
    outputs = ("objects", "obstacle_list", "occupancy")
    rig = start({"node.topics": list(map(topic_of, scene.sources))}, scene.sources, outputs=outputs)
    rig.send(scene.events())
    messages = rig.finish()
    offline = list(Pipeline(rig.settings).run(as_sent(event, rig.settings) for event in scene.events()))
    assert len(messages) == len(offline) == 16 and offline[-1].objects.moving.any()
    heard = zip(messages, rig.heard["obstacle_list"], rig.heard["occupancy"], offline, strict=True)
    for message, obstacle_list, grid, result in heard:
        assert (stamp_of(message.header), message.header.frame_id) == (
            result.window.time,
            result.window.frame,
        )
        assert grid.header == message.header
        assert occupancy_of(grid).corner == pytest.approx(result.occupancy.corner)
        np.testing.assert_array_equal(occupancy_of(grid).values, result.occupancy.values)
        live = objects_of(message, obstacle_list)
        for name in {field.name for field in fields(live)} - {"yaw"}:
            np.testing.assert_allclose(
                getattr(live, name), getattr(result.objects, name), 0, 1e-6, err_msg=name
            )


def test_markers_and_points_are_built_only_for_subscribers(start, monkeypatch):
    built, message = [], MarkerBuilder.message
    monkeypatch.setattr(MarkerBuilder, "message", lambda *args: built.append("markers") or message(*args))
    monkeypatch.setattr("pivot_ros.ros.node.outputs.points_message", lambda *_: built.append("points"))
    rig = start()
    events = drive(4.0)
    rig.send([mount(), *events[:120]])
    rig.wait(lambda: rig.count("windows_tracked") == 12)
    assert not built
    rig.listen("markers")
    rig.wait(lambda: rig.tracker.count_subscribers("/pivot_tracker/markers"))
    rig.send(events[120:])
    first = rig.wait(lambda: rig.heard["markers"])[0]
    assert set(built) == {"markers"}
    (trail,) = [marker for marker in first.markers if marker.ns == "trails"]
    assert len(trail.points) > 5  # it began before anyone looked


def test_points_carry_their_object_and_its_moving_flag(start):
    rig = start(outputs=("objects", "points"))
    rig.send([mount(), *drive(3.0)])
    array = rig.finish()[-1]
    cloud = rig.heard["points"][-1]
    assert cloud.header == array.header and cloud.width == 5 * 46
    points = CloudFields(cloud, "points")
    on_car = abs(points["y"] - 3) < 3
    assert points["moving"][on_car].mean() > 0.8 and not points["moving"][~on_car].any()
    assert set(points["id"][points["moving"] == 1]) == set(movers(array).id)


def test_three_dimensions_reach_messages_and_markers(start):
    rig = start({"tracker.dimensions": 3, "tracker.backend": "numpy"}, outputs=("objects", "markers"))
    events = drive(3.0)
    for event in events[1::2]:
        event.position[:, 2] = 2.0 + np.random.default_rng(round(event.time * 100)).normal(0, 0.3, 46)
    rig.send([mount(), *events])
    last = rig.finish()[-1]
    assert last.dimensions == 3 and movers(last).position[0, 2] == pytest.approx(2.0, abs=0.5)
    bodies = [marker for array in rig.heard["markers"] for marker in array.markers if marker.ns == "moving"]
    assert bodies[-1].type == bodies[-1].SPHERE and bodies[-1].scale.z > 0.3


def test_diagnostics_give_times_rates_and_counts(start):
    rig = start()
    rig.send([mount(), *drive(2.0)])
    rig.wait(lambda: rig.count("windows_tracked") == 8 and rig.listener.status.level == OK)
    values = rig.listener.values
    assert values["backend"] in ("numba", "numpy")
    assert (values["points"], values["windows_dropped"], values["windows_cut_short"]) == ("230", "0", "0")
    assert all(float(values[name]) > 0 for name in ("iterations", "latency_p99_ms", f"rate_hz {TOPIC}"))
    assert len([name for name in values if name.endswith("_ms") and not name.startswith("latency")]) >= 3


@pytest.mark.usefixtures("optional_packages")
def test_radar_tracks_and_detections_agree_with_the_objects(start):
    rig = start(outputs=("objects", "radar_tracks", "detections"))
    rig.send([mount(), *drive(3.0)])
    objects = objects_of(rig.finish()[-1])
    tracks, detections = rig.heard["radar_tracks"][-1].tracks, rig.heard["detections"][-1].detections
    assert objects.moving.any()
    assert [int.from_bytes(bytes(track.uuid.uuid), "big") for track in tracks] == objects.id.tolist()
    assert [track.classification for track in tracks] == (1 + objects.moving).tolist()
    assert np.array_equal([xyz(track.velocity) for track in tracks], objects.velocity)
    assert np.allclose([track.position_covariance[3] for track in tracks], objects.covariance[:, 1, 1])
    assert [int(each.id) for each in detections] == objects.id.tolist()
    assert np.array_equal([xyz(each.bbox.center.position) for each in detections], objects.position)
    assert np.array_equal([xyz(each.bbox.size) for each in detections], objects.size)


@pytest.mark.usefixtures("optional_packages")
def test_autoware_gets_the_car_in_both_its_forms(start):
    rig = start({"outputs.radar_tracks": "autoware"}, outputs=("objects", "autoware_objects", "radar_tracks"))
    rig.send([mount(yaw=1.0), *drive(3.0, yaw=1.0)])
    car = movers(rig.finish()[-1])[0]
    (boxed,) = [
        each for each in rig.heard["autoware_objects"][-1].objects if not each.kinematics.is_stationary
    ]
    assert int.from_bytes(bytes(boxed.object_id.uuid)[8:], "big") == car.id
    forward, left, _ = xyz(boxed.kinematics.twist_with_covariance.twist.linear)
    assert complex(forward, left) * np.exp(1j * car.yaw) == pytest.approx(complex(*car.velocity[:2]))
    assert all(32000 <= track.classification <= 32007 for track in rig.heard["radar_tracks"][-1].tracks)


def test_obstacles_come_every_window_even_when_there_are_none(start):
    rig = start({"outputs.obstacles.still": False}, outputs=("objects", "obstacles"))
    events = drive(4.0)
    for event in events[1:20:2]:
        event.position[:] = np.nan
    rig.send([mount(), *events])
    messages = rig.finish()
    clouds, car = rig.heard["obstacles"], movers(messages[-1])[0]
    assert [cloud.header for cloud in clouds] == [message.header for message in messages]
    assert len(clouds) == 16 and clouds[0].width == 0
    x = CloudFields(clouds[-1], "obstacles")["x"]
    assert (x.min() + x.max()) / 2 == pytest.approx(car.position[0] + car.velocity[0] / 2, abs=0.1)


def test_the_obstacle_cloud_is_never_taken_for_a_radar(start):
    rig = start(sources=())
    assert "obstacles" not in rig.says("no publisher").message


def test_risks_are_relative_to_the_vehicle_and_their_limits_are_live(start):
    rig = start({"risk.cpa": 0.0}, outputs=("objects", "risks"))
    events = [mount(), *drive(3.0, speed=8.0)]
    rig.send(events[:81])
    rig.wait(lambda: len(rig.heard["risks"]) >= 7)
    assert not any(risk.dangerous for array in rig.heard["risks"] for risk in array.risks)
    assert rig.set("risk.cpa", 6.0).successful and rig.set("risk.tcpa", 10.0).successful
    rig.send(events[81:])
    last = rig.finish()[-1]
    array = rig.heard["risks"][-1]
    assert array.header == last.header and [risk.id for risk in array.risks] == [
        each.id for each in last.objects
    ]
    assert (array.own_speed, array.own_course, array.cpa_limit) == pytest.approx((8, np.pi / 2, 6), abs=1e-3)
    (car,) = [risk for risk in array.risks if risk.id in movers(last).id]
    assert car.dangerous and (car.cpa, car.tcpa) == pytest.approx((3, 2), abs=1)


@pytest.mark.usefixtures("optional_packages")
def test_a_radar_scan_topic_is_recognised_and_tracked(start):
    rig = start(sources=())
    # One DDS participant cannot hold two types on one topic, so the driver gets its own.
    driver = Node("driver", context=rig.enter_context(ros_context()))
    rig.callback(driver.destroy_node)
    publisher = driver.create_publisher(message_type("radar_msgs/msg/RadarScan"), TOPIC, 100)
    rig.wait(lambda: rig.listener.is_ready and publisher.get_subscription_count())
    for event in drive(3.0)[1::2]:
        returns = [
            make(
                "radar_msgs/msg/RadarReturn", range=abs(z), azimuth=float(np.angle(z)), doppler_velocity=speed
            )
            for z, speed in zip((event.position @ [1, 1j, 0]).tolist(), event.doppler.tolist(), strict=True)
        ]
        header = header_message(make, event.time, "radar")
        publisher.publish(make("radar_msgs/msg/RadarScan", header=header, returns=returns))
        rig.sent += 1
    rig.wait_received()
    assert movers(rig.finish()[-1]).position[0] == pytest.approx(car_at(times(3.0)[-1]), abs=1.5)


@pytest.mark.usefixtures("optional_packages")
def test_a_drivers_track_list_is_tracked_and_the_nodes_own_is_not(start):
    remap = ["-r", "/pivot_tracker/radar_tracks:=/radar/tracks"]
    rig = start(sources=(), outputs=("objects",), ros_args=remap)
    own = []
    rig.probe.create_subscription(message_type(RADAR_TRACKS), "/radar/tracks", own.append, 100)
    publisher = rig.publisher(RADAR_TRACKS, "/ars408/objects")
    rig.wait(lambda: rig.listener.is_ready and publisher.get_subscription_count())
    for event in drive(3.0)[1::2]:
        velocities = event.position * (event.doppler / np.linalg.norm(event.position, axis=1))[:, None]
        tracks = [
            make(
                "radar_msgs/msg/RadarTrack",
                position=point_message(make, at),
                velocity=vector_message(make, v),
            )
            for at, v in zip(event.position, velocities, strict=True)
        ]
        publisher.publish(make(RADAR_TRACKS, header=header_message(make, event.time, "radar"), tracks=tracks))
    rig.wait(lambda: any(message.tracks for message in own) and rig.count("scans_received") > 60)
    assert movers(rig.finish()[-1]).position[0] == pytest.approx(car_at(times(3.0)[-1]), abs=1.5)
    assert rig.count("scans_tracked") == 60
