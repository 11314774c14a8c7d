"""The options that choose settings, shared by the subcommands."""

from __future__ import annotations

import argparse
from pathlib import Path

from pivot_ros.core.errors import InputError
from pivot_ros.formats.config import DEFAULT_PRESET, load_settings, preset_names
from pivot_ros.settings.tree import Settings


def add_settings_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings, each on top of the one before")
    group.add_argument(
        "--preset", default=DEFAULT_PRESET, help=f"one of {', '.join(preset_names())} (default: %(default)s)"
    )
    group.add_argument("--config", type=Path, metavar="FILE", help="YAML, plain or a ROS parameter file")
    add_set_option(group, "such as window.length=0.1")


def add_set_option(parser: argparse._ActionsContainer, meaning: str) -> None:
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help=f"{meaning}; repeatable"
    )


def add_smooth_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--smooth", action="store_true", help="use hindsight: each track as its whole life shows it"
    )


def settings_from(args: argparse.Namespace) -> Settings:
    config = args.config and args.config.expanduser()  # launch files and `--config=~/x` bypass the shell
    return load_settings(args.preset, config, overrides_from(args))


def overrides_from(args: argparse.Namespace) -> dict[str, str]:
    """What `--set` was given. The `:=` of ROS command lines is accepted too."""
    overrides = {}
    for pair in args.set:
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--set {pair} has no value; write --set {pair}=VALUE")
        overrides[name.removesuffix(":")] = value
    return overrides
