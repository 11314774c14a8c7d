"""`pivot play`: a recording as live topics."""

from __future__ import annotations

import argparse
import logging
import math
import signal
from contextlib import suppress
from pathlib import Path

from tqdm import tqdm

from pivot_ros.cli.node import add_ros_arguments
from pivot_ros.cli.options import add_settings_options, settings_from
from pivot_ros.core.errors import InputError
from pivot_ros.formats.devices.names import open_device
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.source import FORMATS_OR_DEVICE
from pivot_ros.ros.interfaces import require_ros

log = logging.getLogger(__name__)

EXAMPLE = "pivot play RadarScenes/data/sequence_108 --rate 2 --loop"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help=FORMATS_OR_DEVICE)
    parser.add_argument("--rate", type=float, default=1.0, help="seconds of data per second (default: 1)")
    parser.add_argument("--loop", action="store_true", help="start again at the end, until interrupted")
    parser.add_argument(
        "--wait",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="longest wait for a subscriber on the radars' topics before starting (default: 10)",
    )
    add_settings_options(parser)
    add_ros_arguments(parser)


def run(args: argparse.Namespace) -> None:
    if not 0 < args.rate < math.inf:
        raise InputError(f"--rate is {args.rate:g}; use a number above 0")
    if not args.wait >= 0:
        raise InputError(f"--wait is {args.wait:g}; use 0 or more seconds")
    settings = settings_from(args)
    device = open_device(args.input, settings, hears_nmea=False)  # the node listens to that itself
    if device and (args.loop or args.rate != 1):
        raise InputError(f"{args.input} is a device, which sets its own pace; leave out --rate and --loop")
    recording = device or open_recording(args.input, settings)
    require_ros()
    from rclpy.node import Node

    from pivot_ros.ros.player import Player
    from pivot_ros.ros.process import on_signals, ros_context

    with (
        ros_context(args.ros_args) as context,
        suppress(KeyboardInterrupt),
        on_signals(signal.default_int_handler),
    ):
        node = Node("pivot_player", context=context)
        player = Player(node, recording.sources, settings, recording.video_sources, recording.instruments)
        node.get_logger().info(f"playing {recording.name} on {', '.join(player.topics) or 'its topics'}")
        if args.wait and not player.wait_for_subscribers(args.wait):
            log.warning("not every topic has a subscriber; start `pivot node`, or set its node.topics")
        while True:
            scans = player.play(recording.events(), args.rate, is_live=bool(device))
            shown = tqdm(scans, recording.name, recording.scan_count, unit="scan", disable=None)
            sent = sum(1 for _ in shown)
            if not sent:
                raise InputError(f"{args.input} holds no scan; check it with `pivot inspect`")
            if not args.loop:
                break
        player.finish()
