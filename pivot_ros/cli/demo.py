"""`pivot demo`: a simulated scene through the real node, ending in a score, an animation and a page."""

from __future__ import annotations

import argparse
from itertools import count
from pathlib import Path

from pivot_ros.core.errors import InputError
from pivot_ros.drawing.page.writer import Report, save_page
from pivot_ros.drawing.render import DPI, STREET_VIEW, Style, save_animation
from pivot_ros.evaluation.track_scores import CUTOFF, score_tracks
from pivot_ros.formats.atomic import refuse_existing
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.ros.interfaces import require_ros
from pivot_ros.simulation import harbour
from pivot_ros.simulation.street import StreetScene, street_scene
from pivot_ros.simulation.track_tables import Tracks

EXAMPLE = "pivot demo --seconds 10 --out street.gif && pivot demo harbour"
LONGEST = 120.0  # s; the demo keeps every window in memory
DRIVE = 20.0  # s
HARBOUR_VIEW = (-650.0, 1050.0, -720.0, 500.0)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scene",
        nargs="?",
        type=str.lower,
        choices=("street", "harbour"),
        default="street",
        help="(default: street)",
    )
    parser.add_argument(
        "--seconds",
        type=float,
        help=f"its length (default: {DRIVE:g}, or {harbour.USUAL_LENGTH:g} for the harbour)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="a GIF, MP4 or PNG (default: pivot_demo.gif), with a page beside it",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace that file")


def run(args: argparse.Namespace) -> None:
    at_sea = args.scene == "harbour"
    usual_length = harbour.USUAL_LENGTH if at_sea else DRIVE
    seconds = usual_length if args.seconds is None else args.seconds
    if seconds > LONGEST:
        raise InputError(f"--seconds is {seconds:g}; use at most {LONGEST:g}, or `pivot simulate`")
    scene: StreetScene | harbour.HarbourScene = (
        harbour.HarbourScene(duration=seconds) if at_sea else street_scene(seconds=seconds)
    )
    out = args.out or next(path for path in map(_numbered, count(1)) if args.overwrite or _is_free(path))
    if out.suffix.lower() not in DPI:
        raise InputError(f"--out is {out}; end its name in {', '.join(DPI)}")
    page = out.with_suffix(".html")
    refuse_existing(out, args.overwrite)
    require_ros()
    from pivot_ros.ros.demo import track_live

    results, figures = track_live(scene)
    print(
        f"{len(results)} windows tracked over DDS on the {figures['backend']} back end, "
        f"{figures['windows_dropped']} dropped; median latency {figures.get('latency_median_ms')} ms"
    )
    print(score_tracks(Tracks.of_results(results), scene.truth, harbour.CUTOFF if at_sea else CUTOFF))
    style = Style(
        view=HARBOUR_VIEW if at_sea else STREET_VIEW,
        still=True,
        reasons=not at_sea,
        fps=8,
        fixed=at_sea,
    )
    save_animation(results, out, style, args.overwrite)
    print(f"Saved {out}")
    if page.exists() and not args.overwrite:
        print(f"{page} exists, and is left as it is; --overwrite replaces it")
    else:
        _save_page(scene, page)
        print(f"Saved {page}; open it in a browser")


def _save_page(scene: StreetScene | harbour.HarbourScene, path: Path) -> None:
    """The node's topics say less than a page shows, so the scene is tracked again here."""
    at_sea = isinstance(scene, harbour.HarbourScene)
    settings = load_settings(scene.preset, overrides={"risk.cpa": harbour.CPA_LIMIT} if at_sea else {})
    pipeline = Pipeline(settings)
    pipeline.tracker.shows_walls = True

    def report() -> Report:
        return Report(f"The simulated {scene.name}", pipeline.problems, pipeline.learned())

    save_page(pipeline.run(scene.events()), path, settings, report, scene.truth, overwrite=True)


def _is_free(path: Path) -> bool:
    return not (path.exists() or path.with_suffix(".html").exists())


def _numbered(number: int) -> Path:
    return Path("pivot_demo.gif" if number == 1 else f"pivot_demo_{number}.gif")
