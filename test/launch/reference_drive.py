"""A drive made only with ROS's own sensor_msgs_py and tf_transformations, and the checks against it."""

import time
import unittest
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

from pivot_ros.formats.messages.decoding import stamp_of
from pivot_ros.ros.interfaces import make, require_ros

launch_testing = pytest.importorskip("launch_testing", reason="launch_testing comes with a ROS installation")
point_cloud2 = pytest.importorskip("sensor_msgs_py.point_cloud2")
tf = pytest.importorskip("tf_transformations")
require_ros()

from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes
from rclpy.node import Node

from pivot_ros.formats.messages.parts import header_message, quaternion_message, vector_message
from pivot_ros.resources import share_directory
from pivot_ros.ros.isolation import private_domain
from pivot_ros.ros.listener import Listener
from pivot_ros.ros.process import ros_context
from pivot_ros.ros.session import spinning

TOPIC = "/front/cloud"
TIMES = 100.01 + 0.05 * np.arange(60)
MOUNT = tf.translation_matrix([2.0, -0.5, 0.7]) @ tf.euler_matrix(0.1, -0.05, 0.6)
CAR_VELOCITY = np.array([6.0, 1.0, 0.0])
CAR_SIDE = np.outer(np.linspace(-2.0, 2.0, 8), CAR_VELOCITY / np.linalg.norm(CAR_VELOCITY))
FIELDS = {"doppler": 0, "z": 8, "x": 12, "y": 16}  # an unusual order, with a gap

resources = ExitStack()  # held from the launch description until after shutdown


def scratch_folder():
    return Path(resources.enter_context(TemporaryDirectory()))


def patient_config():
    """Nothing is lost or cut short, however busy the machine is."""
    path = scratch_folder() / "patient.yaml"
    path.write_text("node: {reliable: true, budget: 0, queue_length: 100, timeout: 60}")
    return str(path)


def launch_of(name, **arguments):
    resources.enter_context(private_domain())
    source = str(share_directory() / "launch" / name)
    return LaunchDescription(
        [IncludeLaunchDescription(source, launch_arguments=arguments.items()), ReadyToTest()]
    )


def check_exit(proc_info):
    resources.close()
    assertExitCodes(proc_info)


def vehicle(time):
    elapsed = time - TIMES[0]
    return tf.translation_matrix([3.0 * elapsed, 0.0, 0.0]) @ tf.euler_matrix(0.0, 0.0, 0.1 * elapsed)


def car(time):
    return np.array([20.0, 10.0, 0.5]) + CAR_VELOCITY * (time - TIMES[0])


def world_points(time):
    """Eight along the car, then a wall."""
    scatter = np.random.default_rng(round(time * 100)).normal(0, 0.4, (38, 3))
    wall = np.column_stack([np.linspace(10, 50, 30), np.tile([25.0, -5.0], 15), np.ones(30)])
    return np.vstack([car(time) + CAR_SIDE, wall]) + scatter


def in_radar_frame(points, time):
    return (tf.inverse_matrix(vehicle(time) @ MOUNT) @ np.c_[points, np.ones(len(points))].T)[:3].T


def cloud(time, step=1e-4):
    """Doppler is the change of range over a short step."""
    points = world_points(time)
    moved = points + step * CAR_VELOCITY * (np.arange(len(points)) < 8)[:, None]
    now, later = in_radar_frame(points, time), in_radar_frame(moved, time + step)
    doppler = (np.linalg.norm(later, axis=1) - np.linalg.norm(now, axis=1)) / step
    fields = [
        make("sensor_msgs/msg/PointField", name=name, offset=offset, datatype=7, count=1)
        for name, offset in FIELDS.items()
    ]
    rows = [(speed, z, x, y) for speed, (x, y, z) in zip(doppler, now, strict=True)]
    return point_cloud2.create_cloud(header_message(make, time, "radar"), fields, rows)


def transform(matrix, time, parent, child):
    stamped = make(
        "geometry_msgs/msg/TransformStamped", header=header_message(make, time, parent), child_frame_id=child
    )
    stamped.transform.translation = vector_message(make, tf.translation_from_matrix(matrix))
    stamped.transform.rotation = quaternion_message(make, tf.quaternion_from_matrix(matrix))
    return make("tf2_msgs/msg/TFMessage", transforms=[stamped])


def columns(message, *names):
    rows = point_cloud2.read_points(message)
    return np.column_stack([rows[name] for name in names]).astype(float)


class Observer(unittest.TestCase):
    def setUp(self):
        stack = ExitStack()
        self.addCleanup(stack.close)
        self.node = Node("observer", context=stack.enter_context(ros_context()))
        self.listener, self.arrays, self.clouds = Listener(self.node), [], []
        self.listener.subscribe("objects", self.arrays.append)
        self.listener.subscribe("points", self.clouds.append)
        stack.enter_context(spinning(self.node))

    def wait(self, condition):
        deadline = time.monotonic() + 300  # the tracker may have to compile
        while not (value := condition()):
            assert time.monotonic() < deadline, self.listener.status.message
            time.sleep(0.02)
        return value

    def check_window_at(self, end):
        def find(messages):
            return self.wait(lambda: [each for each in messages if abs(stamp_of(each.header) - end) < 1e-6])[
                0
            ]

        array, labelled = find(self.arrays), find(self.clouds)
        expected = np.vstack([world_points(time) for time in TIMES if end - 0.22 < time < end + 0.01])
        assert labelled.header.frame_id == "odom"
        np.testing.assert_allclose(columns(labelled, "x", "y", "z"), expected, atol=1e-3)
        on_wall = np.tile(np.arange(38) >= 8, 5)
        np.testing.assert_allclose(columns(labelled, "doppler")[on_wall], 0, atol=0.02)
        (mover,) = [each for each in array.objects if each.moving]
        position, velocity = mover.pose.pose.position, mover.twist.twist.linear
        np.testing.assert_allclose([position.x, position.y], car(end)[:2], atol=1.0)
        np.testing.assert_allclose([velocity.x, velocity.y], CAR_VELOCITY[:2], atol=1.0)
