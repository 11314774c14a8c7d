"""Planar vectors, which the simulators hold as complex numbers, as rows of coordinates."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats, Vectors


def xy(vectors: Vectors | complex) -> Floats:
    z = np.asarray(vectors)
    return np.stack([z.real, z.imag], axis=-1)


def xyz(vectors: Vectors | complex) -> Floats:
    """At a height of zero."""
    z = np.asarray(vectors)
    return np.stack([z.real, z.imag, np.zeros(z.shape)], axis=-1)
