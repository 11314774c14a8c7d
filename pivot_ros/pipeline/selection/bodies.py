"""The tracks of one step as the selection sees them: with what follows from their modes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from pivot_ros.core.arrays import Floats, Ints, Rows
from pivot_ros.core.belief import mahalanobis
from pivot_ros.core.knowledge import Knowledge
from pivot_ros.core.modes import STEADY, TURNING
from pivot_ros.core.tracks import Tracks
from pivot_ros.pipeline.results import UNKNOWN_VARIANCE

SIGNIFICANT = 3.0  # standard deviations from rest, at which a track without modes is as likely to move as not
LOGISTIC = 1.7  # makes the logistic function follow the Gaussian's integral


@dataclass(frozen=True)
class Bodies(Rows):
    id: Ints
    mean: Floats  # (K, 2d)
    covariance: Floats
    extent: Floats  # (K, d, d)
    points: Floats  # expected per step
    rate: Floats  # of those, that the tracker works on
    usual_rate: Floats  # of the objects that its radar sees at that range
    blur: Floats  # variance that the radar's noise adds to its extent
    existence: Floats
    detection: Floats
    born: Floats
    sightings: Floats  # steps in which it was seen
    motion: Floats  # probability that it is faster than the least speed
    steadiness: Floats  # probability of the steady mode
    turn_rate: Floats
    turn_rate_variance: Floats

    @property
    def position(self) -> Floats:
        return self.mean[:, : self.extent.shape[1]]

    @property
    def velocity(self) -> Floats:
        return self.mean[:, self.extent.shape[1] :]

    @property
    def speed(self) -> Floats:
        """In the horizontal plane."""
        return np.hypot(*self.velocity[:, :2].T)


def bodies_of(tracks: Tracks, known: Knowledge, min_speed: float) -> Bodies:
    belief = tracks.belief
    outlook = known.radars.outlook(belief.position - known.origin, tracks.radar)
    return Bodies(
        *(
            tracks.id,
            belief.mean,
            belief.covariance,
            belief.extent,
            belief.rate,
            belief.rate / tracks.thinning,
            outlook.rate,
            outlook.blur,
        ),
        *(tracks.existence, tracks.detection, tracks.born, tracks.sightings),
        *(_from_modes if tracks.modes.probability.shape[1] else _from_velocity)(tracks, min_speed),
    )


def _from_modes(tracks: Tracks, min_speed: float) -> tuple[Floats, Floats, Floats, Floats]:
    modes, d = tracks.modes, tracks.belief.dimensions
    speed = np.sqrt((modes.mean[:, STEADY:, d : 2 * d] ** 2).sum(axis=2))
    deviation = np.sqrt(np.einsum("kmaa->km", modes.covariance[:, STEADY:, d : 2 * d, d : 2 * d]) / d)
    motion = (modes.probability[:, STEADY:] * expit(LOGISTIC * (speed - min_speed) / deviation)).sum(axis=1)

    # In the turning mode, the rate is the acceleration across the path over the speed
    turning, state = modes.probability[:, TURNING], modes.mean[:, TURNING]
    square = state[:, d] ** 2 + state[:, d + 1] ** 2
    side = state[:, [d + 1, d]] * [-1, 1] / np.maximum(square, min_speed**2)[:, None]
    rate = (side * state[:, 2 * d : 2 * d + 2]).sum(axis=1)
    variance = np.einsum(
        "ka,kab,kb->k", side, modes.covariance[:, TURNING, 2 * d : 2 * d + 2, 2 * d : 2 * d + 2], side
    )
    variance = (1 - modes.probability[:, STEADY]) * variance + turning * (1 - turning) * rate**2
    known = motion > 0.5
    return (
        motion,
        modes.probability[:, STEADY],
        known * turning * rate,
        np.where(known, variance, UNKNOWN_VARIANCE),
    )


def _from_velocity(tracks: Tracks, min_speed: float) -> tuple[Floats, Floats, Floats, Floats]:
    belief, d, count = tracks.belief, tracks.belief.dimensions, len(tracks)
    square = mahalanobis(
        belief.velocity, belief.covariance[:, d:, d:] + (min_speed / SIGNIFICANT) ** 2 * np.eye(d)
    )
    return (
        expit((square - SIGNIFICANT**2) / 2),
        np.ones(count),
        np.zeros(count),
        np.full(count, UNKNOWN_VARIANCE),
    )
