from dataclasses import replace

import numpy as np
import pytest
from circle_drive import (
    Drive,
    assemble,
    assert_same,
    changed,
    doppler_error,
    merged,
    pending,
    position_error,
    transform,
    warned,
)

from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.settings.tree import Settings

DRIVE = Drive(seconds=4.0)
MOUNTS, TF, FRONT, REAR = DRIVE.mounts(), DRIVE.tf(), DRIVE.scans("front"), DRIVE.scans("rear")
CLEAN, _ = assemble(DRIVE.events())
# m/s. The motion filter remembers earlier scans, so after a gap it has other errors of a few mm/s.
AFTER_A_GAP = 3e-3


def epochs(windows):
    return len({window.epoch for window in windows})


def during(events, start, stop):
    return [event for event in events if start <= event.time - DRIVE.start < stop]


@pytest.mark.parametrize("lags", [(0, 0, 0), (0.2, 0, 0.1), (0, 0.3, 0.1)])
def test_a_looping_bag_repeats_its_windows_in_a_new_epoch(lags):
    topics = zip((TF, FRONT, REAR), lags, strict=True)
    arrivals = [(e.time + lag + 4.1 * lap, e) for topic, lag in topics for lap in range(3) for e in topic]
    windows, assembler = assemble(MOUNTS + [event for _, event in sorted(arrivals, key=lambda pair: pair[0])])
    for lap in range(3):
        assert_same([window for window in windows if window.epoch == lap], CLEAN)
    assert assembler.counts["time_jumps"] == 2 and warned(assembler, "jumped back", "looping")


def test_a_simulated_clock_may_start_at_zero_and_loop():
    lap = [replace(scan, time=0.07 * n, received=1e9) for n, scan in enumerate(FRONT)]
    windows, assembler = assemble(lap * 2)
    assert assembler.counts["scans_used"] == 2 * len(lap) and epochs(windows) == 2


def test_scans_out_of_order_are_reordered_or_counted_and_never_reset():
    events = DRIVE.events()
    places = [n for n, event in enumerate(events) if getattr(event, "frame", "") == "front"]
    for a, b in zip(places[::2], places[1::2], strict=False):
        events[a], events[b] = events[b], events[a]
    windows, assembler = assemble(events)
    assert epochs(windows) == 1
    assert_same(windows[2:], CLEAN[2:])
    assert assembler.counts["scans_received"] - assembler.counts["scans_used"] <= 1


def test_the_first_scan_out_of_order_across_a_boundary_is_dropped_and_named():
    scans = [replace(FRONT[0], time=t) for t in (1.0, 1.3, 1.6, 1.9, 2.02, 1.95, 2.1, 2.27, 2.21, 2.4)]
    windows, assembler = assemble(scans)
    assert assembler.counts["scans_dropped_out_of_order"] == 1 and warned(assembler, "70 ms out of order")
    assert windows[-2].time == 2.21  # the second time, the window waited


@pytest.mark.parametrize("bad", [0.0, 5.0, 1010.0, 2e9, np.nan, np.inf])
def test_a_lone_wrong_stamp_costs_one_scan(bad):
    windows, assembler = assemble(
        changed(DRIVE.events(), "front", lambda s: {"time": bad} if s.time == FRONT[20].time else {})
    )
    assert assembler.counts["scans_dropped_bad_stamp"] == 1 and warned(assembler, "/front/points")
    assert assembler.counts["scans_used"] == len(FRONT) + len(REAR) - 1 and epochs(windows) == 1


@pytest.mark.parametrize("bad", [0.0, 2e9])
def test_a_lone_wrong_pose_stamp_costs_nothing(bad):
    events = [replace(event, time=bad) if event is TF[70] else event for event in merged(TF, FRONT)]
    windows, assembler = assemble(MOUNTS + events)
    assert assembler.counts["poses_dropped_bad_stamp"] == 1
    assert epochs(windows) == 1 and len(windows) == len(CLEAN) and position_error(windows) < 2e-3


def test_all_stamps_zero_use_receive_time():
    events = changed(DRIVE.events(), "points", lambda scan: {"time": 0.0, "received": scan.time})
    windows, assembler = assemble(events)
    assert_same(windows, CLEAN)
    assert warned(assembler, "every stamp of /rear/points is 0", "receive time")


def test_a_stamp_that_never_advances_gives_way_to_receive_time():
    windows, assembler = assemble(changed(FRONT, "front", lambda _: {"time": 7.0}))
    assert windows[-1].time == FRONT[-1].received and warned(assembler, "every stamp", "is 7")


