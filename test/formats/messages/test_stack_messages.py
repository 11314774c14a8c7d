"""What Autoware, Nav2, RViz and the readers of vision_msgs are given."""

from dataclasses import replace

import numpy as np
import pytest
from made_results import made_result, make
from scipy.spatial import cKDTree

from pivot_ros.core.points import Points
from pivot_ros.formats.messages.autoware import autoware_objects_message, converter_tracks_message
from pivot_ros.formats.messages.foreign import detections_message, radar_tracks_message
from pivot_ros.formats.messages.obstacles import obstacles_message
from pivot_ros.formats.messages.points import points_message
from pivot_ros.pipeline.occupancy.footprints import MOST_POINTS
from pivot_ros.pipeline.results import ObjectClass, Reason
from pivot_ros.settings.outputs import ObstacleSettings


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def column(cloud, name):
    (field,) = [field for field in cloud.fields if field.name == name]
    kind = {2: "u1", 5: "<i4", 7: "<f4", 8: "<f8"}[field.datatype]
    return np.ndarray(
        cloud.width, kind, cloud.data.tobytes(), field.offset * bool(cloud.width), cloud.point_step
    )


@pytest.fixture
def street():
    """A lorry heading north while it drifts east, a rail along y, and a ghost."""
    return made_result(
        [(10, 5), (20, 0), (30, 0)],
        [(1, 8), (0.05, 0), (5, 0)],
        yaw=[np.pi / 2, np.pi / 2, 0],
        size=[(12.0, 2.5, 0), (20, 0.5, 0), (4, 2, 0)],
        covariance=[np.diag([1.0, 2, 0, 3, 4, 0])] * 3,
        reason=[Reason.NONE, Reason.STILL, Reason.GHOST],
        existence=[0.9] * 3,
        yaw_variance=[0.01, 1e6, 1e6],
        turn_rate=[0.2, 0, 0],
        turn_rate_variance=[0.04, 1e6, 1e6],
        classification=[ObjectClass.LARGE_VEHICLE, ObjectClass.UNKNOWN, ObjectClass.CAR],
        class_probability=[0.5, 0, 1],
    )


def test_autoware_gets_the_twist_in_the_objects_frame_and_the_pose_in_the_headers(street):
    lorry, _ = autoware_objects_message(make, street, 1.5, b"key").objects
    pose, twist = lorry.kinematics.pose_with_covariance, lorry.kinematics.twist_with_covariance
    assert xyz(twist.twist.linear) + xyz(twist.twist.angular) == pytest.approx([8, -1, 0, 0, 0, 0.2])
    assert twist.covariance[[0, 7, 35]] == pytest.approx([4, 3, 0.04])
    assert xyz(pose.pose.position) == [10, 5, 0] and pose.covariance[[0, 7, 35]].tolist() == [1, 2, 0.01]
    assert (lorry.shape.type, xyz(lorry.shape.dimensions)) == (0, [12, 2.5, 1.5])
    assert [(each.label, each.probability) for each in lorry.classification] == [(2, 0.5)]
    assert (lorry.kinematics.orientation_availability, lorry.kinematics.is_stationary) == (2, False)
    assert not street.objects.size[:, 2].any()


def test_without_a_heading_the_yaw_variance_is_that_of_the_long_axis():
    result = made_result([(0, 0)] * 2, [(0, 0)] * 2, size=[(4.0, 2, 0), (2, 2, 0)], rate=[50, 50])
    long, round_ = (each.kinematics for each in autoware_objects_message(make, result, 1.5, b"key").objects)
    x, y = np.random.default_rng(0).normal(size=(2, 4000, 50)) * np.array([1, 0.5])[:, None, None]
    axes = np.arctan2(2 * (x * y).mean(axis=1), (x * x - y * y).mean(axis=1)) / 2
    assert long.pose_with_covariance.covariance[35] == pytest.approx(axes.var(), rel=0.2)
    assert round_.pose_with_covariance.covariance[35] < 1 and long.orientation_availability == 1


def test_the_converter_gets_its_codes_and_boxes_that_it_will_turn_rightly(street):
    lorry, rail = converter_tracks_message(make, street, 1.5, b"key").tracks
    assert (lorry.classification, xyz(lorry.size), xyz(lorry.velocity)) == (32002, [12, 2.5, 1.5], [1, 8, 0])
    assert rail.classification == 32000 and xyz(rail.velocity) == pytest.approx([0, 0.001, 0])
    standard = radar_tracks_message(make, street).tracks
    assert [each.classification for each in standard] == [2, 1, 1]
    assert xyz(standard[0].size) == pytest.approx([2.5, 12, 0])


