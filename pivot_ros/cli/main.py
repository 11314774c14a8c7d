"""Finds the subcommand, runs it, and turns errors into one line."""

from __future__ import annotations

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from pivot_ros.cli.missing import missing_package
from pivot_ros.cli.process import log_to_stderr, unwinding_on_sigterm
from pivot_ros.core.errors import InputError
from pivot_ros.formats.atomic import naming_full_disk
from pivot_ros.resources import version

# Each is a module here with EXAMPLE, add_arguments(parser) and run(args), imported only when used.
COMMANDS = {
    "demo": "track a simulated street or harbour through the real node, and save an animation and a page",
    "node": "run the lifecycle node",
    "play": "publish a recording as clouds, TF and clock",
    "track": "track recordings offline, without ROS",
    "inspect": "describe a recording and print a config that works for it",
    "convert": "write a recording as a ROS 2 bag",
    "render": "draw tracks over their points as a web page, GIF, MP4 or PNG",
    "simulate": "write a simulated scene with its truth",
    "evaluate": "score tracking against labels or a truth file",
    "bench": "measure accuracy and speed",
}


def build_parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pivot", description="Detect and track objects in radar points.")
    parser.add_argument("--version", action="version", version=f"pivot {version()}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=summary, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        if name == chosen:
            module = importlib.import_module(f"pivot_ros.cli.{name}")
            module.add_arguments(command)
            command.epilog = f"example:\n  {module.EXAMPLE}"
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    log_to_stderr()
    try:
        args = build_parser(words[0] if words else "").parse_args(words or ["--help"])
        output = Path("/dev/stdout").resolve()
        with unwinding_on_sigterm(), naming_full_disk(output if os.path.isfile(output) else None):
            status = int(args.run(args) or 0)
            sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (InputError, OSError) as error:
        print(f"pivot: {error}", file=sys.stderr)
        return 1
    except ModuleNotFoundError as error:
        print(f"pivot: {missing_package(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
