"""`pivot render`: a recording's tracks over its points, as a page, an animation or a picture."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from itertools import chain, takewhile
from pathlib import Path

from pivot_ros.cli.options import add_settings_options, add_smooth_option, settings_from
from pivot_ros.core.errors import InputError
from pivot_ros.drawing.page.writer import Report, save_page
from pivot_ros.drawing.render import PAGE_SUFFIXES, Style, save_animation
from pivot_ros.evaluation.replay import checked_run
from pivot_ros.evaluation.track_files import TRUTH_SUFFIX, holds_tracks, read_truth, truth_beside
from pivot_ros.formats.config import load_clutter_map
from pivot_ros.formats.notices import collected_warnings
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.source import FORMATS_READ
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import Result
from pivot_ros.simulation.track_tables import Truth

EXAMPLE = "pivot render drive.mcap --out drive.gif --start 10 --end 30 --view -10 80 -25 25 --reasons"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help=FORMATS_READ)
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help=".html to explore, .gif, .mp4, or .png for the last window",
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
    parser.add_argument(
        "--truth", type=Path, metavar="FILE", help=f"shown on a page (default: NAME{TRUTH_SUFFIX} beside it)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace a file of that name")
    add_smooth_option(parser)
    add_settings_options(parser)


def run(args: argparse.Namespace) -> None:
    if not 0 <= args.start <= args.end:
        raise InputError(f"the span {args.start:g} to {args.end:g} s is empty; use 0 <= --start <= --end")
    if args.input.name == "tracks.csv" and holds_tracks(args.input):
        raise InputError(f"{args.input} holds no points; give the recording that it was made from")
    settings = settings_from(args)
    style = Style(
        view=args.view and tuple(args.view),
        fixed=args.fixed,
        still=args.still,
        reasons=args.reasons,
        fps=args.fps,
        risk=settings.risk,
        sea=settings.moving.world == "sea",
    )
    is_page = args.out.suffix.lower() in PAGE_SUFFIXES
    with collected_warnings("pivot_ros.formats") as warnings:
        recording = open_recording(args.input, settings)
        pipeline = Pipeline(settings, load_clutter_map(settings))
        pipeline.tracker.shows_walls = is_page
        results = checked_run(pipeline, recording, args.input, smooth=args.smooth)

        def report() -> Report:
            return Report(recording.name, warnings + pipeline.problems, pipeline.learned(), args.smooth)

        first = next(results)
        span = _span(chain([first], results), first.window.time, args.start, args.end)
        if is_page:
            frames = save_page(
                span,
                args.out,
                settings,
                report,
                _truth(args),
                args.overwrite,
                style=style,
                start=first.window.time,
            )
        else:
            frames = save_animation(span, args.out, style, args.overwrite, first.window.time)
    print(f"wrote {args.out}" + (f", {frames} frames" if frames > 1 else ""))


def _truth(args: argparse.Namespace) -> Truth | None:
    beside = truth_beside(args.input)
    return read_truth(args.truth or beside) if args.truth or beside.is_file() else None


def _span(results: Iterator[Result], zero: float, start: float, end: float) -> Iterator[Result]:
    """Tracking still begins with the recording, so that the span shows what `pivot track` reports."""
    reached = takewhile(lambda result: result.window.time - zero <= end, results)
    return (result for result in reached if start == 0 or result.window.time - zero >= start)
