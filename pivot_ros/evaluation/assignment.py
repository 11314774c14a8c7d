"""One-to-one matching of two large sets in which only nearby members can pair."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.simulation.track_tables import groups


def nearby_pairs(first: Floats, second: Floats, radius: float) -> tuple[Ints, Ints, Floats]:
    """The rows of every pair of positions at most `radius` apart, and their distance."""
    pairs = cKDTree(first).sparse_distance_matrix(cKDTree(second), radius, output_type="ndarray")
    return pairs["i"], pairs["j"], pairs["v"]


def best_pairs(left: Ints, right: Ints, gain: Floats) -> Ints:
    """Which of the candidate pairs to take for the greatest total gain. Gains are positive."""
    if not len(gain):
        return np.zeros(0, int)
    shift = left.max() + 1
    nodes = shift + right.max() + 1
    graph = coo_matrix((np.ones(len(gain)), (left, shift + right)), shape=(nodes, nodes))
    component = connected_components(graph, directed=False)[1][left]
    alone = np.bincount(component)[component] == 1
    contested = np.flatnonzero(~alone)
    chosen = [np.flatnonzero(alone)]
    for _, members in groups(component[contested]):
        pairs = contested[members]
        chosen.append(pairs[_solve(left[pairs], right[pairs], gain[pairs])])
    return np.concatenate(chosen)


def _solve(left: Ints, right: Ints, gain: Floats) -> Ints:
    row, column = (np.unique(side, return_inverse=True)[1] for side in (left, right))
    pair = np.full((row.max() + 1, column.max() + 1), -1)
    pair[row, column] = np.arange(len(gain))
    taken = pair[linear_sum_assignment(np.where(pair >= 0, gain[pair], 0.0), maximize=True)]
    return taken[taken >= 0]
