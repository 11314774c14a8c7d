"""Births: objects with a flat position prior that start from seeds."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from pivot_ros.core.arrays import Floats
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.inference import Inference
from pivot_ros.core.knowledge import Knowledge, Sample
from pivot_ros.core.priors import Past, typical
from pivot_ros.core.safe_threshold import removal_threshold
from pivot_ros.core.scene import Scene
from pivot_ros.core.seeds import BAND_SIGMAS, Seeds, tile_seeds
from pivot_ros.core.sensor_model import Outlook
from pivot_ros.core.settings import TrackerSettings

FLAT = 30.0  # standard deviation of the flat position prior, in tiles
STILL_ABUNDANCE = 30.0  # where Doppler shows a thing to be still, such things are this much more common


def choose_seeds(
    taken: Sample, unexplained: Floats, known: Knowledge, inference: Inference
) -> tuple[Seeds, int]:
    """The seeds that are worth a birth, and the number of those left out for lack of room or time."""
    scene, settings = taken.scene, inference.settings
    seeds, isolation = (
        tile_seeds(scene, taken.band, taken.band_width, taken.radar, unexplained, settings),
        settings.birth.isolation,
    )
    if isolation and len(rows := np.flatnonzero(seeds.still)):
        seeds.mass[rows] *= known.stands_out(
            seeds.state[rows, : settings.dimensions], seeds.radar[rows], isolation
        )
    if not len(seeds):
        return seeds, 0
    rows = np.argsort(-seeds.mass, kind="stable")[: np.count_nonzero(seeds.mass)]
    count = min(inference.affordable(seeds.crowding[rows]), settings.max_objects, len(rows))
    return seeds if count == len(seeds) else seeds[np.sort(rows[:count])], len(rows) - count


def make_births(
    scene: Scene, seeds: Seeds, density: float, outlook: Outlook, settings: TrackerSettings
) -> Hypotheses:
    """`density` is the number of new objects expected per square metre."""
    birth, d, count = settings.birth, settings.dimensions, len(seeds)
    kind, flat_variance = seeds.still.astype(int), (FLAT * birth.tile) ** 2

    def by_kind(position: float, moving: float, still: float) -> Floats:
        variances = np.array([[position] * d + [moving] * d, [position] * d + [still] * d], float)
        return (variances[:, None] * np.eye(2 * d)).take(kind, axis=0)

    mean = seeds.state.copy()
    mean[:, d:] = 0.0
    prior = typical(
        mean,
        by_kind(flat_variance, birth.speed**2, birth.still_speed**2),
        Past(np.hypot(seeds.state[:, d], seeds.state[:, d + 1]) * ~seeds.still, np.zeros((count, 2))),
        outlook,
        settings,
    )
    noise = math.sqrt(outlook.doppler_variance.max())
    within_seed = by_kind((birth.tile / 4) ** 2, (BAND_SIGMAS * noise / 4) ** 2, noise**2)
    q = replace(prior.copy(), mean=seeds.state.copy(), covariance=within_seed)

    if settings.refine:  # a Poisson birth process: the flat prior's volume cancels in the evidence
        height = settings.clutter.height if d == 3 else 1.0
        here = density * np.where(seeds.still, STILL_ABUNDANCE, 1.0) + seeds.density
        log_odds = np.log(here / height) + d / 2 * math.log(2 * math.pi * flat_variance)
    else:
        log_odds = np.full(count, math.log(birth.probability / (1 - birth.probability)))
    weight = np.full(count, float(birth.probability))
    return Hypotheses(
        prior, q, weight, log_odds, removal_threshold(scene, prior, birth), seeds.radar, seeds.parent
    )


def prune_close_births(hypotheses: Hypotheses, separation: float) -> bool:
    """Take out births that settled on an earlier object with points. Returns whether there were any."""
    if separation == 0:
        return False
    rows = np.flatnonzero(hypotheses.mass > 0.5)
    if len(rows) < 2:
        return False
    tree = cKDTree(hypotheses.q.position[rows], balanced_tree=False, compact_nodes=False)
    later = rows[tree.query_pairs(separation, output_type="ndarray")[:, 1]]
    later = later[hypotheses.newborn[later]]
    hypotheses.weight[later] = 0.0
    return len(later) > 0