@pytest.mark.parametrize("offset", [-900.0, -3.0, 3.0, 1e6])
def test_a_radar_on_its_own_clock_uses_receive_time(offset):
    windows, assembler = assemble(
        changed(DRIVE.events(), "rear", lambda s: {"time": s.time + offset, "received": s.time})
    )
    assert_same(windows, CLEAN)
    assert warned(assembler, f"/rear/points is stamped {abs(offset):.1f} s", "receive time is used")


@pytest.mark.parametrize("offset", [-900.0, 1e6])
@pytest.mark.parametrize("poses", [TF, []], ids=["tf", "no tf"])
def test_a_clock_that_cannot_be_repaired_is_named_and_spares_the_other_radar(offset, poses):
    events = changed(
        MOUNTS + merged(poses, FRONT, REAR), "rear", lambda s: {"time": s.time + offset, "received": 5e8}
    )
    windows, assembler = assemble(events)
    assert warned(assembler, "/rear/points is stamped", "own clock", "clock.source")
    assert assembler.counts["scans_dropped_other_clock"] >= len(REAR) - 3
    assert sum(w.scans for w in windows if abs(w.time - DRIVE.start) < 5) >= len(FRONT) - 2


def test_receive_time_can_be_chosen_or_forbidden():
    windows, _ = assemble(FRONT, {"clock.source": "received"})
    assert windows[-1].time == FRONT[-1].received
    windows, assembler = assemble(changed(FRONT, "front", lambda _: {"time": 0.0}), {"clock.source": "stamp"})
    assert [window.time for window in windows] == [0] and warned(assembler, "give each scan its own time")


def test_scans_just_past_the_last_pose_are_extrapolated():
    windows, assembler = assemble(MOUNTS + merged(during(TF, 0, 3.83), FRONT, REAR))
    assert assembler.counts["scans_used"] == len(FRONT) + len(REAR)
    assert position_error(windows) < 0.1 and doppler_error(windows) < 1.0


def test_when_poses_stop_scans_are_dropped_and_named_until_they_return():
    windows, assembler = assemble(MOUNTS + merged(during(TF, 0, 1) + during(TF, 3, 5), FRONT, REAR))
    assert assembler.counts["scans_dropped_no_pose"] >= 30 and warned(
        assembler, "odom -> base_link", "max_extrapolation"
    )
    assert position_error(windows) < 2.4  # the chord across the missing two seconds of the circle
    assert_same(windows[-2:], CLEAN[-2:], doppler_tolerance=AFTER_A_GAP)


def test_a_mount_sent_once_on_tf_is_held():
    once = [replace(mount, static=False, time=DRIVE.start) for mount in MOUNTS]
    windows, assembler = assemble(once + merged(TF, FRONT, REAR))
    assert len(windows) == len(CLEAN) and position_error(windows) < 1e-3
    assert warned(assembler, "base_link -> front", "/tf_static")


def test_a_missing_static_transform_is_named_and_gives_no_wrong_points():
    windows, assembler = assemble(MOUNTS[:1] + merged(TF, FRONT, REAR))
    assert assembler.counts["scans_dropped_no_transform"] == len(REAR) and position_error(windows) < 1e-3
    assert warned(assembler, "no transform joins rear of /rear/points to odom", "/tf_static", "mount")
    assert assemble(merged(TF, FRONT))[0] == []


def test_a_static_transform_may_come_late():
    events = merged(TF, FRONT, REAR)
    assert_same(assemble(events[:20] + MOUNTS + events[20:])[0], CLEAN)


def test_tf_that_appears_later_starts_a_new_epoch_in_its_frame():
    windows, assembler = assemble(MOUNTS + merged(during(TF, 2, 5), FRONT))
    assert [(w.frame, w.epoch) for w in (windows[0], windows[-1])] == [("base_link", 0), ("odom", 1)]
    assert warned(assembler, "fixed frame changed")


def test_a_dead_radar_is_named_no_longer_waited_for_and_welcomed_back():
    assembler, delays = WindowAssembler(Settings()), {}
    for event in MOUNTS + merged(TF, FRONT, during(REAR, 0, 0.5) + during(REAR, 3.3, 4)):
        delays |= {window.time - DRIVE.start: event.time - window.time for window in assembler.push(event)}
    assert len(delays) == len(CLEAN) - 1
    assert max(delay for time, delay in delays.items() if time > 2.2) < 0.1
    assert assembler.counts["radar_silences"] == 1 and warned(assembler, "/rear/points has sent nothing")
    assert_same(assembler.flush(), CLEAN[-1:], doppler_tolerance=AFTER_A_GAP)


