"""The motion filter, on a drive whose true motion is known and whose poses have known errors."""

import cmath
from dataclasses import dataclass, replace

import numpy as np
import pytest
from circle_drive import assemble, merged, transform, warned
from scipy.integrate import cumulative_trapezoid

from pivot_ros.core.table.records import new_table
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.doppler import motion_filter
from pivot_ros.pipeline.events import Fix, Heading, Odometry, Scan, Twist
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.pipeline.offline import Pipeline

START, SECONDS = 500.0, 24.0
LEVER, YAW = 3.4 - 0.7j, -0.45
TIMES = np.arange(-1, SECONDS + 1, 0.002)
SPEED, TURN_RATE = 14 + 4 * np.sin(0.5 * TIMES), 0.12 * np.sin(0.4 * TIMES)
HEADING = cumulative_trapezoid(TURN_RATE, TIMES, initial=0)
PATH = cumulative_trapezoid(SPEED * np.exp(1j * HEADING), TIMES, initial=0)
POSTS = PATH[::12] + np.random.default_rng(0).uniform(-40, 40, (len(PATH[::12]), 2)) @ [1, 1j]
MOUNT = transform(0, "base_link", "radar", LEVER, YAW, static=True)
backends = pytest.mark.parametrize("backend", ["numpy", "auto"])


def at(values, t):
    return np.interp(t, TIMES, values)


@dataclass(frozen=True)
class Radar:
    yaw_error: float = 0.0
    delay: float = 0.0
    posts: int = 80  # in a scan
    traffic: int = 10  # points at our own speed

    def scans(self):
        rng = np.random.default_rng(1)
        for t in np.arange(0.01, SECONDS, 0.075):
            axis = cmath.exp(1j * at(HEADING, t))
            place = at(PATH, t) + LEVER * axis
            velocity = (at(SPEED, t) + 1j * at(TURN_RATE, t) * LEVER) * axis
            axis *= cmath.exp(1j * (YAW + self.yaw_error))
            rays = POSTS - place
            seen = np.flatnonzero((abs(rays) < 60) & (abs(np.angle(rays / axis)) < 1.1))
            index = rng.permutation(seen)[: self.posts]
            doppler = -(velocity * rays[index].conj()).real / abs(rays[index])
            local = np.r_[rays[index] / axis, 15 + 6j + rng.normal(0, 1, self.traffic)]
            doppler = np.r_[doppler, np.zeros(self.traffic)] + rng.normal(0, 0.05, len(local))
            position = np.column_stack([local.real, local.imag, np.zeros(len(local))])
            index = np.r_[index, np.full(self.traffic, -1)]
            yield Scan(START + t + self.delay, "/radar", "radar", position, index, doppler)


def twists(scale=1.0, jolt=lambda t: 0.0):
    for t in np.arange(-0.5, SECONDS + 0.5, 0.02):
        speed, turn_rate = scale * at(SPEED, t) + jolt(t), at(TURN_RATE, t)
        yield Twist(START + t, "base_link", np.array([speed, 0, 0]), np.array([0, 0, turn_rate]))


def odometry(scale=1.0, pose_scale=None, **errors):
    for twist in twists(scale, **errors):
        t = twist.time - START
        pose = transform(twist.time, "odom", "base_link", (pose_scale or scale) * at(PATH, t), at(HEADING, t))
        yield Odometry(pose, twist.linear, twist.angular)


def gnss(yaw_offset=0.0):
    earth = LocalFrame(48.4, 10.0)
    for t in np.arange(-0.5, SECONDS + 0.5, 0.05):
        (latitude,), (longitude,) = earth.degrees(np.array([[at(PATH, t).real, at(PATH, t).imag]]))
        yield Fix(START + t, "gps", latitude, longitude)
        rotation = transform(0, "", "", 0j, at(HEADING, t) + yaw_offset).rotation
        yield Heading(START + t, "imu", rotation, at(TURN_RATE, t))


def drive(radar, *poses, mounts=(MOUNT,), **settings):
    return assemble([*mounts, *merged(list(radar.scans()), *map(list, poses))], settings)


def straight_drive(speed, degrees, stated=None):
    """A twist, and a radar that points so far to the left of it and has no mount."""
    rng, turn = np.random.default_rng(0), cmath.exp(-1j * np.radians(degrees))
    posts = rng.uniform(-60, 60, (80, 2)) @ [1, 1j]
    events = []
    for t in np.arange(0, 3, 0.05):
        rays = posts - speed * t
        position = np.column_stack([(rays * turn).real, (rays * turn).imag, np.zeros(80)])
        doppler = -speed * rays.real / abs(rays) + rng.normal(0, 0.02, 80)
        events.append(Twist(START + t, "base_link", np.array([stated or speed, 0, 0]), np.zeros(3)))
        events.append(Scan(START + t, "/radar", "radar", position, np.arange(80), doppler))
    return events


