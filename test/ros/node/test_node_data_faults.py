"""Faults of time, poses and Doppler, as the node's user meets them over DDS."""

import time as clock
from dataclasses import replace

import numpy as np
import pytest
from live_rig import movers
from live_scene import CAR_VELOCITY, START, car_at, drive, mount, pose, scan, times

from pivot_ros.formats.messages.decoding import stamp_of
from pivot_ros.pipeline.events import Scan


def assert_sees_the_car(message, start=START, shift=0.0):
    (position,), (velocity,) = movers(message).position, movers(message).velocity
    assert position - [shift, 0, 0] == pytest.approx(car_at(stamp_of(message.header), start), abs=1.5)
    assert velocity == pytest.approx(CAR_VELOCITY, abs=1.5)


def epochs(messages):
    return len({message.epoch for message in messages})


def changing_scans(events, change):
    return [change(event) if isinstance(event, Scan) else event for event in events]


def test_a_looping_bag_starts_new_tracks_and_keeps_static_transforms(start):
    rig = start(outputs=("objects", "markers"))
    rig.send([mount(yaw=0.5), *drive(3.0, yaw=0.5), *drive(3.0, yaw=0.5)])
    messages = rig.finish()
    assert epochs(messages) == 2 and rig.count("time_jumps") == 1
    assert_sees_the_car(messages[-1])
    first_lap = {
        each.id for message in messages if message.epoch == messages[0].epoch for each in message.objects
    }
    drawn = [array for array in rig.heard["markers"] if len(array.markers) > 1][-1]
    assert not first_lap & {marker.id for marker in drawn.markers[1:]}


def test_scans_out_of_order_and_a_lone_zero_stamp_never_reset(start):
    rig = start()
    scans = [scan(time) for time in times(3.0)]
    scans[21], scans[23] = scans[23], scans[21]
    scans[40] = replace(scans[40], time=0.0)
    rig.send([mount(), *(event for pair in zip(map(pose, times(3.0)), scans, strict=True) for event in pair)])
    messages = rig.finish()
    assert epochs(messages) == 1 and rig.count("scans_dropped_") == rig.count("scans_dropped_bad_stamp") == 1
    assert_sees_the_car(messages[-1])


def test_stamps_that_are_all_zero_give_way_to_receive_time(start):
    rig, before = start(), clock.time()
    rig.send([replace(scan(time), time=0.0) for time in times(1.0)])
    rig.says("receive time is used")
    assert all(before < stamp_of(message.header) < clock.time() for message in rig.finish())
    assert rig.count("scans_tracked") == rig.sent


def test_stamps_far_from_tf_time_are_named_with_their_offset(start):
    rig = start()
    rig.send([mount(), *changing_scans(drive(2.0), lambda each: replace(each, time=each.time + 500))])
    rig.says("s ahead of its poses", "clock")
    rig.finish()
    assert rig.count("scans_dropped_") > 0


def test_scans_newer_than_the_last_pose_are_still_used(start):
    rig = start()
    events = [event for event in drive(3.0, speed=2.0) if isinstance(event, Scan) or event.time < START + 2.8]
    rig.send([mount(), *events])
    assert_sees_the_car(rig.finish()[-1])
    assert rig.count("scans_tracked") == rig.sent


def test_a_missing_mount_is_named(start):
    rig = start()
    rig.send(drive(2.0))
    assert "mount" in rig.says("radar", "/tf_static").message


def test_a_mount_given_as_a_parameter_replaces_tf_static(start):
    rig = start({"radar.mount": [0.0, 0.0, 0.0, 0.0, 0.0, 0.5]})
    rig.send(drive(3.0, speed=2.0, yaw=0.5))
    assert_sees_the_car(rig.finish()[-1])


def test_a_rear_radar_gives_velocity_in_the_frame_that_the_message_states(start):
    rig = start({"use_sim_time": True})  # with no /clock at all
    rig.send([mount(yaw=np.pi), *drive(3.0, speed=2.0, yaw=np.pi)])
    last = rig.finish()[-1]
    assert last.header.frame_id == "odom"
    assert_sees_the_car(last)


@pytest.mark.parametrize(
    ("change", "setting"),
    [
        (lambda each: replace(each, doppler=-each.doppler), "doppler_sign"),
        (lambda each: replace(each, compensated=True), "compensation"),
        (lambda each: replace(each, doppler=0 * each.doppler), "doppler_field"),
        (lambda each: replace(each, doppler=(each.doppler + 2.0) % 4.0 - 2.0), "unambiguous_speed"),
    ],
    ids=["sign", "compensation", "zero", "wrapped"],
)
def test_doppler_that_the_background_contradicts_names_the_setting(start, change, setting):
    rig = start()
    rig.send([mount(), *changing_scans(drive(5.0, speed=5.0), change)])
    rig.finish()
    assert setting in rig.listener.status.message


def test_the_sign_setting_mends_it(start):
    rig = start({"radar.doppler_sign": -1})
    rig.send(
        [mount(), *changing_scans(drive(3.0, speed=2.0), lambda each: replace(each, doppler=-each.doppler))]
    )
    assert_sees_the_car(rig.finish()[-1])
    assert "doppler" not in rig.listener.status.message.lower()


def test_after_a_long_gap_tracking_starts_again(start):
    rig = start()
    rig.send([mount(), *drive(2.0), *drive(3.0, START + 600)])
    messages = rig.finish()
    assert epochs(messages) == 2
    assert_sees_the_car(messages[-1], START + 600)


def test_a_localisation_jump_is_reported_and_makes_no_false_movers(start):
    rig = start()
    events = [mount()]
    for time in times(5.0):
        events += [pose(time, 50.0 * (time > START + 2)), scan(time)]
    rig.send(events)
    rig.says("jump")
    messages = rig.finish()
    assert max(len(movers(message)) for message in messages) == 1
    assert_sees_the_car(messages[-1], shift=50.0)
