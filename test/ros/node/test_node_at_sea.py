"""Video, GNSS and a compass, and the choice among a driver's topics, over DDS."""

from dataclasses import replace

import numpy as np
import pytest
from live_rig import Player
from live_scene import START, drive, mount, scan, times

from pivot_ros.formats.clouds.fields import CloudFields
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.messages.decoding import stamp_of
from pivot_ros.formats.messages.navigation import COMPASS, FIX, IMU
from pivot_ros.formats.nmea.reading import heading_event
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.events import Heading, Scan
from pivot_ros.simulation.harbour import HarbourScene
from pivot_ros.simulation.harbour_radar import MarineRadar


def test_video_and_own_ship_are_found_and_give_the_plots_that_a_recording_gives(start):
    scene = HarbourScene(duration=7.5, radar=MarineRadar(rays=256, cells=256, sea=0.0))
    events = list(scene.events())
    sector = next(event for event in events if isinstance(event, Scan))
    rig = start({"window.length": 0.0}, sources=(), outputs=("objects", "points"))
    rig.player = Player(rig.probe, scene.sources, rig.settings, scene.sources, instruments=(FIX, IMU))
    rig.wait(lambda: rig.player.wait_for_subscribers(0))
    rig.send([replace(sector, video=replace(sector.video, far=0.0))])
    rig.says("malformed sector on /radar/data")
    rig.send(events)
    messages = rig.finish()
    assembler = WindowAssembler(load_settings("marine"))
    windows = [window for event in events for window in assembler.push(event)] + assembler.flush()
    assert [stamp_of(message.header) for message in messages] == pytest.approx(
        [w.time for w in windows], abs=1e-4
    )
    assert (messages[-1].header.frame_id, rig.count("scans_dropped_malformed")) == ("map", 1)
    live = CloudFields(rig.heard["points"][-1], "points")
    nearest = abs((live["x"] + 1j * live["y"])[:, None] - windows[-1].points.position @ [1, 1j]).min(axis=0)
    assert len(nearest) >= 4 and np.median(nearest) < 3


def test_plots_that_come_one_by_one_make_a_window_a_turn(start):
    rig = start({"window.length": 0.0})
    bearings = np.array([0.3, 1.1, 2.0, 4.0, 5.2])
    plots = [
        Scan(
            START + 2 * (turn + b / 6.283),
            "/radar/points",
            "radar",
            500 * np.array([[np.cos(b), np.sin(b), 0]]),
            np.arange(1),
        )
        for turn in range(9)
        for b in bearings
    ]
    rig.send([replace(plot, position=plot.position + 0.01 * n) for n, plot in enumerate(plots)])
    stamps = [stamp_of(message.header) for message in rig.finish()]
    assert np.diff(stamps[-5:-1]) == pytest.approx(2.0, abs=1e-4)


def test_two_scans_in_one_frame_are_both_used_and_an_object_list_is_not(start):
    objects, near, far = sources = ["/srr/object_points", "/srr/near_points", "/srr/hrr_points"]
    rig = start(sources=sources)
    rig.send([scan(time + n / 100, source) for time in times(0.5) for n, source in enumerate(sources)])
    rig.says(f"{objects} is left out, as it is a list of objects")
    rig.finish()
    assert (rig.count("scans_tracked"), rig.count("scans_dropped_repeated")) == (20, 10)
    assert not any(topic in rig.listener.status.message for topic in (f"{near} is", f"{far} is"))


def test_a_compass_wins_over_a_lidars_imu_and_the_video_is_published(start):
    scene = HarbourScene(duration=7.5, radar=MarineRadar(rays=256, cells=256, sea=0.0))
    rig = start({"window.length": 0.0}, sources=(), outputs=("objects", "video", "land"))
    rig.player = Player(rig.probe, scene.sources, rig.settings, scene.sources, (FIX, IMU, COMPASS))
    rig.wait(lambda: rig.player.wait_for_subscribers(0))
    for event in scene.events():
        if isinstance(event, Heading):
            heading = np.pi / 2 - 2 * np.arctan2(*event.rotation[2:])
            rig.player.publish(Heading(event.time, "lidar", np.zeros(4), 0.01))
            event = heading_event(event.time, event.frame, heading)
        rig.player.publish(event)
        if isinstance(event, Scan):
            rig.sent += 1
            rig.wait_received()
    assert rig.finish()[-1].header.frame_id == "map"
    video, land = (CloudFields(rig.heard[name][-1], name) for name in ("video", "land"))
    assert np.mean(scene.land(land["x"] + 1j * land["y"]) > 0) > 0.8
    assert np.median([abs(video["x"] + 1j * video["y"] - each.at(6.0)).min() for each in scene.vessels]) < 10


def test_range_rings_follow_a_live_change_of_world(start):
    rig = start(outputs=("markers",))
    assert rig.set("moving.world", "sea").successful
    rig.wait(lambda: rig.tracker.count_subscribers("/pivot_tracker/markers"))
    rig.send([mount(), *drive(2.0)])
    assert "rings" in {marker.ns for marker in rig.wait(lambda: rig.heard["markers"])[0].markers}
