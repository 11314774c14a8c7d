"""The tracker on live radars: ros2 launch pivot_ros tracker.launch.py topics:=/front/points,/rear/points"""

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, LogInfo, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch_ros.actions import Node

from pivot_ros.formats.config import config_of_launch
from pivot_ros.resources import share_directory

ARGUMENTS = (
    ("preset", "automotive", "The preset that the settings start from"),
    ("config", "", "A YAML file of settings on top of the preset"),
    ("tracker_config", "", "The same, inside a launch that has a `config` of its own; none for no file"),
    ("topics", "", "Radar topics, with commas between them; empty leaves node.topics as it is"),
    ("namespace", "", "Namespace of the tracker and of RViz"),
    ("autostart", "", "false leaves the transitions to a lifecycle manager"),
    ("rviz", "false", "Whether to start RViz"),
    ("fixed_frame", "", "The frame that RViz draws in; empty follows the tracker's"),
    ("use_sim_time", "", "Whether to follow /clock; empty leaves that to a global parameter"),
    ("shutdown_on_exit", "false", "Whether the whole launch ends when the tracker or RViz does"),
)
VIEWS = {"marine": "sea.rviz", "people": "room.rviz"}  # by preset; the others have pivot.rviz


def view_frame(context: LaunchContext) -> str:
    """Trackers in different namespaces may share one TF tree."""
    given = context.launch_configurations
    path = f"{given.get('ros_namespace', '')}/{given['namespace']}/pivot_view"
    return "/".join(filter(None, path.split("/")))


def viewer(frame: str, preset: str, **shared: object) -> Action:
    try:
        get_package_prefix("rviz2")
    except PackageNotFoundError:
        return LogInfo(msg="RViz is not installed, so it is not started; install ros-$ROS_DISTRO-rviz2")
    config = share_directory() / "config" / VIEWS.get(preset.lower(), "pivot.rviz")
    return Node(package="rviz2", executable="rviz2", arguments=["-d", str(config), "-f", frame], **shared)


def nodes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations

    def is_true(name: str) -> bool:
        return IfCondition(given[name]).evaluate(context)

    own_frame = view_frame(context) if is_true("rviz") and not given["fixed_frame"] else ""
    options = {
        "--preset=": given["preset"],
        "--config=": config_of_launch(given),
        "--set=node.topics=": given["topics"],
        "--set=autostart=": given["autostart"],
        "--set=outputs.view_frame=": own_frame,
    }
    shared = {
        "namespace": given["namespace"],
        "parameters": [{"use_sim_time": is_true("use_sim_time")}] if given["use_sim_time"] else None,
        "on_exit": Shutdown() if is_true("shutdown_on_exit") else None,
    }
    tracker = Node(
        package="pivot_ros",
        executable="pivot_tracker",
        arguments=[option + value for option, value in options.items() if value],
        output="screen",
        **shared,
    )
    if not is_true("rviz"):
        return [tracker]
    return [tracker, viewer(given["fixed_frame"] or own_frame, given["preset"], **shared)]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, default, text in ARGUMENTS
    ]
    # Outside a group these defaults would become those of every file that a parent includes later.
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=nodes)])])
