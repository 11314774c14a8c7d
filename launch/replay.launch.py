"""A recording through the player, the tracker and RViz: ros2 launch pivot_ros replay.launch.py input:=PATH"""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription, OpaqueFunction
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from pivot_ros.formats.config import config_of_launch, load_settings
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.topic_names import topic_of

ARGUMENTS = (
    ("input", None, "A bag, a RadarScenes sequence folder or a CSV file"),
    ("preset", "automotive", "The preset that the settings start from"),
    ("config", "", "A YAML file of settings on top of the preset"),
    ("tracker_config", "", "The same, inside a launch that has a `config` of its own; none for no file"),
    ("rate", "1.0", "Seconds of data per second"),
    ("loop", "false", "Whether to start again at the end"),
    ("rviz", "true", "Whether to start RViz"),
    ("shutdown_on_exit", "false", "Whether the whole launch ends when the tracker or RViz does"),
)
COMPILE_SECONDS = 300  # the player waits for the tracker, which compiles at its first start


def nodes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations | {"config": config_of_launch(context.launch_configurations)}
    path = Path(given["input"]).expanduser().absolute()
    settings = load_settings(given["preset"], Path(given["config"]).expanduser() if given["config"] else None)
    recording = open_recording(path, settings)
    options = [f"--{name}={given[name]}" for name in ("preset", "config", "rate") if given[name]]
    if IfCondition(given["loop"]).evaluate(context):
        options.append("--loop")
    player = Node(
        package="pivot_ros",
        executable="pivot",
        arguments=["play", str(path), f"--wait={COMPILE_SECONDS}", *options],
        namespace=given.get("namespace", ""),
        output="screen",
    )
    tracker = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(Path(__file__).with_name("tracker.launch.py"))),
        launch_arguments={
            "topics": ",".join(map(topic_of, recording.sources)),
            "use_sim_time": "true",
        }.items(),
    )
    return [tracker, player]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, default, text in ARGUMENTS
    ]
    # Outside a group these defaults would become those of every file that a parent includes later.
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=nodes)])])
