"""One window's points, arranged for the back ends."""

from __future__ import annotations

import math
from typing import NamedTuple

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.grid import row_starts
from pivot_ros.core.priors.shapes import LEAST_DOPPLER_NOISE
from pivot_ros.core.sampling.sample import Sample
from pivot_ros.core.schema import LEARNED
from pivot_ros.core.settings import TrackerSettings

FOLDED_SIGMAS = 4.0  # of `doppler.outlier_noise`, beyond which a Doppler has folded


class Scene(NamedTuple):
    """Points in the order of their grid keys, with the measurement model's constants."""

    position: Floats  # y_j
    offset: Floats  # tau_j: the point sees position + tau_j * velocity
    doppler: Floats  # v_j, NaN where not measured
    sight: Floats  # e_j
    clutter: Floats  # Lambda_0 * l_0(Y_j)
    keys: Ints
    row_starts: Ints  # in `keys`
    cell: float
    gate: float  # squared Mahalanobis distance beyond which S_j^k is zero
    doppler_variance: float  # sigma_v^2
    outlier_share: float  # of an object's points, whose Doppler has the variance below
    outlier_variance: float
    folded_density: float  # of an object's Doppler, far from its velocity
    folded_beyond: float  # the squared residual at which that begins
    mid_offset: float
    half_duration: float


def arrange(sample: Sample, early: float, late: float, settings: TrackerSettings) -> Scene:
    """`early` and `late` are the least and the largest offset."""
    doppler = settings.doppler
    return Scene(
        position=sample.position,
        offset=sample.offset,
        doppler=sample.doppler,
        sight=sample.sight,
        clutter=sample.clutter,
        keys=sample.keys,
        row_starts=row_starts(sample.keys),
        cell=float(settings.birth.tile),
        gate=float(settings.gate) ** 2 or math.inf,
        doppler_variance=(LEAST_DOPPLER_NOISE if doppler.noise == LEARNED else float(doppler.noise)) ** 2,
        outlier_share=float(doppler.outlier_share),
        outlier_variance=float(doppler.outlier_noise) ** 2,
        folded_density=doppler.folded_share / settings.clutter.doppler_span,
        folded_beyond=(FOLDED_SIGMAS * doppler.outlier_noise) ** 2,
        mid_offset=(early + late) / 2,
        half_duration=(late - early) / 2,
    )