def test_a_lagging_radar_is_dropped_and_named_until_the_wait_is_raised():
    events = MOUNTS + merged(TF, FRONT, REAR, lags=(0, 0, 0.9))
    events = changed(events, "rear", lambda scan: {"received": scan.time + 0.9})
    windows, assembler = assemble(events)
    assert assembler.counts["scans_dropped_late"] > 40 and epochs(windows) == 1
    assert warned(assembler, "/rear/points lags", "window.max_wait")
    assert_same(assemble(events, {"window.max_wait": 1.0})[0], CLEAN)


@pytest.mark.parametrize(("gap", "expected"), [(3.0, 1), (8.0, 1), (100.0, 2)])
def test_only_a_long_gap_starts_a_new_epoch(gap, expected):
    long = Drive(seconds=gap + 3, yaw_rate=0.01)
    times = [t for t in np.arange(0, long.seconds, 0.05) if not 1.5 < t < gap + 1.5]
    poses = [transform(long.start + t, "odom", "base_link", *long.pose(t)) for t in times]
    scans = [[long.scan(name, t) for t in times] for name in ("front", "rear")]
    windows, assembler = assemble(MOUNTS + merged(poses, *scans, lags=(0.2, 0, 0.1)))
    assert assembler.counts["scans_used"] == 2 * len(times) and epochs(windows) == expected
    assert assembler.counts["long_gaps"] == expected - 1 and doppler_error(windows) < 0.1


@pytest.mark.parametrize(("shift", "turn"), [(5 + 0j, 0.0), (0j, 0.5)])
def test_a_localisation_jump_starts_a_new_epoch_and_no_window_spans_it(shift, turn):
    poses = [(t, *DRIVE.pose(t), t > 2.11) for t in np.arange(0, 4.1, 0.02)]
    jumping = [
        transform(DRIVE.start + t, "odom", "base_link", p + late * shift, a + late * turn)
        for t, p, a, late in poses
    ]
    windows, assembler = assemble(MOUNTS + merged(jumping, FRONT, REAR))
    assert assembler.counts["pose_jumps"] == 1 and warned(assembler, "jumped", "frames.max_jump")
    assert [window.epoch for window in windows] == [0] * 8 + [1] * 8
    assert position_error(windows[:8]) < 1e-3
    if not turn:
        assert position_error(windows[8:], shift) < 1e-3 and doppler_error(windows) < 0.05


def test_a_jump_of_the_map_does_not_disturb_tracking_in_odom():
    corrections = [
        transform(DRIVE.start + t, "map", "odom", 50 * (t > 2) + 0j, 0.0) for t in np.arange(0, 4, 0.1)
    ]
    windows, _ = assemble(MOUNTS + merged(corrections, TF, FRONT, REAR))
    assert_same(windows, CLEAN)
    assert epochs(windows) == 1


def test_the_last_window_closes_before_its_poses_are_forgotten():
    long = Drive(seconds=45.0)
    windows, _ = assemble(MOUNTS + merged(long.tf(), FRONT))
    assert sum(window.scans for window in windows) == len(FRONT) and position_error(windows) < 1e-3


def test_pushing_goes_on_after_a_flush_and_after_a_reset():
    assembler, events, windows = WindowAssembler(Settings()), DRIVE.events(), []
    for number, event in enumerate(events):
        windows += assembler.push(event)
        if number == 90:
            windows += assembler.flush()
            assert pending(assembler, "scans") == 0
        if number == 210:
            assembler.reset()
    windows += assembler.flush()
    assert np.all(np.diff([window.time for window in windows]) > 0) and position_error(windows) < 0.01
    assert (windows[8].epoch, windows[-1].epoch) == (0, 1)
    counts = assembler.counts
    assert 0 < counts["scans_dropped_reset"] == counts["scans_received"] - counts["scans_used"]


def test_a_problem_that_has_passed_leaves_the_current_ones():
    scans = Drive(seconds=8.0).scans("front")
    scans[5] = replace(scans[5], time=0.0)
    _, assembler = assemble(scans, {"frames.ego_from_doppler": False})
    assert assembler.problems == [] and warned(assembler, "lone zero stamp")
