"""The search that found the clustering baseline's settings.

Run `python -m pivot_ros.evaluation.baseline_tuning [SCENE ...]` to search again from the stored values.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from pivot_ros.evaluation.baseline import baseline_tracks
from pivot_ros.evaluation.baseline_settings import TUNED, Tuning
from pivot_ros.evaluation.gospa import scene_gospa
from pivot_ros.simulation.paper_scenes import RECIPES, paper_scene

LADDERS: dict[str, tuple[Any, ...]] = {
    "radius": (10, 12, 15, 18, 22, 26, 30, 35, 40, 45, 50, 60, 70, 80, 100, 120),
    "points": (1, 2, 3, 4, 5, 6, 7),
    "noise": (2, 3, 5, 7, 9, 12, 15, 19, 24),
    "gate": (2, 2.5, 3, 3.5, 4, 5, 6, 8, 10),
    "confirm": (1, 2, 3, 4, 5),
    "patience": (1, 2, 3),
    "coast": (1, 2, 3, 4, 5, 6),
}
FIRST_SEED = 1000  # far from the seeds that are reported


def descend(start: Tuning, error: Callable[[Tuning], float]) -> Tuning:
    """Moves one setting a rung at a time, or two that offset each other, until no move lowers the error."""
    moves = [{name: step} for name in LADDERS for step in (-1, 1)]
    moves += [{"radius": step, "points": step // 2} for step in (-2, 2)]
    moves += [{"confirm": step, "points": -step} for step in (-1, 1)]
    best, settled = start, None
    while best != settled:
        settled = best
        for move in moves:
            while error(moved := _moved(best, move)) < error(best):
                best = moved
    return best


def _moved(tuning: Tuning, move: dict[str, int]) -> Tuning:
    for name, step in move.items():
        rung = LADDERS[name].index(getattr(tuning, name)) + step
        tuning = tuning._replace(**{name: LADDERS[name][np.clip(rung, 0, len(LADDERS[name]) - 1)]})
    return tuning


def tune(name: str) -> Tuning:
    """Small scenes get three seeds, as one holds too few objects."""
    scenes = [paper_scene(name, FIRST_SEED + n) for n in range(3 if RECIPES[name].most <= 10 else 1)]

    @cache
    def error(tuning: Tuning) -> float:
        return sum(scene_gospa(scene, baseline_tracks(scene, tuning)).total for scene in scenes)

    return descend(TUNED[name], error)


if __name__ == "__main__":
    for scene_name in sys.argv[1:] or TUNED:
        print(scene_name, tune(scene_name), flush=True)
