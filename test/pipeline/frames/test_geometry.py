from dataclasses import replace

import numpy as np
import pytest
from circle_drive import (
    POSTS,
    RADARS,
    Drive,
    assemble,
    assert_same,
    changed,
    doppler_error,
    merged,
    position_error,
    transform,
    warned,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.events import Odometry, Scan, Transform
from pivot_ros.settings.tree import Settings

DRIVE = Drive()
FRONT, REAR = DRIVE.scans("front"), DRIVE.scans("rear")
MOUNTS = {f"radars.{n}.mount": [p.real, p.imag, 0, 0, 0, yaw] for n, (p, yaw, *_) in RADARS.items()}
MOUNTS |= {f"radars.{name}.topic": f"/{name}/points" for name in RADARS}


def world_scan(time, position=((1.0, 2.0, 3.0),), source="radar", **fields):
    return Scan(time, source, "", np.array(position), np.arange(len(position)), **fields)


@pytest.mark.parametrize(
    "poses",
    [
        [DRIVE.tf()],
        [DRIVE.odometry()],
        [DRIVE.tf(), DRIVE.odometry()],
        [[replace(o, linear=np.zeros(3), angular=np.zeros(3)) for o in DRIVE.odometry()]],
    ],
    ids=["tf", "odometry", "both", "odometry without twist"],
)
def test_still_posts_stay_put_and_lose_their_doppler(poses):
    windows, assembler = assemble(DRIVE.mounts() + merged(FRONT, REAR, *poses))
    assert {window.frame for window in windows} == {"odom"}
    assert sum(window.scans for window in windows) == len(FRONT) + len(REAR)
    assert position_error(windows) < 1e-3
    assert doppler_error(windows) < 0.02  # the lever arm alone is 1.4 m/s
    assert assembler.all_problems == []


def test_a_rear_radar_sees_an_object_move_the_right_way():
    velocity = 3 - 7j
    windows, _ = assemble(DRIVE.mounts() + merged(DRIVE.odometry(), DRIVE.scans("rear", velocity)))
    for window in windows:
        np.testing.assert_allclose(window.points.doppler, window.points.sight @ [3, -7], atol=1e-3)
        origins = np.array(
            [DRIVE.sensor("rear", window.time + dt - DRIVE.start)[0] for dt in window.points.offset]
        )
        rays = POSTS[window.index] - origins
        np.testing.assert_allclose(window.points.sight @ [1, 1j] * window.points.distance, rays, atol=1e-3)


def test_windows_are_cut_by_data_time_and_keep_each_points_own_time():
    windows, _ = assemble(DRIVE.events())
    assert len(windows) == 12
    for number, window in enumerate(windows):
        expected = sorted(
            s.time for s in FRONT + REAR if number <= (s.time - DRIVE.start) / 0.25 < number + 1
        )
        assert window.time == expected[-1]
        np.testing.assert_allclose(window.time + window.points.offset[:: len(POSTS)], expected, atol=1e-9)


def test_the_window_says_where_the_radars_are_and_how_they_move():
    window = assemble(DRIVE.events())[0][5]

    def centre(dt):
        return np.mean([DRIVE.sensor(name, window.time - DRIVE.start + dt)[0] for name in RADARS])

    assert abs(window.sensor_position @ [1, 1j, 0] - centre(0)) < 0.02
    assert abs(window.sensor_velocity @ [1, 1j, 0] - (centre(1e-3) - centre(-1e-3)) / 2e-3) < 0.2


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.floats(0, 0.4), min_size=4, max_size=4), st.sampled_from([0.0, 0.1, 0.25]))
def test_windows_do_not_depend_on_how_topics_interleave(lags, length):
    short = Drive(seconds=1.5)
    topics = short.scans("front"), short.scans("rear"), short.tf(), short.odometry()
    expected, _ = assemble(short.mounts() + merged(*topics), {"window.length": length})
    windows, _ = assemble(short.mounts() + merged(*topics, lags=lags), {"window.length": length})
    assert_same(windows, expected)


