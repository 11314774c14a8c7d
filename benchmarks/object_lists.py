"""What is learned of a drawn object list's errors, and how soon walkers among its wandering posts are movers.

One walker crosses and one approaches, each for 32 windows. False movers are counted over 27 s.
"""

from __future__ import annotations

import argparse
import itertools
import logging
from collections.abc import Iterator

import numpy as np

from pivot_ros.evaluation.reports import table
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.offline import Pipeline

PERIOD = 0.06  # s
TIMES = np.arange(0, 30, PERIOD)
FROM, UNTIL = 15.0, 23.0  # s, between which the walkers are there
SETTLED = 3.0  # s, after which the list has been recognised
POSTS = np.arange(25, 85, 5) * np.exp(0.5j * (-1) ** np.arange(12))
STARTS, VELOCITIES = np.array([20 - 4j, 50]), np.array([1.3j, -1.0])  # of the walkers


def lasting_errors(rng: np.random.Generator, lasting: float) -> np.ndarray:
    """Of unit variance, with the correlation exp(-(lag / lasting)^2). A row per scan, a column per object."""
    kernel = np.exp(-2 * np.arange(-3, 3, PERIOD / lasting) ** 2)
    noise = rng.normal(size=(len(POSTS) + len(STARTS), len(TIMES) + len(kernel) - 1))
    return np.array([np.convolve(row, kernel / np.linalg.norm(kernel), "valid") for row in noise]).T


def scans(seed: int, lasting: float, drift: float) -> Iterator[Scan]:
    rng = np.random.default_rng(seed)
    errors = zip(TIMES, drift * lasting_errors(rng, lasting), lasting_errors(rng, lasting), strict=True)
    for time, across, false_doppler in errors:
        place = np.r_[POSTS, STARTS + VELOCITIES * (time - FROM)]
        sight = place / abs(place)
        doppler = (np.r_[0 * POSTS, VELOCITIES] / sight).real + drift / 5 * false_doppler
        place += 1j * sight * across + rng.normal(0, 0.02, len(place))
        rows = np.arange(len(place) if FROM < time < UNTIL else len(POSTS))
        position = np.column_stack([place.real, place.imag, 0 * across])
        yield Scan(time, "/radar", "radar", position[rows], rows, doppler[rows])


def figures(seed: int, lasting: float, drift: float, learn: bool) -> list[float]:
    overrides = {"frames.ego_from_doppler": False, "tracker.sensor.learn": learn}
    pipeline = Pipeline(load_settings("automotive-sparse", overrides=overrides))
    found, false = np.zeros(len(STARTS)), 0
    for result in pipeline.run(scans(seed, lasting, drift)):
        time = result.window.time
        movers = result.objects[result.objects.moving].position @ [1, 1j, 0]
        is_near = abs(movers[:, None] - STARTS - VELOCITIES * (time - FROM)) < 2.5
        found += is_near.any(axis=0)
        false += (~is_near.any(axis=1)).sum() * (time > SETTLED)
    learned = pipeline.learned()["/radar"]
    return [learned["drift_time"], learned["drift"], *found, false]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", nargs="+", type=int, default=[10, 11, 12])
    parser.add_argument("--without", action="store_true", help="learn nothing, so take them for raw points")
    arguments = parser.parse_args()
    logging.disable()
    rows = []
    for drawn in itertools.product((0.7, 2.0, 5.0), (0.3, 0.6)):
        means = np.mean([figures(seed, *drawn, not arguments.without) for seed in arguments.seeds], axis=0)
        rows.append([f"{value:.3g}" for value in (*drawn, *means)])
    print(table(["Lasts, s", "Drift, m", "Learned s", "Learned m", "Crossing", "Approaching", "False"], rows))


if __name__ == "__main__":
    main()
