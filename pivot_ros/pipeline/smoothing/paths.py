"""The smoothed path of each life, from the centres and the Doppler of its points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pivot_ros.core.arrays import Floats, Ints, Rows, Vectors, planar
from pivot_ros.core.backends.numpy_backend.modes import mixture
from pivot_ros.core.priors.dynamics import WANDER, manoeuvres_in
from pivot_ros.core.table.modes import STILL
from pivot_ros.core.table.records import Table, join_rows
from pivot_ros.pipeline.smoothing.modes import STATE, Evidence, smooth
from pivot_ros.pipeline.smoothing.rows import Row
from pivot_ros.settings.tree import Settings

CENTRE_ERROR = 0.2  # share of its extent by which the centre of its points errs, however many there are
DOPPLER_NOISE = 0.3  # m/s, of one point
SHARED_DOPPLER_NOISE = 0.1  # and of all in a step
MOST_ROWS = 20_000  # that are smoothed at once, at 6 kB each


@dataclass(frozen=True)
class Path(Rows):
    """A row per step."""

    place: Vectors
    velocity: Vectors
    acceleration: Vectors
    covariance: Floats  # (N, 4, 4), of the first two
    motion: Floats  # probability that it is faster than the least speed


def smooth_paths(lives: list[Table[Row]], settings: Settings) -> list[Path]:
    paths: list[Path] = []
    while len(paths) < len(lives):
        lengths = np.array([len(life) for life in lives[len(paths) : len(paths) + MOST_ROWS]])
        lengths = lengths[: np.searchsorted(lengths.cumsum(), MOST_ROWS) + 1]
        starts = lengths.cumsum() - lengths
        joint = _smooth_together(
            join_rows(lives[len(paths) : len(paths) + len(lengths)]), starts, lengths, settings
        )
        paths += [joint[start : start + length] for start, length in zip(starts, lengths, strict=True)]
    return paths


def smooth_standing(rows: Table[Row], order: Ints, settings: Settings) -> None:
    """The backward pass of the still mode alone. `order` sorts rows by life, then by time."""
    ids, place, variance = rows["id"][order], rows["place"][order], rows["variance"][order]
    spread = (rows["extent"][order, 0, 0] + rows["extent"][order, 1, 1]) / 2
    elapsed = np.abs(np.diff(rows["time"][order], append=0.0))
    wander = WANDER * spread * elapsed / settings.tracker.motion.manoeuvre
    gain = variance / (variance + wander + 1e-12)
    current = np.flatnonzero(np.diff(ids, append=-1))
    while len(current := current[(current > 0) & (ids[current - 1] == ids[current])] - 1):
        place[current] += gain[current] * (place[current + 1] - place[current])
    rows["place"][order] = place


def _smooth_together(rows: Table[Row], starts: Ints, lengths: Ints, settings: Settings) -> Path:
    origin = rows["place"][starts].repeat(lengths)
    estimate = smooth(_evidence(rows, origin, settings), starts, lengths, settings.tracker.motion)
    mean, covariance = mixture(*estimate)
    deviation = np.sqrt(np.abs(estimate.covariance[:, :, 2, 2] + estimate.covariance[:, :, 3, 3]) / 2)
    is_fast = ndtr((np.abs(planar(estimate.mean[:, :, 2:])) - settings.moving.min_speed) / deviation)
    is_fast[:, STILL] = 0.0
    values, axes = np.linalg.eigh(covariance[:, :4, :4])  # Kim's approximation can leave one below zero
    covariance = axes * np.abs(values)[:, None] @ axes.swapaxes(1, 2)
    motion = (estimate.probability * is_fast).sum(axis=1)
    return Path(origin + planar(mean), planar(mean[:, 2:]), planar(mean[:, 4:]), covariance, motion)


def _evidence(rows: Table[Row], origin: Vectors, settings: Settings) -> Evidence:
    count, lag = rows["count"], rows["lag"][:, None, None]
    position = np.eye(2, STATE) + lag * np.eye(2, STATE, 2) + lag**2 / 2 * np.eye(2, STATE, 4)
    velocity = np.eye(2, STATE, 2) + lag * np.eye(2, STATE, 4)

    precision = np.linalg.inv(rows["extent"]) * (count / (1 + CENTRE_ERROR * count))[:, None, None]
    centre = rows["centre"] + rows["offset"] - origin
    weighted = position.swapaxes(1, 2) @ precision
    information = weighted @ position
    moment = weighted @ _column(centre)

    points, square = rows["doppler_count"], rows["doppler_information"]
    weight = (points / (DOPPLER_NOISE**2 + SHARED_DOPPLER_NOISE**2 * points))[:, None, None]
    terms = [1 + square.real, square.imag, square.imag, 1 - square.real]
    sights = np.stack(terms, axis=1).reshape(-1, 2, 2) / 2
    information += velocity.swapaxes(1, 2) @ (weight * sights) @ velocity
    moment += velocity.swapaxes(1, 2) @ (weight * _column(rows["doppler_moment"]))

    motion = settings.tracker.motion
    wander = WANDER * manoeuvres_in(1.0, motion) * rows["extent"]
    return Evidence(rows["time"], information, moment[:, :, 0], wander)


def _column(vectors: Vectors) -> Floats:
    return np.stack([vectors.real, vectors.imag], axis=1)[:, :, None]
