"""`pivot node`: the lifecycle node."""

from __future__ import annotations

import argparse

from pivot_ros.cli.options import add_settings_options, settings_from
from pivot_ros.ros.interfaces import require_ros

EXAMPLE = "pivot node --preset people --ros-args -r radar/points:=/ti_mmwave/radar_scan_pcl"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_options(parser)
    add_ros_arguments(parser)


def add_ros_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ros-args", nargs=argparse.REMAINDER, default=[], help="all that follows is for ROS"
    )


def run(args: argparse.Namespace) -> None:
    settings = settings_from(args)
    require_ros()
    from pivot_ros.ros.node.lifecycle import TrackerNode
    from pivot_ros.ros.process import ros_context, serve

    with ros_context(args.ros_args) as context:
        serve(TrackerNode(settings, context=context))
