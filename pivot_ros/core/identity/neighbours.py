"""Finds the objects that lie within another's reach."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Ints, Vectors
from pivot_ros.core.backends.interface import Backend
from pivot_ros.core.grid import key_of, next_in_box
from pivot_ros.core.planar import mahalanobis_square
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.table.belief import position_of
from pivot_ros.core.table.hypotheses import SOME_POINTS, Hypothesis, is_newborn, is_removed, mass_of
from pivot_ros.core.table.records import Table

REACH_SIGMAS = 3.5  # the radius of an object's gate for other objects
PAIRS_PER_OBJECT = 4  # a first guess at the room needed
WITHOUT_POINTS = np.iinfo(np.int64).max  # a key that sorts last


def neighbours(
    backend: Backend, scene: Scene, hypotheses: Table[Hypothesis], radius: float
) -> tuple[Ints, Ints]:
    """Pairs of rows, of which the second has points.

    With a `radius`, the first is a birth with points within it.
    Without, the second lies in the first one's gate.
    """
    keys, places = np.empty(len(hypotheses), np.int64), np.empty(len(hypotheses), complex)
    backend.run(_index)(hypotheses, scene.cell, keys, places)
    order = keys.argsort(kind="stable")
    keys, room = keys[order], PAIRS_PER_OBJECT * len(hypotheses)
    while True:
        pairs = np.empty((2, room), np.int64)
        count = backend.run(_pair_up)(hypotheses, keys, order, places, scene.cell, radius, pairs)
        if count <= room:
            return pairs[0, :count], pairs[1, :count]
        room = count


def _index(hypotheses: Table[Hypothesis], cell: float, keys: Ints, places: Vectors) -> None:
    for k in range(len(hypotheses)):
        places[k] = position_of(hypotheses[k].q)
        keys[k] = key_of(places[k], cell) if mass_of(hypotheses[k]) > SOME_POINTS else WITHOUT_POINTS


def _pair_up(
    hypotheses: Table[Hypothesis],
    keys: Ints,
    order: Ints,
    places: Vectors,
    cell: float,
    radius: float,
    pairs: Ints,
) -> int:
    """Returns how many pairs there are, which may be more than there is room for."""
    count = 0
    for k in range(len(hypotheses)):
        hypothesis = hypotheses[k]
        if is_removed(hypothesis) or (radius > 0 and not _is_birth_with_points(hypothesis)):
            continue
        centre, xx, xy, yy = (places[k], radius**2, 0.0, radius**2) if radius > 0 else _gate(hypothesis)
        corner = complex(math.sqrt(xx), math.sqrt(yy))
        low, high = key_of(centre - corner, cell), key_of(centre + corner, cell)
        place = next_in_box(keys, 0, low, high)
        while place < len(keys):
            other = order[place]
            if other != k and mahalanobis_square(places[other] - centre, xx, xy, yy) <= 1:
                if count < pairs.shape[1]:
                    pairs[0, count], pairs[1, count] = k, other
                count += 1
            place = next_in_box(keys, place + 1, low, high)
    return count


def _is_birth_with_points(hypothesis: Hypothesis) -> bool:
    return is_newborn(hypothesis) and mass_of(hypothesis) > SOME_POINTS


def _gate(hypothesis: Hypothesis) -> tuple[complex, float, float, float]:
    """Where another object of its shape would touch it: a centre, and the matrix of an ellipse."""
    q = hypothesis.q
    state = q if is_newborn(hypothesis) else hypothesis.prior
    xx = 2 * q.scatter[0, 0] / q.dof + state.covariance[0, 0]
    xy = 2 * q.scatter[0, 1] / q.dof + state.covariance[0, 1]
    yy = 2 * q.scatter[1, 1] / q.dof + state.covariance[1, 1]
    return position_of(state), REACH_SIGMAS**2 * xx, REACH_SIGMAS**2 * xy, REACH_SIGMAS**2 * yy
