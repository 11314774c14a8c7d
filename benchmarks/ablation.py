"""What each mechanism is worth: the scores with one at a time switched off.

    python benchmarks/ablation.py [--sequences DIR...] [--drives BAG...] [--ferry CSV...] [--only NAME...]

It always scores new draws from the simulator, with ghosts. Recordings are scored as `pivot evaluate` does.
Each row has a process of its own, in which settings or constants are changed and compiled afresh.
"""

from __future__ import annotations

import argparse
import importlib
import logging
import math
import multiprocessing
import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pivot_ros.cli.evaluate import EvaluateJob
from pivot_ros.core.priors.classes import WORLDS, ClassPrior
from pivot_ros.evaluation.benchmark import measure_street
from pivot_ros.evaluation.reports import table
from pivot_ros.evaluation.track_scores import score_tracks
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.simulation.random_radars import random_scene
from pivot_ros.simulation.track_tables import Tracks

Changes = dict[str, Any]  # by the name of a setting, or by module:CONSTANT

DRAWN = ("road", "room", "sea")
NEVER = -99.0  # log odds
SHAPE_COLUMNS = [list(ClassPrior.shapes).index(name) for name in ("along", "across", "firmness")]
ONE_SHAPE = {
    world: [tuple(1.0 if k in SHAPE_COLUMNS else cell for k, cell in enumerate(row)) for row in rows]
    for world, rows in WORLDS.items()
}


def selection(module: str, **constants: float) -> Changes:
    return {f"pipeline.selection.{module}:{name}": value for name, value in constants.items()}


MECHANISMS: dict[str, Changes] = {
    "Nothing": {},
    "A shape for each class": {"core.priors.classes:WORLDS": ONE_SHAPE},
    "Births in free space": {"core.births.seeds:FREE_SHARE": 2.0},
    "Split": {"tracker.birth.split": 0.0, "tracker.shape.largest": 0.0},
    "Merge": {"tracker.merge": False},
    "Revive": {"tracker.existence.hidden": 0.0, "tracker.existence.halted": 0.0},
    "Learning the radar": {"tracker.sensor.learn": False},
    "Grouping parts": {"moving.body.gap": 0.0},
    "Walls": {"core.learning.scene_model:MOST_WALLS": 0},
    "Walls without points": selection("mirrors", LEAST_SIGHTINGS=math.inf),
    "Mirror ghosts": selection("ghost_paths", MIRROR=NEVER),
    "Our own image": selection("ghost_paths", OWN_MIRROR=NEVER),
    "Second bounce": selection("ghost_paths", SECOND_BOUNCE=NEVER),
    "Ghosts behind the parent": selection("ghost_paths", BEHIND_PARENT=NEVER),
    "Indoor multipath": selection("ghosts", MULTIPATH_FROM=98.0, MULTIPATH_BY=99.0),
    "Strength": selection("likelihoods", PER_DB=0.0),
    "Free space": selection("likelihoods", IN_FREE_SPACE=0.0, IN_TAKEN_SPACE=0.0),
    "Travel at another speed": selection("likelihoods", UNRELATED_RARITY=-NEVER),
    "Rigidity, width, crossing, burst": selection(
        "likelihoods", RIGID_SLOPE=0.0, MOST_TOO_WIDE=0.0, CROSSING_SIGMAS=1e9, BURST_POINTS=10**9
    ),
    "Wrong bearing, glint, bush": selection(
        "explanations", MISPLACED=0.0, MISPLACED_PER_OCCLUSION=0.0, GLINT=0.0, DIFFUSE=0.0
    ),
    "The odds of slow movers": selection("explanations", WALKER_ODDS=0.0, SLOW_CLUTTER_ODDS=0.0),
}


def change_constants(changes: Changes) -> Changes:
    """Returns the changes that are settings."""
    for name, value in changes.items():
        module_name, _, constant = name.partition(":")
        if constant:
            module = importlib.import_module(f"pivot_ros.{module_name}")
            getattr(module, constant)  # a name that has gone must not pass for a mechanism without worth
            setattr(module, constant, value)
    return {name: value for name, value in changes.items() if ":" not in name}


def evaluate(inputs: list[Path], preset: str, changes: Changes, cutoff: float = 3.0) -> Any:
    """In this process, since others would not have the changed constants."""
    settings = load_settings(preset, overrides=changes)
    job = EvaluateJob(settings, truth=None, cutoff=cutoff, min_speed=1.0, smooth=False, progress=False)
    scores: list[Any] = [job(path) for path in inputs]
    return type(scores[0]).pool(scores).figures()


def drawn_scores(name: str, seeds: list[int], settings: Changes) -> str:
    scores = []
    for seed in seeds:
        scene = random_scene(name, seed, ghosts=True)
        results = list(Pipeline(load_settings(scene.preset, overrides=settings)).run(scene.events()))
        tracks = Tracks.of_results(results)
        scores.append(score_tracks(tracks, scene.truth, scene.kind.cutoff, scene.kind.min_speed))
    return f"{np.mean([score.f1 for score in scores]):.3f} ({sum(score.switches for score in scores)})"


def scores(args: argparse.Namespace, settings: Changes) -> Iterator[tuple[str, str]]:
    """Titles and cells."""
    if args.sequences:
        figures = evaluate(args.sequences, "automotive", settings)
        yield "Pooled F1", f"{figures['points']['pooled']['f1']:.3f}"
        yield "Macro F1", f"{figures['points']['macro']['f1']:.3f}"
        yield "False movers a minute", f"{figures['movers']['false_movers_a_minute']:.1f}"
    for title, inputs, preset, cutoff in (
        ("Drives", args.drives, "automotive-sparse", 3.0),
        ("Ferry", args.ferry, "marine", 30.0),
    ):
        if inputs:
            figures = evaluate(inputs, preset, settings, cutoff)
            yield title, f"{figures['f1']:.3f} ({figures['switches']})"
    street = measure_street("numba", args.seeds, settings).score
    yield "Street", f"{street.f1:.3f} ({street.switches})"
    for name in DRAWN:
        yield f"Drawn {name}", drawn_scores(name, args.seeds, settings)


def without(args: argparse.Namespace, mechanism: str) -> dict[str, str]:
    logging.disable(logging.WARNING)
    return {"Without": mechanism, **dict(scores(args, change_constants(MECHANISMS[mechanism])))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sequences", nargs="+", type=Path, help="of RadarScenes")
    parser.add_argument("--drives", nargs="+", type=Path, help="of a sparse road radar, with truth files")
    parser.add_argument("--ferry", nargs="+", type=Path, help="of a marine radar, with truth files")
    parser.add_argument("--seeds", nargs="+", type=int, default=list(range(5)))
    parser.add_argument("--only", nargs="+", choices=MECHANISMS, default=list(MECHANISMS), metavar="NAME")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache  # so that the usual one holds none of the changed code
        with multiprocessing.get_context("spawn").Pool(maxtasksperchild=1) as pool:
            rows = pool.map(partial(without, args), args.only, chunksize=1)
    print(table(list(rows[0]), [list(row.values()) for row in rows]))
    print("Other columns give F1, and identity switches in brackets.")


if __name__ == "__main__":
    main()
