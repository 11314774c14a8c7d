"""How often the map blocks the way that the vehicle then drove, and what the map costs.

    python benchmarks/phantoms.py RECORDING... [--preset NAME] [--set KEY=VALUE]

A phantom is an occupied cell within a metre of where the radars were between 0.5 s and 3 s later.
A vehicle that stood in the way and then drove off counts too, unless it had been seen to move.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pivot_ros.cli.options import add_settings_options, settings_from
from pivot_ros.core.arrays import Bools, planar
from pivot_ros.evaluation.reports import table
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import Result

HALF_WIDTH = 1.0  # m
AHEAD = np.linspace(0.5, 3.0, 150)  # s


def blocked_windows(results: list[Result]) -> Bools:
    """For each that is followed by enough of the drive."""
    times = np.array([result.window.time for result in results])
    way = np.array([planar(result.window.sensor_position) for result in results])
    blocked = []
    for result in results[: np.searchsorted(times, times[-1] - AHEAD[-1])]:
        driven = np.interp(result.window.time + AHEAD, times, way)
        blocked.append(np.abs(result.occupancy.still[:, None] - driven).min(initial=np.inf) < HALF_WIDTH)
    return np.array(blocked)


def milliseconds(seconds: Iterable[float]) -> str:
    return f"{1e3 * np.mean(list(seconds)):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recordings", type=Path, nargs="+")
    add_settings_options(parser)
    args, rows = parser.parse_args(), []
    settings = settings_from(args)
    for path in args.recordings:
        pipeline = Pipeline(settings)
        results = list(pipeline.run(open_recording(path, settings).events()))
        if not all(result.occupancy for result in results):
            parser.error("this preset keeps no map; choose that of a road or a room")
        blocked = blocked_windows(results)
        in_map = milliseconds(result.seconds.get("map", 0.0) for result in results)
        in_all = milliseconds([pipeline.compute_seconds / len(results)])
        rows.append([path.name, f"{blocked.sum()} of {len(blocked)}", in_map, in_all])
    print(table(["Recording", "Windows with a phantom", "ms a window in the map", "In all"], rows))


if __name__ == "__main__":
    main()