def background_doppler(windows):
    """The largest mean over one window's posts."""
    return max(np.abs(window.points.doppler[window.index >= 0]).mean() for window in windows)


def creep(windows):
    """The median speed at which posts seem to move in the frame that is tracked in, over two seconds."""
    speeds = []
    for first, second in zip(windows, windows[8:], strict=False):
        posts, one, other = np.intersect1d(first.index, second.index, return_indices=True)
        apart = first.points.position[one] - second.points.position[other]
        speeds += list(np.hypot(*apart[posts >= 0].T) / 2)
    return np.median(speeds)


@backends
def test_errors_of_speed_yaw_and_time_are_learned_and_corrected(backend):
    radar = Radar(yaw_error=0.035, delay=0.06)
    windows, assembler = drive(radar, odometry(1 / 1.035), **{"tracker.backend": backend})
    learned = assembler.calibrations()["/radar"]
    assert learned["speed_scale"] == pytest.approx(1.035, abs=0.002)
    assert learned["yaw_error"] == pytest.approx(0.035, abs=0.002)
    assert learned["delay"] == pytest.approx(0.06, abs=0.012)
    assert background_doppler(windows) < 0.06 and creep(windows[60:]) < 0.1
    assert warned(assembler, "1.03", "wheel radius") and warned(assembler, "further left", "yaw of its mount")


def test_sound_poses_are_left_as_they_are_and_draw_no_warning():
    windows, assembler = drive(Radar(), odometry())
    assert all(window.origin is None and not window.delay for window in windows)
    errors = [abs(w.points.position @ [1, 1j] - POSTS[w.index])[w.index >= 0].max() for w in windows]
    assert max(errors) < 0.01 and not assembler.all_problems


def test_a_few_still_points_a_scan_are_enough():
    windows, _ = drive(Radar(posts=8, traffic=4), odometry(0.965))
    assert background_doppler(windows[2:]) < 0.08


def test_a_wrong_twist_beside_right_poses_moves_no_pose():
    windows, assembler = drive(Radar(), odometry(0.965, pose_scale=1.0))
    assert assembler.calibrations()["/radar"]["speed_scale"] == pytest.approx(1 / 0.965, abs=0.002)
    assert creep(windows[8:]) < 0.02 and background_doppler(windows) < 0.06


@backends
def test_an_error_of_one_scan_is_taken_out_of_that_scan(backend):
    jolting = odometry(jolt=lambda t: 0.3 * np.sin(37 * t))
    windows, assembler = drive(Radar(), jolting, **{"tracker.backend": backend})
    assert background_doppler(windows) < 0.06 and not assembler.all_problems


def test_doppler_that_came_compensated_is_levelled_and_moves_no_pose():
    scans = [
        replace(scan, doppler=0.4 * scan.position[:, 0] / np.hypot(*scan.position.T[:2]), compensated=True)
        for scan in Radar(traffic=0).scans()
    ]
    windows, _ = assemble([MOUNT, *merged(scans, list(odometry()))])
    assert background_doppler(windows) < 0.03 and creep(windows) < 1e-3


def test_traffic_at_our_own_speed_is_no_background_and_no_fault():
    windows, assembler = drive(Radar(posts=3, traffic=60), odometry())
    assert background_doppler(windows) < 0.08 and not assembler.all_problems


def test_a_mount_that_is_far_out_is_named_with_its_angle():
    assert warned(drive(Radar(yaw_error=0.7), odometry())[1], "40 degrees further left", "0.70 rad")


@pytest.mark.parametrize("yaw_offset", [0.0, 2.2], ids=["compass", "arbitrary yaw"])
def test_gnss_and_an_imu_need_no_mount(yaw_offset):
    windows, assembler = drive(Radar(), gnss(yaw_offset), mounts=())
    assert windows[-1].frame == "map" and len({window.epoch for window in windows[4:]}) == 1
    assert background_doppler(windows[4:]) < 0.07 and creep(windows[40:]) < 0.1
    assert not warned(assembler, "heading")


def test_compensated_doppler_without_a_mount_does_without_gnss():
    scans = [replace(scan, doppler=0.01 * scan.doppler, compensated=True) for scan in Radar().scans()]
    windows, assembler = assemble(merged(scans, list(gnss())))
    assert windows[-1].frame == "radar" and warned(assembler, "GNSS is not used", "radar.mount")


@pytest.mark.parametrize("mounts", [(MOUNT,), ()], ids=["mounted", "no mount"])
def test_a_twist_stands_in_for_odometry(mounts):
    windows, assembler = drive(Radar(), twists(0.97), mounts=mounts)
    assert background_doppler(windows[2:]) < 0.07 and creep(windows[8:]) < 0.15
    assert windows[-1].heading_known and windows[-1].frame == ("base_link" if mounts else "radar")
    assert assembler.calibrations()["/radar"]["speed_scale"] == pytest.approx(1 / 0.97, abs=0.005)


