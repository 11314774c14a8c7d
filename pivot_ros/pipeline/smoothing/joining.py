"""Finds the fragments that are one object: one ends, and soon another begins where that would have been."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.identity.revive import gated_distance
from pivot_ros.core.table.belief import BeliefRow
from pivot_ros.core.table.records import Table, join_rows, new_table
from pivot_ros.pipeline.smoothing.paths import Path
from pivot_ros.pipeline.smoothing.rows import Row
from pivot_ros.settings.tree import Settings

LONGEST_GAP, LONGEST_OVERLAP = 1.5, 0.5  # manoeuvres
GATE = 9.5  # the 95% point of chi-square with four degrees of freedom; smoothed states allow a tight one
SURELY = 0.7  # a real mover does not go on as a ghost
AT_ONCE = 256  # ends of lives that are compared


def chains(
    lives: list[Table[Row]], paths: list[Path], real: Floats, epochs: Ints, settings: Settings
) -> list[list[int]]:
    """Every life is in one chain, in the order of time.

    `real` is each one's probability of being so, or zero where that is open. `epochs` are the windows'.
    """
    following: dict[int, int] = {}
    followers: set[int] = set()
    for _, first, second in sorted(_fitting_pairs(lives, paths, real, epochs, settings)):
        if first not in following and second not in followers:
            following[first] = second
            followers.add(second)
    found = [[number] for number in range(len(lives)) if number not in followers]
    for chain in found:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return found


def _fitting_pairs(
    lives: list[Table[Row]], paths: list[Path], real: Floats, epochs: Ints, settings: Settings
) -> list[tuple[float, int, int]]:
    """Each with its distance first."""
    manoeuvre = settings.tracker.motion.manoeuvre
    reach = settings.moving.body.length + settings.tracker.birth.tile
    heads, tails = (join_rows([life[end] for life in lives]) for end in (slice(1), slice(-1, None)))
    starts, ends = (Path.join(*(path[end] for path in paths)) for end in (slice(1), slice(-1, None)))
    verdict = 1 * (real > SURELY) - ((real > 0) & (real < 1 - SURELY))
    begin, end = heads["time"].copy(), tails["time"].copy()
    pairs: list[tuple[float, int, int]] = []
    for batch in np.array_split(np.arange(len(lives)), -(-len(lives) // AT_ONCE)):
        gap = begin - end[batch, None]
        row, second = np.nonzero((gap > -LONGEST_OVERLAP * manoeuvre) & (gap <= LONGEST_GAP * manoeuvre))
        first, gap = batch[row], gap[row, second]
        may_be = (begin[second] > begin[first]) & (end[second] > end[first])
        may_be &= verdict[first] * verdict[second] >= 0
        may_be &= epochs[heads["step"][second]] == epochs[tails["step"][first]]
        may_be &= np.abs(starts.place[second] - ends.place[first] - gap * ends.velocity[first]) < reach
        first, second, gap = first[may_be], second[may_be], gap[may_be]
        earlier = _beliefs(ends[first], tails["extent"][first], gap)
        later = _beliefs(starts[second], heads["extent"][second], 0 * gap)
        for pair in range(len(gap)):
            distance = gated_distance(earlier[pair], later[pair], abs(gap[pair]), 0.0, settings.tracker)
            if distance < GATE:
                pairs.append((distance, int(first[pair]), int(second[pair])))
    return pairs


def _beliefs(path: Path, extent: Floats, ahead: Floats) -> Table[BeliefRow]:
    """Each row of a path, carried on for so many seconds."""
    place = path.place + ahead * path.velocity
    transition = np.eye(4) + ahead[:, None, None] * np.eye(4, k=2)
    beliefs = new_table(BeliefRow, len(ahead))
    beliefs["mean"] = np.column_stack([place.real, place.imag, path.velocity.real, path.velocity.imag])
    beliefs["covariance"] = transition @ path.covariance @ transition.swapaxes(1, 2)
    beliefs["scatter"] = extent
    beliefs["dof"] = 1.0
    return beliefs
