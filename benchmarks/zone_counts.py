"""How often a watched zone's count is right, and in brackets that of the movers that are in it.

    python benchmarks/zone_counts.py [--seeds 100 110] [--smooth] [RECORDING=PEOPLE ...]

A recording is of a room with that many people in it throughout. The scenes are the simulator's, with ghosts.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from pivot_ros.core.arrays import Ints, planar
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.zones.area import Area
from pivot_ros.settings.zone import ZoneSettings
from pivot_ros.simulation.random_radars import random_scene
from pivot_ros.simulation.track_tables import Truth

WHOLE_ROOM = {"zones.it.ranges": [0, 12]}
CASES = {
    "whole room": ("room", WHOLE_ROOM),
    "4 m square in a room": ("room", {"zones.it.polygon": [3, -2, 7, -2, 7, 2, 3, 2]}),
    "sector ahead on a road": ("road", {"zones.it.ranges": [5, 40], "zones.it.angles": [-50, 50]}),
}


def true_counts(results: list[Result], zone: ZoneSettings, truth: Truth) -> Ints:
    times = [result.window.time for result in results]
    paths = [truth[truth.id == name] for name in np.unique(truth.id)]
    places = np.column_stack([np.interp(times, path.time, planar(path.position)) for path in paths])
    areas = [Area.of(zone, result.window) for result in results]
    return np.array([area.contains(row).sum() for area, row in zip(areas, places, strict=True)])


def counts_of(results: list[Result], zone: ZoneSettings, true: Ints | int) -> Ints:
    """Rows: the zone's, the movers', and the true ones."""
    movers = [
        (Area.of(zone, result.window).contains(planar(result.objects.position)) & result.objects.moving).sum()
        for result in results
    ]
    return np.array([[result.zones[0].count for result in results], movers, np.full(len(results), true)])


def report(name: str, runs: list[Ints]) -> None:
    counts = np.hstack(runs)
    right = (counts == counts[2]).mean(axis=1)
    rises = sum(np.maximum(np.diff(run, prepend=0), 0).sum(axis=1) for run in runs)
    print(f"{name}: right in {right[0]:.3f} ({right[1]:.3f}), rises {rises[0]} ({rises[1]}) of {rises[2]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recordings", nargs="*", metavar="RECORDING=PEOPLE")
    parser.add_argument("--seeds", type=int, nargs=2, default=[100, 110], metavar=("FIRST", "END"))
    parser.add_argument("--smooth", action="store_true")
    args = parser.parse_args()
    settings = load_settings("people", overrides=WHOLE_ROOM)
    for path, _, people in (each.rpartition("=") for each in args.recordings):
        results = list(Pipeline(settings).run(open_recording(Path(path), settings).events(), args.smooth))
        report(Path(path).stem, [counts_of(results, settings.zones["it"], int(people))])
    for name, (kind, overrides) in CASES.items():
        runs = []
        for seed in range(*args.seeds):
            scene = random_scene(kind, seed, ghosts=True)
            settings = load_settings(scene.preset, overrides=overrides)
            results, zone = list(Pipeline(settings).run(scene.events(), args.smooth)), settings.zones["it"]
            runs.append(counts_of(results, zone, true_counts(results, zone, scene.truth)))
        if runs:
            report(name, runs)


if __name__ == "__main__":
    main()