def test_a_twist_that_the_background_refutes_is_given_up():
    windows, assembler = drive(Radar(), twists(3.6))
    assert background_doppler(windows[8:]) < 0.1 and warned(assembler, "twist's speed contradicts")


def test_a_slow_robots_twist_in_kilometres_an_hour_is_given_up():
    windows, assembler = assemble(straight_drive(0.7, 0, stated=3.6 * 0.7))
    assert warned(assembler, "twist's speed contradicts") and background_doppler(windows[7:]) < 0.1


def test_traffic_that_suddenly_fills_the_view_refutes_no_twist():
    def among_traffic(scan):
        along = np.cos(np.arctan2(scan.position[:, 1], scan.position[:, 0]) + YAW)
        return replace(scan, doppler=scan.doppler + 9 * along * (8 < scan.time - START < 14))

    scans = list(map(among_traffic, Radar().scans()))
    windows, assembler = assemble([MOUNT, *merged(scans, list(twists()))])
    assert not warned(assembler, "twist") and background_doppler(windows[60:]) < 0.1


@pytest.mark.parametrize("speed", [0.7, 12.0])
@pytest.mark.parametrize("degrees", [20, -75, 180])
def test_a_radar_without_a_mount_is_aimed_by_its_first_window(speed, degrees):
    assert background_doppler(assemble(straight_drive(speed, degrees))[0]) < 0.04


def test_a_mount_that_is_far_out_is_found_though_doppler_wraps_at_speed():
    scans = [replace(scan, doppler=(scan.doppler + 16) % 32 - 16) for scan in Radar(yaw_error=0.4).scans()]
    windows, assembler = assemble([MOUNT, *merged(scans, list(odometry()))], {"radar.unambiguous_speed": 16})
    assert warned(assembler, "degrees further left") and background_doppler(windows[20:]) < 0.1


def test_a_gyro_keeps_the_world_from_turning():
    gyro = [replace(event, rotation=np.zeros(4)) for event in gnss() if isinstance(event, Heading)]
    with_gyro, without = (creep(drive(Radar(), *poses)[0]) for poses in ([gyro], []))
    assert with_gyro < 0.15 and without > 1.5


def test_results_of_dead_reckoning_are_in_the_vehicles_frame():
    scans = list(Radar().scans())
    result = list(Pipeline(load_settings()).run([MOUNT, *merged(scans, list(twists()))]))[-1]
    expected = LEVER + scans[-1].position @ [1, 1j, 0] * cmath.exp(1j * YAW)
    np.testing.assert_allclose(result.window.points.position[-len(expected) :] @ [1, 1j], expected, atol=1e-6)
    car = result.objects[result.objects.moving]
    assert abs(car.position[0] @ [1, 1j, 0] - expected[-10:].mean()) < 2.5
    assert abs(car.velocity[0] @ [1, 1j, 0] - at(SPEED, SECONDS)) < 3


def test_a_radar_in_traffic_that_cannot_tell_its_motion_says_so():
    scans = [
        replace(scan, doppler=scan.doppler + 9 * (scan.index < 0))
        for scan in Radar(posts=1, traffic=2).scans()
    ]
    assert warned(assemble(scans)[1], "too few still points", "relative to it")
    assert not assemble(scans, {"frames.ego_from_doppler": False})[1].all_problems


def test_the_update_is_that_of_a_kalman_filter_with_a_numerical_jacobian():
    rng, motion = np.random.default_rng(2), new_table(motion_filter.RadarMotion, 1)[0]
    motion_filter.start(motion)
    motion.mean[:] = rng.normal(0, 0.05, motion_filter.STATES)
    for t in np.arange(3, 3.5, 0.1):
        pose, rate = np.eye(4), np.zeros((4, 4))
        rate[0, 3], rate[1, 0], rate[0, 1] = at(SPEED, t), 0.2, -0.2
        motion_filter.predict(motion, t, pose, rate)
    mean, covariance, row = motion.mean.copy(), motion.covariance.copy(), 3 - 4j

    def measured(state):
        motion.mean[:] = state
        return (motion_filter.velocity_of(motion) * row.conjugate()).real

    slope = (
        np.array([measured(mean + step) - measured(mean - step) for step in 1e-6 * np.eye(len(mean))]) / 2e-6
    )
    gain = covariance @ slope / (slope @ covariance @ slope + 1)
    motion.mean[:] = mean
    motion_filter.observe(motion, row, 0.7)
    np.testing.assert_allclose(motion.mean, mean + 0.7 * gain, atol=1e-8)
    np.testing.assert_allclose(motion.covariance, covariance - np.outer(gain, slope @ covariance), atol=1e-8)
    assert np.abs(slope).min() > 0.1