def test_a_window_comes_out_as_soon_as_every_radar_has_sent_its_last_scan():
    assembler, delays = WindowAssembler(Settings()), []
    for event in DRIVE.events():
        delays += [event.time - (window.time // 0.25 + 1) * 0.25 for window in assembler.push(event)]
    assert len(delays) == 12
    assert max(delays[2:]) <= 0.02  # one period of the poses; the first ones wait for unknown radars


def test_mounts_as_parameters_stand_in_for_static_transforms():
    windows, _ = assemble(merged(DRIVE.tf(), FRONT, REAR), MOUNTS)
    assert position_error(windows) < 1e-3 and doppler_error(windows) < 0.02


def test_a_cloud_in_the_vehicle_frame_needs_its_mount_for_the_rays():
    def in_vehicle(scan):
        place, yaw, *_ = RADARS["front"]
        xy = scan.position @ [1, 1j, 0] * np.exp(1j * yaw) + place
        return {"frame": "base_link", "position": np.column_stack([xy.real, xy.imag, 0 * xy.real])}

    events = merged(DRIVE.tf(), changed(FRONT, "front", in_vehicle))
    assert warned(assemble(events)[1], "hides where its rays start", "mount")
    windows, assembler = assemble(events, {"radar.mount": MOUNTS["radars.front.mount"]})
    assert position_error(windows) < 1e-3 and doppler_error(windows) < 0.02
    assert assembler.all_problems == []


def test_odom_is_preferred_to_map_unless_the_frame_is_set():
    events = [transform(0, "/map", "odom", 100 + 50j, 0.0, static=True), *DRIVE.events()]
    assert assemble(events)[0][0].frame == "odom"
    windows, _ = assemble(events, {"frames.fixed": "map"})
    assert windows[0].frame == "map" and position_error(windows, 100 + 50j) < 1e-3


def test_the_fixed_frame_may_lie_on_another_branch():
    events = [transform(0, "odom", "site", 10 + 0j, np.pi / 2, static=True), *DRIVE.events()]
    windows, _ = assemble(events, {"frames.fixed": "site"})
    np.testing.assert_allclose(
        windows[3].points.position @ [1, 1j], (POSTS[windows[3].index] - 10) / 1j, atol=1e-3
    )
    assert doppler_error(windows) < 0.02


def test_a_transform_published_upside_down_is_inverted():
    poses = [(t, *DRIVE.pose(t)) for t in np.arange(0, 3.1, 0.01)]
    inverted = [
        transform(DRIVE.start + t, "base_link", "odom", -p * np.exp(-1j * a), -a) for t, p, a in poses
    ]
    windows, _ = assemble(DRIVE.mounts() + merged(inverted, FRONT), {"frames.fixed": "odom"})
    assert position_error(windows) < 1e-3 and doppler_error(windows) < 0.05


def test_utm_coordinates_lose_no_precision():
    origin = 700_000 + 9_300_000j
    windows, _ = assemble(Drive(origin=origin, start=1.7e9).events())
    assert position_error(windows, origin) < 1e-3 and doppler_error(windows) < 0.02


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_tilted_radar_on_a_climbing_rolling_platform(dimensions):
    # Pitched down by 90 degrees, 2 m to the left: its x axis is the platform's -z.
    pose = Transform(5.0, "odom", "base_link", np.array([0.0, 0, 30]), np.array([0.0, 0, 0, 1]))
    odometry = Odometry(pose, np.array([0.0, 0, 1]), np.array([0.5, 0, 0]))
    scan = Scan(5.0, "down", "radar", np.array([[4.0, 3, 0]]), np.arange(1), np.array([0.0]))
    mount = {"radar.mount": [0, 2, 0, 0, np.pi / 2, 0], "tracker.dimensions": dimensions}
    (window,), _ = assemble([odometry, scan], mount)
    np.testing.assert_allclose(window.points.position, [[0, 5, 26][:dimensions]], atol=1e-9)
    np.testing.assert_allclose(window.points.sight, [[0, 0.6, -0.8][:dimensions]], atol=1e-9)
    np.testing.assert_allclose(window.points.doppler, -0.8 * (1 + 0.5 * 2))
    np.testing.assert_allclose([window.height[0], window.points.distance[0]], [26, 5])


def test_with_length_zero_each_scan_is_a_window_and_time_zero_is_real():
    windows, assembler = assemble([world_scan(t) for t in (0.0, 1.0, 2.0, 62.0, 122.0)], {"window.length": 0})
    assert [window.time for window in windows] == [0, 1, 2, 62, 122]
    assert windows[0].frame == "map" and np.isnan(windows[0].points.doppler).all()
    assert assembler.counts["long_gaps"] == 1


def test_slow_scans_come_out_at_once():
    assembler = WindowAssembler(replace(Settings(), window=replace(Settings().window, length=0.0)))
    assert [len(assembler.push(world_scan(2.5 * n))) for n in range(6)] == [0, 0, 3, 1, 1, 1]


def test_scans_on_window_boundaries_are_not_moved_by_rounding():
    windows, _ = assemble([world_scan(0.1 * n) for n in range(100)], {"window.length": 0.1})
    assert [window.scans for window in windows] == [1] * 100


def test_world_frame_raw_doppler_is_compensated_from_the_radars_trail():
    def scan(t):
        return world_scan(t, [(100.0, 0, 0)], doppler=np.array([-5.0]), sensor=np.array([5 * t, 0, 0]))

    windows, _ = assemble([scan(t) for t in np.arange(0.01, 2, 0.1)])
    assert doppler_error(windows) < 1e-9
    np.testing.assert_allclose(windows[-1].sensor_velocity, [5, 0, 0])


def test_empty_clouds_give_empty_windows():
    nothing = {"position": np.zeros((0, 3)), "index": np.zeros(0, int), "doppler": np.zeros(0)}
    for events in (DRIVE.events(), FRONT):
        windows, _ = assemble(changed(events, "points", lambda _: nothing))
        assert [window.points.position.shape for window in windows] == [(0, 2)] * 12


@pytest.mark.parametrize("frame", ["", "map"])
def test_range_is_not_taken_from_the_origin_of_a_world_frame(frame):
    far = replace(world_scan(1.0, [(5e5, 7e6, 0.0)]), frame=frame)
    (window,), assembler = assemble([far])
    assert window.points.distance.tolist() == [0] and assembler.all_problems == []
    (window,), _ = assemble([replace(far, sensor=np.array([5e5, 7e6 - 30, 0]))])
    assert window.points.distance.tolist() == [30]


@pytest.mark.parametrize("frame", ["", "map"])
def test_doppler_without_a_sensor_is_seen_from_the_origin_unless_that_is_too_far(frame):
    near = replace(world_scan(1.0, [(30.0, 40, 0)], doppler=np.ones(1), compensated=True), frame=frame)
    (window,), assembler = assemble([near])
    assert np.c_[window.points.sight, window.points.doppler, window.points.distance].tolist() == [
        [0.6, 0.8, 1, 0]
    ]
    assert assembler.all_problems == []
    (window,), assembler = assemble([replace(near, position=np.array([[5e5, 7e6, 0]]))])
    assert np.isnan(window.points.doppler).all() and window.points.distance.tolist() == [0]
    assert warned(assembler, "Doppler is left out", "sensor_x")


def test_a_tumbling_radar_is_interpolated_along_the_shortest_turn():
    start, spin = Rotation.from_rotvec([0.3, -1.0, 2.0]), np.array([1.0, 2.0, -1.5])

    def turn(t):
        return Rotation.from_rotvec(spin * t) * start

    poses = [Transform(t, "odom", "base_link", np.zeros(3), turn(t).as_quat()) for t in np.arange(5, 8, 0.1)]
    point, lever = np.array([4.0, 1.0, -2.0]), np.array([0.5, 0.0, 1.0])
    scans = [Scan(t, "a", "a", point[None], np.arange(1), np.zeros(1)) for t in np.arange(5.03, 7.8, 0.3)]
    chosen = {"radar.mount": [*lever, 0, 0, 0], "tracker.dimensions": 3}
    windows, _ = assemble(merged(poses, scans), chosen)
    assert len(windows) == len(scans)
    for window in windows:
        now = turn(window.time)
        np.testing.assert_allclose(window.points.position[0], now.apply(point + lever), atol=1e-9)
        np.testing.assert_allclose(window.sensor_velocity, np.cross(spin, now.apply(lever)), atol=1e-3)


def test_a_source_of_nothing_but_invalid_points_is_named():
    blank = world_scan(1.0, np.zeros((0, 3)), invalid=5)
    assert warned(assemble([blank])[1], "only points that are blank")
    assert assemble([blank, world_scan(1.1)])[1].all_problems == []
