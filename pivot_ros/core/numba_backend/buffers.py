"""The arrays that kernels work on, grouped."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints


class Beliefs(NamedTuple):
    """A `Belief` in a form that Numba accepts."""

    mean: Floats
    covariance: Floats
    rate_shape: Floats
    rate_scale: Floats
    dof: Floats
    scatter: Floats


class Pool(NamedTuple):
    """Room for object-point pairs. An object's pairs are adjacent."""

    point: Ints
    likelihood: Floats  # S_j^k
    doppler_precision: Floats


class Work(NamedTuple):
    """Scratch for one object at a time. Vectors and matrices have room for three dimensions."""

    precision: Floats
    information: Floats
    prior_information: Floats
    scatter: Floats
    residual: Floats
    pull: Floats
    gradient: Floats
    step: Floats


def make_pool(size: int) -> Pool:
    return Pool(np.empty(size, np.int64), np.empty(size), np.empty(size))


def make_work() -> Work:
    return Work(*np.empty((4, 6, 6)), *np.empty((4, 6)))
