"""The ground that objects cover now and will soon, as points."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.pipeline.results import Cause, TrackedObjects

MOST_POINTS = 200_000  # roughly: past it the largest footprints are filled more thinly
THINNEST = 1e-3  # m, the least half axis of a footprint


def off_the_map(objects: TrackedObjects) -> TrackedObjects:
    """The obstacles for which no occupied cells stand."""
    return objects[objects.is_finite() & objects.obstacle & (objects.cause != Cause.OCCUPIED)]


def swept_footprints(objects: TrackedObjects, ahead: float, spacing: float) -> Floats:
    """(N, 2) points that fill each object's ellipse. A mover's is dragged on for `ahead` seconds.

    They lie on chords parallel to the motion, the ends of each included.
    """
    if not len(objects):
        return np.zeros((0, 2))
    travel = objects.velocity[:, :2] * (ahead * objects.moving)[:, None]
    distance, angle = np.hypot(*travel.T), np.arctan2(travel[:, 1], travel[:, 0])
    along, across = np.c_[np.cos(angle), np.sin(angle)], np.c_[-np.sin(angle), np.cos(angle)]
    # The outline is u' S^-1 u = 1, with S = [[uu, uv], [uv, vv]] along and across the motion.
    half_size = np.maximum(objects.size / 2, THINNEST)
    axes = Rotation.from_quat(objects.orientation).as_matrix() * half_size[:, None]
    u, v = (np.einsum("ki,kij->kj", direction, axes[:, :2]) for direction in (along, across))
    uu, uv, vv = (u * u).sum(axis=1), (u * v).sum(axis=1), (v * v).sum(axis=1)
    half_width, middle_half = np.sqrt(vv), np.sqrt(np.maximum(uu - uv**2 / vv, 0.0))
    step = _affordable(spacing, 2 * half_width, 2 * middle_half + distance)

    owner, side = _spread(-half_width, half_width, step)
    centre = side * (uv / vv)[owner]
    half = middle_half[owner] * np.sqrt(np.maximum(1 - side**2 / vv[owner], 0.0))
    chord, forward = _spread(centre - half, centre + half + distance[owner], step[owner])
    middle = objects.position[owner, :2] + side[:, None] * across[owner]  # of each chord
    return middle.take(chord, axis=0) + forward[:, None] * along[owner].take(chord, axis=0)


def _affordable(spacing: float, width: Floats, length: Floats) -> Floats:
    """Each footprint's spacing. The dearest is doubled until all fit, so that small objects stay solid."""
    step = np.full(len(width), spacing)
    while True:
        count = (np.ceil(width / step) + 1) * (np.ceil(length / step) + 1)
        if count.sum() <= MOST_POINTS or count.max() <= 4:
            return step
        step[count > max(count.max() / 2, 4)] *= 2


def _spread(first: Floats, last: Floats, step: Floats) -> tuple[Ints, Floats]:
    """Values at most `step` apart over each interval, with the row of the interval that each is from."""
    gaps = np.ceil((last - first) / step).astype(np.int64)
    row = np.repeat(np.arange(len(gaps)), gaps + 1)
    place = np.arange(len(row)) - (np.cumsum(gaps + 1) - gaps - 1)[row]
    return row, first[row] + place * ((last - first) / np.maximum(gaps, 1))[row]
