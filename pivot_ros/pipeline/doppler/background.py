"""What the still background says about a radar: a still point's Doppler is -ray . velocity."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.thinning import evenly

MAX_POINTS = 256
PLACE = 0.8  # m; points this close share one vote, so that a dense walker counts as one place
SECTOR = np.radians(8.0)
TOLERANCE, RELATIVE_TOLERANCE = 0.18, 0.04  # m/s, and share of the typical Doppler
RIDGE = 1e-4 * np.diag([1.0, 1.0, 100.0])  # holds what the rays cannot see, such as a flat radar's climb
TRIPLES = np.random.default_rng(0).random((96, 3))


def wrap(speed: Floats, limit: float) -> Floats:
    """Fold into [-limit, limit). A limit of zero means that the radar does not wrap."""
    return (speed + limit) % (2 * limit) - limit if limit else speed


@dataclass(frozen=True)
class BackgroundFit:
    velocity: Floats  # (3,), of the radar
    places: float  # how many places agree with it
    sectors: int  # in how many directions they lie
    share: float  # of all places
    still_share: float  # of all places that agree with a radar at rest
    dissent: float  # of all places that agree with a radar at rest, and not with this velocity


def fit_background(ray: Floats, distance: Floats, doppler: Floats, guess: Floats) -> BackgroundFit | None:
    """The velocity that most of the scene's area agrees with. Rays are (3, N); None without any Doppler."""
    rows = np.flatnonzero(np.isfinite(doppler))
    if not len(rows):
        return None
    rows = rows[evenly(len(rows), MAX_POINTS)]
    towards, speed = -ray[:, rows].T, doppler[rows]
    votes = _votes(towards * distance[rows, None])
    tolerance = TOLERANCE + RELATIVE_TOLERANCE * float(np.abs(speed) @ votes / votes.sum())
    total, at_rest = float(votes.sum()), np.abs(speed) < tolerance
    still_share = float(votes @ at_rest) / total
    velocity = np.zeros(3)
    if still_share < 0.9:
        velocity = _best_candidate(towards, speed, votes, tolerance, guess)
        for _ in range(2):
            weighted = towards.T * (votes * (np.abs(speed - towards @ velocity) < tolerance))
            velocity = np.asarray(np.linalg.solve(weighted @ towards + RIDGE, weighted @ speed), dtype=float)
    agrees = np.abs(speed - towards @ velocity) < tolerance
    sectors = np.unique(np.arctan2(towards[agrees, 1], towards[agrees, 0]) // SECTOR)
    places, dissent = float(votes @ agrees), float(votes @ (at_rest & ~agrees)) / total
    return BackgroundFit(velocity, places, len(sectors), places / total, still_share, dissent)


def _votes(offsets: Floats) -> Floats:
    flat = offsets[:, :2]
    return 1.0 / np.count_nonzero(cdist(flat, flat, "sqeuclidean") < PLACE**2, axis=1)


def _best_candidate(towards: Floats, speed: Floats, votes: Floats, tolerance: float, guess: Floats) -> Floats:
    """RANSAC with a truncated square loss, on the same draws every time."""
    triples = np.searchsorted(np.cumsum(votes), TRIPLES * votes.sum() * (1 - 1e-9))
    rays = towards[triples].transpose(0, 2, 1)
    solved = np.linalg.solve(rays @ towards[triples] + RIDGE, rays @ speed[triples][..., None])[..., 0]
    candidates = np.vstack([np.zeros(3), guess, solved])
    loss = np.minimum((candidates @ towards.T - speed) ** 2, tolerance**2) @ votes
    return candidates[np.argmin(loss)]