def test_a_detection_gives_its_class_after_moving_or_still(street):
    results = [
        [(each.hypothesis.class_id, each.hypothesis.score) for each in detection.results]
        for detection in detections_message(make, street).detections
    ]
    assert results[:2] == [[("moving", 0.9), ("large_vehicle", 0.45)], [("still", 0.9)]]


def obstacles(result, **settings):
    cloud = obstacles_message(make, result, ObstacleSettings(**settings))
    assert [(field.name, field.datatype) for field in cloud.fields] == [("x", 7), ("y", 7), ("z", 7)]
    return np.column_stack([column(cloud, name) for name in "xyz"])


@pytest.mark.parametrize(("yaw", "velocity"), [(0.0, (3, 0)), (0.7, (-1, 2)), (2.0, (0, 0))])
def test_the_obstacle_cloud_is_the_ellipse_at_every_instant_ahead_and_no_more(yaw, velocity):
    cloud = obstacles(made_result((10, -5), velocity, yaw=[yaw]), ahead=2.0, height=0.3, spacing=0.1)
    radius, angle, time = np.meshgrid(np.linspace(0, 1, 25), np.linspace(0, 6.28, 100), np.linspace(0, 2, 60))
    swept = radius * (2 * np.cos(angle) + 1j * np.sin(angle)) * np.exp(1j * yaw) + time * complex(*velocity)
    swept = np.c_[swept.real.ravel() + 10, swept.imag.ravel() - 5]
    assert cKDTree(cloud[:, :2]).query(swept[::7])[0].max() < 0.12
    assert cKDTree(swept).query(cloud[:, :2])[0].max() < 0.08
    assert (cloud[:, 2] == np.float32(0.3)).all()


def test_still_objects_are_not_swept_and_ghosts_are_no_obstacles(street):
    cloud = obstacles(street, ahead=20.0, spacing=0.2)
    assert cloud[:, 0].max() == pytest.approx(30 + 1.25, abs=0.1) and cloud[cloud[:, 1] < -2, 0].max() < 20.3
    assert obstacles(street, still=False)[:, 0].max() < 13
    assert obstacles(made_result([], [])).shape == (0, 3)


def test_a_huge_footprint_is_thinned_and_a_small_one_beside_it_is_not():
    ship_and_buoy = made_result([(0, 0), (0, 900)], [(10, 0), (0, 0)], size=[(300.0, 50, 0), (1, 1, 0)])
    cloud = obstacles(ship_and_buoy, ahead=600.0)
    assert len(cloud) <= MOST_POINTS and cloud[:, 0].max() == pytest.approx(6150, abs=1)
    assert (cloud[:, 1] > 800).sum() >= np.pi * 0.5**2 / 0.05**2


@pytest.mark.parametrize("east", [10.0, 4e4, 5e6])
def test_points_are_float32_however_far_and_lose_nothing(east):
    position, result = np.array([[east + 0.123, 1.0], [east, -2.0]]), made_result([], [])
    window = replace(result.window, points=Points.of(position, 3.0), height=np.ones(2), rcs=np.ones(2))
    cloud = points_message(
        make, replace(result, window=window, point_id=np.array([7, -1]), point_moving=np.ones(2))
    )
    assert [(field.name, field.datatype) for field in cloud.fields[:3]] == [("x", 7), ("y", 7), ("z", 7)]
    assert np.array_equal(np.c_[column(cloud, "x"), column(cloud, "y")], position.astype(np.float32))
    assert column(cloud, "id").tolist() == [7, -1] and column(cloud, "doppler").tolist() == [3, 3]
    assert column(cloud, "x_exact" if east > 100 else "x") == pytest.approx(position[:, 0], abs=1e-6, rel=0)


def test_autowares_uuids_differ_in_their_first_bytes_and_between_trackers(street):
    def uuids(key):
        objects = autoware_objects_message(make, street, 1.5, key).objects
        tracks = converter_tracks_message(make, street, 1.5, key).tracks
        assert [bytes(each.uuid.uuid) for each in tracks] == [bytes(each.object_id.uuid) for each in objects]
        return [bytes(each.uuid.uuid) for each in tracks]

    assert uuids(b"one") == uuids(b"one")
    assert len({uuid[:2] for uuid in uuids(b"one") + uuids(b"two")}) == 4
    plain = radar_tracks_message(make, street).tracks
    assert [int.from_bytes(bytes(each.uuid.uuid), "big") for each in plain] == street.objects.id.tolist()
