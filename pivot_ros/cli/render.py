"""`pivot render`: a recording's tracks over its points, as a picture or an animation."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from itertools import chain, takewhile
from pathlib import Path

from pivot_ros.cli.options import add_settings_options, settings_from
from pivot_ros.core.errors import InputError
from pivot_ros.drawing.render import Look, save_animation
from pivot_ros.evaluation.replay import replay
from pivot_ros.evaluation.track_files import holds_tracks
from pivot_ros.formats.source import FORMATS_READ
from pivot_ros.pipeline.results import Result

EXAMPLE = "pivot render drive.mcap --out drive.gif --start 10 --end 30 --view -10 80 -25 25 --reasons"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help=FORMATS_READ)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help=".gif, .mp4, or .png for the last window"
    )
    parser.add_argument(
        "--start", type=float, default=0.0, metavar="S", help="seconds after the first window"
    )
    parser.add_argument("--end", type=float, default=math.inf, metavar="S", help="likewise")
    parser.add_argument(
        "--view",
        type=float,
        nargs=4,
        metavar=("X0", "X1", "Y0", "Y1"),
        help="in metres (default: fit the points)",
    )
    parser.add_argument("--fixed", action="store_true", help="draw in the fixed frame, not from the radar")
    parser.add_argument("--still", action="store_true", help="show objects not reported as moving, in grey")
    parser.add_argument("--reasons", action="store_true", help="show rejected movers, coloured by reason")
    parser.add_argument("--fps", type=float, help="windows a second (default: real time, within 4 to 25)")
    parser.add_argument("--overwrite", action="store_true", help="replace a file of that name")
    add_settings_options(parser)


def run(args: argparse.Namespace) -> None:
    if not 0 <= args.start <= args.end:
        raise InputError(f"the span {args.start:g} to {args.end:g} s is empty; use 0 <= --start <= --end")
    if args.input.name == "tracks.csv" and holds_tracks(args.input):
        raise InputError(f"{args.input} holds no points; give the recording that it was made from")
    settings = settings_from(args)
    look = Look(
        args.view and tuple(args.view),
        args.fixed,
        args.still,
        args.reasons,
        args.fps,
        settings.risk,
        settings.moving.world == "sea",
    )
    results = replay(args.input, settings)
    first = next(results)
    span = _span(chain([first], results), first.window.time, args.start, args.end)
    frames = save_animation(span, args.out, look, args.overwrite, first.window.time)
    print(f"wrote {args.out}" + (f", {frames} frames" if frames > 1 else ""))


def _span(results: Iterator[Result], zero: float, start: float, end: float) -> Iterator[Result]:
    """Tracking still begins with the recording, so that the span shows what `pivot track` reports."""
    reached = takewhile(lambda result: result.window.time - zero <= end, results)
    return (result for result in reached if start == 0 or result.window.time - zero >= start)
