"""One window's points, arranged for the back ends."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.points import Points
from pivot_ros.core.schema import LEARNED
from pivot_ros.core.settings import TrackerSettings

LEAST_DOPPLER_NOISE = 0.1  # m/s; no body is more rigid, and no velocity steadier within a step
FOLDED_SIGMAS = 4.0  # of wheels and limbs


class Scene(NamedTuple):
    """Points in the order of their grid keys, with the measurement model's constants."""

    position: Floats  # y_j
    offset: Floats  # tau_j: the point sees position + tau_j * velocity
    doppler: Floats  # v_j, NaN where not measured
    sight: Floats  # e_j
    clutter: Floats  # Lambda_0 * l_0(Y_j)
    keys: Ints
    cell: float
    gate: float  # squared Mahalanobis distance beyond which S_j^k is zero
    doppler_variance: float  # sigma_v^2
    outlier_share: float  # of an object's points, whose Doppler has the variance below
    outlier_variance: float
    folded_density: float  # of an object's Doppler, far from its velocity
    folded_beyond: float  # the squared residual at which that begins
    mid_offset: float
    half_duration: float


def arrange(points: Points, keys: Ints, clutter: Floats, settings: TrackerSettings) -> Scene:
    """`points` are already sorted by `keys`."""
    early, late = (points.offset.min(), points.offset.max()) if len(points) else (0.0, 0.0)
    return Scene(
        np.ascontiguousarray(points.position),
        points.offset,
        points.doppler,
        np.ascontiguousarray(points.sight),
        clutter,
        keys,
        float(settings.birth.tile),
        float(settings.gate) ** 2 or math.inf,
        (LEAST_DOPPLER_NOISE if settings.doppler.noise == LEARNED else float(settings.doppler.noise)) ** 2,
        float(settings.doppler.outlier_share),
        float(settings.doppler.outlier_noise) ** 2,
        settings.doppler.folded_share / settings.clutter.doppler_span,
        (FOLDED_SIGMAS * settings.doppler.outlier_noise) ** 2,
        float(early + late) / 2,
        float(late - early) / 2,
    )
