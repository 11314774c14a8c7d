"""`pivot bench`: accuracy and speed on the simulated scenes, beside the alternatives."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from tqdm import tqdm

from pivot_ros.cli.options import add_set_option, overrides_from
from pivot_ros.core.errors import InputError
from pivot_ros.evaluation import benchmark
from pivot_ros.evaluation.bench_report import BenchReport
from pivot_ros.evaluation.benchmark import BACKENDS, METHODS
from pivot_ros.evaluation.radar_benchmark import measure_radars
from pivot_ros.settings.dotted_names import checked
from pivot_ros.simulation.paper_scenes import CROWD_LIMIT, RECIPES
from pivot_ros.simulation.random_radars import KINDS

EXAMPLE = "pivot bench --scenes ds1 ds6 --methods numba --seeds 0 1 2 --set tracker.merge=false"
SCENES = (*RECIPES, "street", *KINDS, "crowd")
CROWDS = (100, 300, 1000, 3000, 10000)
SLOW = {("thousand", "printed"), ("thousand", "dbscan")}  # minutes each, so run only when named

Run = tuple[str, list[Any], Callable[[], Any]]  # its name, where its result goes, and the measurement


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_list = partial(parser.add_argument, nargs="+")
    add_list(
        "--scenes",
        type=str.lower,
        choices=SCENES,
        default=SCENES,
        metavar="SCENE",
        help=f"of {', '.join(SCENES)}; sea to dense are seen by random radars, "
        "and the crowd gives the growth curve (default: all)",
    )
    add_list(
        "--methods",
        type=str.lower,
        choices=METHODS,
        metavar="METHOD",
        help="the back ends numba and numpy; printed, the paper's ungated method; dbscan, clustering "
        "with Kalman filters (default: all, but only the back ends on thousand)",
    )
    add_list("--seeds", type=int, default=[0], metavar="N", help="figures are means over these (default: 0)")
    add_list(
        "--objects",
        type=int,
        default=CROWDS,
        metavar="N",
        help=f"sizes of the crowd (default: {' '.join(map(str, CROWDS))})",
    )
    add_set_option(parser, "a setting of both back ends")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")


def run(args: argparse.Namespace) -> None:
    report = BenchReport(args.seeds, overrides_from(args))
    if "tracker.backend" in checked(report.overrides):
        raise InputError("--set cannot choose the back end here; use --methods")
    if not all(1 <= objects <= CROWD_LIMIT for objects in args.objects):
        raise InputError(f"--objects is {args.objects}; use 1 to {CROWD_LIMIT}")
    runs = list(_plan(args, _methods(args.methods, report), report))
    if not runs:
        raise InputError("these scenes run only on numba and numpy; add one to --methods")
    try:
        with tqdm(runs, unit="run", leave=False, disable=None) as bar:
            for name, results, measure in bar:
                bar.set_description(name)
                results.append(measure())
    except BaseException:
        report.notes.append("Stopped early: the runs not shown were not made.")
        raise
    finally:
        print(report.json() if args.json else report.text())


def _methods(named: list[str] | None, report: BenchReport) -> list[str]:
    methods = []
    for method in dict.fromkeys(named or METHODS):
        cure = benchmark.unavailable(method)
        if cure is None:
            methods.append(method)
        elif named:
            raise InputError(f"the method {method} cannot run; {cure}")
        else:
            report.notes.append(f"Not run: {method}; {cure}.")
    return methods


def _plan(args: argparse.Namespace, methods: list[str], report: BenchReport) -> Iterator[Run]:
    seeds, overrides = args.seeds, report.overrides
    backends = [method for method in methods if method in BACKENDS]
    for scene in (name for name in RECIPES if name in args.scenes):
        for method in ("oracle", *methods):
            if (scene, method) in SLOW and not args.methods:
                report.notes.append(f"Not run: {method} on {scene}, which is slow; name it in --methods.")
            else:
                measure = partial(benchmark.measure_scene, scene, method, seeds, overrides)
                yield f"{scene} {method}", report.scenes, measure
    for method in backends if "street" in args.scenes else ():
        yield f"street {method}", report.street, partial(benchmark.measure_street, method, seeds, overrides)
    for scene in (name for name in KINDS if name in args.scenes):
        baseline = ["dbscan"] if scene == "dense" and "dbscan" in methods else []
        for method in backends + baseline:
            yield f"{scene} {method}", report.radars, partial(measure_radars, scene, method, seeds, overrides)
    for method in backends if "crowd" in args.scenes else ():
        for objects in args.objects:
            grow = partial(benchmark.measure_growth, method, objects, seeds[0], overrides)
            yield f"crowd of {objects} {method}", report.growth, grow
