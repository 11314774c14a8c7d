"""`pivot simulate`: a simulated scene as files, with its truth."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path

from tqdm import tqdm

from pivot_ros.core.errors import InputError
from pivot_ros.evaluation.track_files import ORIGINS_SUFFIX, TRUTH_SUFFIX
from pivot_ros.formats.atomic import refuse_existing
from pivot_ros.formats.bags.writer import write_recording
from pivot_ros.simulation import harbour, scene_files
from pivot_ros.simulation.paper_scenes import GOSPA_CUTOFF, RECIPES, PaperScene, crowd_scene, paper_scene
from pivot_ros.simulation.street import StreetScene, Sweep, street_scene
from pivot_ros.simulation.street_radarscenes import write_radarscenes
from pivot_ros.simulation.street_traffic import PERIOD

EXAMPLE = "pivot simulate street --out scenes && pivot evaluate scenes/street"
CROWD = 1000  # objects


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", type=str.lower, choices=["street", "harbour", *RECIPES, "crowd"])
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="folder for the files")
    parser.add_argument("--seed", type=int, default=0, help="the same seed gives the same files (default: 0)")
    parser.add_argument(
        "--seconds",
        type=float,
        help=f"length of the street or harbour (default: {PERIOD:g}, {harbour.USUAL_LENGTH:g})",
    )
    parser.add_argument(
        "--format", choices=("bag", "csv", "radarscenes"), help="of the street (default: bag)"
    )
    parser.add_argument("--objects", type=int, metavar="N", help=f"size of the crowd (default: {CROWD})")
    parser.add_argument("--overwrite", action="store_true", help="replace files of the same scene")


def run(args: argparse.Namespace) -> None:
    if args.scene != "crowd" and args.objects is not None:
        raise InputError(f"--objects is for the crowd; leave it out for {args.scene}")
    if args.scene == "harbour":
        _write_harbour(args)
        return
    scene = _scene(args)
    layout = args.format or ("bag" if isinstance(scene, StreetScene) else "csv")
    points = args.out / (f"{scene.name}.csv" if layout == "csv" else scene.name)
    truth, origins = (args.out / (scene.name + suffix) for suffix in (TRUTH_SUFFIX, ORIGINS_SUFFIX))
    for path in (points, truth, origins):
        refuse_existing(path, args.overwrite)
    if isinstance(scene, StreetScene):
        _write_street(scene, layout, points, args.overwrite)
        origin: Iterable = (sweep.returns.origin for sweep in _sweeps(scene, "origins"))
        options = ""
    else:
        scene_files.write_csv(points, scene_files.paper_columns(scene), args.overwrite)
        origin, options = scene.origins, f" --preset {scene.preset} --cutoff {GOSPA_CUTOFF:g} --min-speed 0"
    scene_files.write_csv(origins, scene_files.origin_columns(origin), args.overwrite)
    scene_files.write_csv(truth, [scene_files.truth_columns(scene.truth)], args.overwrite)
    print(f"wrote {points}, {truth} and {origins}")
    print(f"to score it: pivot evaluate {shlex.quote(str(points))}{options}")


def _scene(args: argparse.Namespace) -> StreetScene | PaperScene:
    if args.scene != "street" and (args.seconds is not None or args.format not in (None, "csv")):
        raise InputError(f"--seconds and --format are for the street; leave them out for {args.scene}")
    if args.scene == "street":
        return street_scene(args.seed, PERIOD if args.seconds is None else args.seconds)
    if args.scene == "crowd":
        return crowd_scene(CROWD if args.objects is None else args.objects, args.seed)
    return paper_scene(args.scene, args.seed)


def _write_harbour(args: argparse.Namespace) -> None:
    if args.format not in (None, "bag"):
        raise InputError("only a bag can hold the harbour's video; leave out --format")
    scene = harbour.HarbourScene(args.seed, harbour.USUAL_LENGTH if args.seconds is None else args.seconds)
    bag, truth = args.out / scene.name, args.out / (scene.name + TRUTH_SUFFIX)
    for path in (bag, truth):
        refuse_existing(path, args.overwrite)
    write_recording(tqdm(scene.events(), "video", leave=False, disable=None), bag, overwrite=args.overwrite)
    scene_files.write_csv(truth, [scene_files.truth_columns(scene.truth)], args.overwrite)
    print(f"wrote {bag} and {truth}")
    options = f"--preset {scene.preset} --cutoff {harbour.CUTOFF:g}"
    print(f"to score it: pivot evaluate {shlex.quote(str(bag))} {options}")


def _write_street(scene: StreetScene, layout: str, path: Path, overwrite: bool) -> None:
    sweeps = _sweeps(scene, "points")
    if layout == "csv":
        scene_files.write_csv(path, scene_files.street_columns(sweeps), overwrite)
    elif layout == "bag":
        write_recording(scene.events(sweeps), path, overwrite=overwrite)
    elif (path / "metadata.yaml").exists():
        raise InputError(f"{path} is a bag; delete it, or choose another --out")
    else:
        write_radarscenes(scene, sweeps, path, overwrite)


def _sweeps(scene: StreetScene, purpose: str) -> Iterator[Sweep]:
    yield from tqdm(scene.sweeps(), purpose, scene.scan_count, leave=False, unit="scan", disable=None)
