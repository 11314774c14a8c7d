"""The launch files as part of somebody else's launch."""

import os
import signal
from importlib.util import find_spec

import pytest

from pivot_ros.resources import share_directory
from pivot_ros.ros.isolation import private_domain

# A skip at import would make launch_testing pass over the whole folder.
pytestmark = pytest.mark.skipif(not find_spec("launch_ros"), reason="launch comes with a ROS installation")


def run_parent(arguments, said, own=()):
    """Includes the tracker's file. Returns the parent's arguments, and the reason for the launch's end."""
    from launch import LaunchDescription, LaunchService
    from launch.actions import (
        DeclareLaunchArgument,
        IncludeLaunchDescription,
        OpaqueFunction,
        RegisterEventHandler,
        Shutdown,
        TimerAction,
    )
    from launch.event_handlers import OnProcessExit, OnProcessIO, OnShutdown
    from launch_ros.actions import SetParameter

    def end_once_active(event):
        said.append(event.text.decode())
        if "active, reading" in said[-1]:
            os.kill(event.pid, signal.SIGTERM)

    seen, reasons = {}, []
    parent = [
        *(DeclareLaunchArgument(name, default_value=value) for name, value in own),
        SetParameter("wheel_base", 2.7),
        SetParameter("tracker.backend", "numpy"),  # a busy machine can take minutes to compile
        RegisterEventHandler(OnProcessIO(on_stderr=end_once_active)),
        RegisterEventHandler(OnShutdown(on_shutdown=lambda event, _: reasons.append(event.reason))),
        RegisterEventHandler(
            OnProcessExit(on_exit=[TimerAction(period=0.5, actions=[Shutdown(reason="parent")])])
        ),
        TimerAction(period=120.0, actions=[Shutdown(reason="gave up")]),
        IncludeLaunchDescription(
            str(share_directory() / "launch" / "tracker.launch.py"), launch_arguments=arguments.items()
        ),
        OpaqueFunction(function=lambda context: seen.update(context.launch_configurations)),
    ]
    with private_domain():
        service = LaunchService()
        service.include_launch_description(LaunchDescription(parent))
        service.run()
    return seen, reasons[0]


@pytest.mark.parametrize("asked", [{}, {"shutdown_on_exit": "true"}])
def test_the_tracker_starts_among_foreign_parameters_and_ends_alone_unless_asked(
    asked, tmp_path, monkeypatch
):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "radar.yaml").write_text("node.topics: [/from_home]")
    said = []
    seen, reason = run_parent({"config": "~/radar.yaml", **asked}, said)
    assert "active, reading /from_home" in "".join(said) and "wheel_base" in "".join(said)
    assert reason != "gave up" and (reason == "parent") == (not asked)
    assert not {"autostart", "namespace", "use_sim_time", "rviz"} & seen.keys()


def test_the_parents_own_config_does_not_stop_the_tracker(tmp_path):
    (tmp_path / "robot.yaml").write_text("driver: {ros__parameters: {port: 7}}")
    said = []
    run_parent({"topics": "/front"}, said, [("config", str(tmp_path / "robot.yaml"))])
    assert "active, reading /front" in "".join(said)
