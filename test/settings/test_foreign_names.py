import pytest

from pivot_ros.settings.dotted_names import flatten, is_meant_for_us
from pivot_ros.settings.tree import Settings

FOREIGN = """wheel_base robot_description use_sim_time frame_id map_frame autorepeat_rate odometry_topic video
vehicle.max_steer lidar.topic camera.window.length wind.speed mode.manual qos_overrides./tf.publisher.depth"""
MISTAKEN = """window.lenght window.nothing radars.front.sing windw.length ndoe.budget trakcer.motion.noise
output.nmea.address Window.Length window_length node/budget auto_start autostrat"""


@pytest.mark.parametrize("name", FOREIGN.split())
def test_a_parameter_for_other_nodes_is_left_to_them(name):
    assert not is_meant_for_us(name)


def test_settings_and_slips_for_them_are_ours():
    assert [name for name in [*flatten(Settings()), *MISTAKEN.split()] if not is_meant_for_us(name)] == []
