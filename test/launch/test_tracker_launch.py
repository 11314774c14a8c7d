import time
import unittest

import numpy as np
import pytest
import reference_drive as drive

from pivot_ros.formats.clouds.point_cloud import decode_cloud
from pivot_ros.ros import qos
from pivot_ros.ros.interfaces import message_type
from pivot_ros.settings.tree import Settings


@pytest.mark.launch_test
def generate_test_description():
    return drive.launch_of("tracker.launch.py", topics=drive.TOPIC, config=drive.patient_config())


class TestLive(drive.Observer):
    def test_the_decoder_agrees_with_sensor_msgs_py(self):
        cloud = drive.cloud(drive.TIMES[0])
        scan = decode_cloud(cloud, drive.TOPIC, Settings())
        np.testing.assert_array_equal(
            np.c_[scan.position, scan.doppler], drive.columns(cloud, "x", "y", "z", "doppler")
        )

    def test_points_and_tracks_agree_with_tf_transformations(self):
        transforms = message_type("tf2_msgs/msg/TFMessage")
        mounts = self.node.create_publisher(transforms, "/tf_static", qos.latched(1))
        poses = self.node.create_publisher(transforms, "/tf", 100)
        clouds = self.node.create_publisher(message_type("sensor_msgs/msg/PointCloud2"), drive.TOPIC, 100)
        mounts.publish(drive.transform(drive.MOUNT, 0.0, "base_link", "radar"))
        self.wait(
            lambda: (
                self.listener.is_ready
                and all(each.get_subscription_count() for each in (mounts, poses, clouds))
            )
        )
        for now in drive.TIMES:
            poses.publish(drive.transform(drive.vehicle(now), now, "odom", "base_link"))
            clouds.publish(drive.cloud(now))
            time.sleep(0.05)
        self.check_window_at(drive.TIMES[49])


@drive.launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_every_process_ends_cleanly(self, proc_info):
        drive.check_exit(proc_info)
