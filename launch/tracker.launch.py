"""The tracker on live radars: ros2 launch pivot_ros tracker.launch.py topics:=/front/points,/rear/points"""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch_ros.actions import Node

from pivot_ros.resources import share_directory

ARGUMENTS = (
    ("preset", "automotive", "The preset that the settings start from"),
    ("config", "", "A YAML file of settings on top of the preset"),
    ("topics", "", "Radar topics, with commas between them; empty leaves node.topics as it is"),
    ("namespace", "", "Namespace of the tracker and of RViz"),
    ("autostart", "", "false leaves the transitions to a lifecycle manager"),
    ("rviz", "false", "Whether to start RViz"),
    ("fixed_frame", "odom", "The frame that RViz draws in"),
    ("use_sim_time", "false", "Whether to follow /clock"),
)


def nodes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    options = {
        "--preset=": given["preset"],
        "--config=": given["config"],
        "--set=node.topics=": given["topics"],
        "--set=autostart=": given["autostart"],
    }
    shared = {
        "namespace": given["namespace"],
        "parameters": [{"use_sim_time": IfCondition(given["use_sim_time"]).evaluate(context)}],
        "on_exit": Shutdown(),
    }
    tracker = Node(
        package="pivot_ros",
        executable="pivot_tracker",
        arguments=[option + value for option, value in options.items() if value],
        output="screen",
        **shared,
    )
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(share_directory() / "config" / "pivot.rviz"), "-f", given["fixed_frame"]],
        condition=IfCondition(given["rviz"]),
        **shared,
    )
    return [tracker, rviz]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, default, text in ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
