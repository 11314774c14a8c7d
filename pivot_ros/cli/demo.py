"""`pivot demo`: the simulated street through the real node, ending in a score and an animation."""

from __future__ import annotations

import argparse
from itertools import count
from pathlib import Path

from pivot_ros.core.errors import InputError
from pivot_ros.drawing.render import DPI, STREET_VIEW, Look, save_animation
from pivot_ros.evaluation.track_scores import score_tracks
from pivot_ros.formats.atomic import refuse_existing
from pivot_ros.ros.interfaces import require_ros
from pivot_ros.simulation.street import street_scene
from pivot_ros.simulation.track_tables import Tracks

EXAMPLE = "pivot demo --seconds 10 --out street.gif"
LONGEST = 120.0  # s; the demo keeps every window in memory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=float, default=20.0, help="length of the drive (default: 20)")
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="a GIF, MP4 or PNG (default: pivot_demo.gif)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace that file")


def run(args: argparse.Namespace) -> None:
    if args.seconds > LONGEST:
        raise InputError(f"--seconds is {args.seconds:g}; use at most {LONGEST:g}, or `pivot simulate`")
    scene = street_scene(seconds=args.seconds)
    out = args.out or next(path for path in map(_numbered, count(1)) if args.overwrite or not path.exists())
    if out.suffix.lower() not in DPI:
        raise InputError(f"--out is {out}; end its name in {', '.join(DPI)}")
    refuse_existing(out, args.overwrite)
    require_ros()
    from pivot_ros.ros.demo import track_live

    results, figures = track_live(scene)
    print(
        f"{len(results)} windows tracked over DDS on the {figures['backend']} back end, "
        f"{figures['windows_dropped']} dropped; median latency {figures.get('latency_median_ms')} ms"
    )
    print(score_tracks(Tracks.of_results(results), scene.truth))
    save_animation(results, out, Look(view=STREET_VIEW, still=True, reasons=True, fps=8), args.overwrite)
    print(f"Saved {out}")


def _numbered(number: int) -> Path:
    return Path("pivot_demo.gif" if number == 1 else f"pivot_demo_{number}.gif")
