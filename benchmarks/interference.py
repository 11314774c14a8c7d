"""Time per window under heavy interference, with and without a budget.

    python benchmarks/interference.py [--budget 0.2] [--spread 6] [--set KEY=VALUE]

Points are Gaussian about one place, with Doppler uniform within 30 m/s.
"""

from __future__ import annotations

import argparse
from time import perf_counter

import numpy as np

from pivot_ros.cli.options import add_settings_options, settings_from
from pivot_ros.core.points import Points
from pivot_ros.evaluation.reports import table
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.warm_up import warm_up
from pivot_ros.pipeline.window_tracker import WindowTracker

WINDOWS = 6


def interference(random: np.random.Generator, time: float, count: int, spread: float) -> Window:
    position = random.normal([40, 0], spread, (count, 2))
    return Window(
        time=time,
        frame="map",
        points=Points.of(position, random.uniform(-30, 30, count), sensor=[0, 0]),
        index=np.arange(count),
        height=np.zeros(count),
        rcs=np.zeros(count),
        sensor_position=np.zeros(3),
        sensor_velocity=np.zeros(3),
        scans=1,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--budget", type=float, default=0.2, metavar="S")
    parser.add_argument("--spread", type=float, default=6.0, metavar="M")
    add_settings_options(parser)
    args = parser.parse_args()
    settings, random, rows = settings_from(args), np.random.default_rng(0), []
    for count in (5_000, 50_000, 500_000):
        slowest = []
        for budget in (None, args.budget):
            tracker, seconds = WindowTracker(settings), []
            warm_up(settings)
            for number in range(WINDOWS):
                window = interference(random, number / 4, count, args.spread)
                start = perf_counter()
                result = tracker.track(window, budget)
                seconds.append(perf_counter() - start)
            slowest.append(max(seconds))
        rows.append((count, *slowest, result.points_skipped, result.objects_dropped))
    titles = ("Points", "slowest window, s", "with the budget", "points skipped", "births left out")
    print(table(titles, rows, labels=0))


if __name__ == "__main__":
    main()
