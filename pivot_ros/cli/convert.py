"""`pivot convert`: any recording as a ROS 2 bag."""

from __future__ import annotations

import argparse
from pathlib import Path

from pivot_ros.cli.options import add_settings_options, settings_from
from pivot_ros.cli.process import ending_on_signals
from pivot_ros.core.errors import InputError
from pivot_ros.formats.atomic import refuse_existing
from pivot_ros.formats.bags.writer import write_recording
from pivot_ros.formats.devices.names import open_device
from pivot_ros.formats.radarscenes import RadarScenesRecording, read_point_labels
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.source import FORMATS_OR_DEVICE

EXAMPLE = "pivot convert RadarScenes/data/sequence_108 --out sequence_108_bag"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help=FORMATS_OR_DEVICE)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the bag folder to make")
    parser.add_argument("--overwrite", action="store_true", help="replace a bag of that name")
    add_settings_options(parser)


def run(args: argparse.Namespace) -> None:
    settings = settings_from(args)
    if args.input.resolve().is_relative_to(args.out.resolve()):
        raise InputError(f"writing {args.out} would destroy the input; choose another name")
    refuse_existing(args.out, args.overwrite)
    device = open_device(args.input, settings)
    recording = device or open_recording(args.input, settings)
    labels = read_point_labels(recording.folder) if isinstance(recording, RadarScenesRecording) else None
    with ending_on_signals(device):
        scans = write_recording(recording.events_with_progress(), args.out, settings, args.overwrite, labels)
    for topic, count in sorted(scans.items()):
        print(f"{topic}: {count} scans")
    for reason, count in recording.counts.items():
        print(f"{reason.replace('_', ' ')}: {count}")
    if recording.has_doppler_flags:
        print("to keep the meaning of its Doppler flags, set video.doppler_flags to true")
    if earth := recording.earth:
        print(f"to keep its place on earth, set ship.origin to {earth.latitude},{earth.longitude}")
    print(f"wrote {args.out}")
