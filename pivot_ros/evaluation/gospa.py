"""The GOSPA metric of Rahmathullah, García-Fernández and Svensson (2017), with p = 1 and alpha = 2."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.evaluation.assignment import best_pairs, nearby_pairs
from pivot_ros.simulation.paper_scenes import GOSPA_CUTOFF, PaperScene
from pivot_ros.simulation.track_tables import Tracks


class Gospa(NamedTuple):
    """In metres. The total is the sum of the three parts."""

    total: float
    location: float
    missed: float
    false: float


def gospa(estimates: Floats, truths: Floats, cutoff: float) -> Gospa:
    """The error of one instant's estimated positions; a missed or false object costs half the cutoff."""
    estimate, truth, distance = nearby_pairs(estimates, truths, cutoff)
    close = distance < cutoff
    matched = distance[close][best_pairs(estimate[close], truth[close], cutoff - distance[close])]
    location = float(matched.sum())
    missed = cutoff / 2 * (len(truths) - len(matched))
    false = cutoff / 2 * (len(estimates) - len(matched))
    return Gospa(location + missed + false, location, missed, false)


def mean_gospa(errors: Sequence[Gospa]) -> Gospa:
    return Gospa(*np.mean(errors, axis=0).tolist()) if len(errors) else Gospa(*[np.nan] * 4)


def scene_gospa(scene: PaperScene, tracks: Tracks) -> Gospa:
    """The paper's score: all tracks against all objects, averaged over the steps."""
    truths = (scene.truth.position[scene.truth.time == time] for time in scene.times)
    steps = zip(tracks.at(scene.times), truths, strict=True)
    return mean_gospa([gospa(estimates.position, truth, GOSPA_CUTOFF) for estimates, truth in steps])
