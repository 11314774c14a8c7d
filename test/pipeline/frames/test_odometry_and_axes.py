import json
from dataclasses import replace

import numpy as np
import pytest
from circle_drive import Drive, assemble, doppler_error, merged, position_error, transform, warned
from scipy.spatial.transform import Rotation

from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.health.axes import MOUNTS
from pivot_ros.pipeline.health.twist import TwistWitness

DRIVE = Drive()


def with_odometry(odometry, *static):
    return assemble([*static, *DRIVE.mounts(), *merged(odometry, DRIVE.scans("front"))])


def test_odometry_of_a_frame_with_static_parents():
    above = [
        transform(0, "chassis", "base_link", 1 + 2j, 0.4, True),
        transform(0, "base_footprint", "chassis", 1j, 0, True),
    ]
    windows, assembler = with_odometry(DRIVE.odometry(), *above)
    assert windows[-1].frame == "odom" and position_error(windows) < 0.01 and not assembler.all_problems


@pytest.mark.parametrize(
    "twist",
    [
        lambda each: {"linear": Rotation.from_quat(each.pose.rotation).apply(each.linear)},
        lambda each: {"linear": 3.6 * each.linear},
        lambda each: {"linear": -each.linear},
        lambda each: {"angular": np.degrees(each.angular)},
    ],
)
def test_a_twist_that_contradicts_the_poses_gives_way_to_them(twist):
    windows, assembler = with_odometry([replace(each, **twist(each)) for each in DRIVE.odometry()])
    assert warned(assembler, "twist contradicts") and doppler_error(windows[6:]) < 0.1


def test_a_twist_that_has_been_put_right_is_believed_again_after_a_minute():
    witness = TwistWitness()
    wrong_until = DRIVE.start + 2
    believed = {}
    for each in Drive(seconds=70).odometry():
        scale = 3.6 if each.pose.time < wrong_until else 1.0
        believed[round(each.pose.time - wrong_until)] = witness.is_sound(
            replace(each, linear=scale * each.linear)
        )
    assert [believed[second] for second in (0, 58, 61, 67)] == [False, False, True, True]


def test_noisy_or_seldom_renewed_poses_do_not_contradict_a_twist():
    random, odometry = np.random.default_rng(0), DRIVE.odometry()
    noisy = [each.pose.translation + random.normal(0, 0.1, 3) for each in odometry]
    stepped = [odometry[n // 8 * 8].pose.translation for n in range(len(odometry))]
    for places in (noisy, stepped):
        changed = [
            replace(e, pose=replace(e.pose, translation=p)) for e, p in zip(odometry, places, strict=True)
        ]
        assert not warned(with_odometry(changed)[1], "twist")


def street(axes, frame):
    points = np.random.default_rng(0).uniform([5, -12, -0.5], [60, 12, 2], (8, 40, 3))
    return [Scan(1 + n / 4, "/radar", frame, scan @ axes, np.arange(40)) for n, scan in enumerate(points)]


@pytest.mark.parametrize("mount", sorted({usual for usual, _ in MOUNTS.values()}))
def test_turned_axes_are_named_with_the_mount_that_rights_them(mount):
    scans = street(Rotation.from_euler("xyz", json.loads(mount)[3:]).as_matrix(), "radar")
    assert warned(assemble(scans)[1], "z is probably not up", f"radar.mount to {mount}")
    windows, assembler = assemble(scans, {"radar.mount": mount})
    assert not assembler.all_problems and windows[0].height.max() < 2.01


def test_points_in_a_fixed_frame_are_righted_by_their_columns_and_high_ground_is_no_fault():
    assert warned(assemble(street(np.eye(3)[:, [1, 2, 0]], ""))[1], "position_fields to z,x,y")
    high = [replace(scan, position=scan.position + np.array([0, 0, 900])) for scan in street(np.eye(3), "")]
    assert not assemble(high)[1].all_problems


def in_own_frame(points):
    return [Scan(1 + n / 4, "/radar", "radar", scan, np.arange(len(scan))) for n, scan in enumerate(points)]


@pytest.mark.parametrize("mounts", sorted(MOUNTS.values()))
@pytest.mark.parametrize(
    "scene", [([5, -12, 0], [60, 12, 0]), ([1, -1.5, 0], [5, 1.5, 0]), ([5, 2, -1], [40, 30, 1])]
)
def test_one_of_the_two_cures_rights_any_radar_on_its_side(mounts, scene):
    points = np.random.default_rng(0).uniform(*scene, (8, 40, 3))
    for mount in mounts:
        turned = points @ Rotation.from_euler("xyz", json.loads(mount)[3:]).as_matrix()
        (problem,) = assemble(in_own_frame(turned))[1].all_problems
        assert mount in problem


def test_a_long_narrow_road_with_a_coarse_elevation_is_upright():
    random = np.random.default_rng(0)
    points = random.uniform([10, -3, 0], [250, 3, 0], (50, 40, 3))
    points[..., 2] = points[..., 0] * random.normal(0, np.radians(3), points.shape[:2])
    assert not assemble(in_own_frame(points))[1].all_problems


@pytest.mark.parametrize("unit", [0.01, 0.001])
def test_positions_in_a_small_unit_are_named_with_their_scale(unit):
    assert warned(assemble(street(np.eye(3) / unit, "radar"))[1], f"radar.position_scale to {unit}")


def test_the_radars_own_place_is_mirrored_with_its_points():
    position, sensor = np.array([[30.0, 140.0, 0.0]]), np.array([0.0, 100.0, 0.0])
    scan = Scan(0.0, "/radar", "", position, np.arange(1), np.ones(1), compensated=True, sensor=sensor)
    (window,), _ = assemble([scan], {"radar.mirrored": True})
    assert window.sensor_position == pytest.approx([0, -100, 0])
    assert window.points.distance == pytest.approx([50])
    assert window.points.sight[0] == pytest.approx([0.6, -0.8])
