"""Searches a scan for its still background, whose Doppler is -ray . velocity."""

from __future__ import annotations

import math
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
REFITS = 2
PLAINLY_AT_REST = 0.9  # share of still places, from which nothing else is sought

WIDE_PLACES, WIDE_SECTORS = 6.0, 4  # more than a few walkers can fill
PLACES_TO_GO_ON, SECTORS_TO_GO_ON = 3.0, 2
MIN_SHARE = 0.5
MIN_SPEED = 0.15  # m/s; a coarse Doppler makes a radar at rest seem to creep
MIN_GAIN = 0.15  # in share, over a radar at rest
MAX_DISSENT = 0.15  # more, and a large mover is passing a radar at rest


@dataclass(frozen=True)
class BackgroundFit:
    velocity: Floats  # (3,), of the radar
    places: float  # how many places agree with it
    sectors: int  # in how many directions they lie
    share: float  # of all places
    still_places: float  # that agree with a radar at rest
    still_share: float
    dissent: float  # of all places that agree with a radar at rest, and not with this velocity
    fastest: float  # Doppler

    @property
    def is_wide(self) -> bool:
        return self.places >= WIDE_PLACES and self.sectors >= WIDE_SECTORS

    @property
    def shows_rest(self) -> bool:
        creeps = self.share >= MIN_SHARE and math.hypot(*self.velocity) < MIN_SPEED
        return creeps or self.still_share >= MIN_SHARE

    def shows_motion(self, under_way: bool, reachable: float = math.inf) -> bool:
        """It takes more to be believed at first than to go on. `reachable` bounds a first speed."""
        speed = math.hypot(*self.velocity)
        if speed < MIN_SPEED or self.share < max(MIN_SHARE, self.still_share + MIN_GAIN):
            return False
        if under_way:
            return self.places >= PLACES_TO_GO_ON and self.sectors >= SECTORS_TO_GO_ON
        return self.is_wide and self.dissent <= MAX_DISSENT and speed <= reachable


def search_background(ray: Floats, distance: Floats, doppler: Floats, guess: Floats) -> BackgroundFit | None:
    """The velocity that most of the scene's area agrees with. Rays are (3, N); None without any Doppler."""
    rows = np.flatnonzero(np.isfinite(doppler))
    if not len(rows):
        return None
    rows = rows[evenly(len(rows), MAX_POINTS)]
    towards, speed = -ray[:, rows].T, doppler[rows]
    votes = _votes(towards * distance[rows, None])
    total = float(votes.sum())
    tolerance = TOLERANCE + RELATIVE_TOLERANCE * float(np.abs(speed) @ votes) / total
    at_rest = np.abs(speed) < tolerance
    still_places = float(votes @ at_rest)
    velocity = np.zeros(3)
    if still_places < PLAINLY_AT_REST * total:
        velocity = _best_candidate(towards, speed, votes, tolerance, guess)
        for _ in range(REFITS):
            weighted = towards.T * (votes * (np.abs(speed - towards @ velocity) < tolerance))
            velocity = np.asarray(np.linalg.solve(weighted @ towards + RIDGE, weighted @ speed), dtype=float)
    agrees = np.abs(speed - towards @ velocity) < tolerance
    places = float(votes @ agrees)
    return BackgroundFit(
        velocity=velocity,
        places=places,
        sectors=len(np.unique(np.arctan2(towards[agrees, 1], towards[agrees, 0]) // SECTOR)),
        share=places / total,
        still_places=still_places,
        still_share=still_places / total,
        dissent=float(votes @ (at_rest & ~agrees)) / total,
        fastest=float(np.abs(speed).max()),
    )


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
