"""Finds the fragments that are one object: one ends, and soon another begins where that would have been."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.table.records import Table
from pivot_ros.pipeline.smoothing.paths import Path, join_rows
from pivot_ros.pipeline.smoothing.rows import Row
from pivot_ros.settings.tree import Settings

LONGEST_GAP, LONGEST_OVERLAP = 1.5, 0.5  # manoeuvres
GATE = 9.5  # the 95% point of chi-square with four degrees of freedom
GENTLE = 0.2  # of a manoeuvre's acceleration, as the standard deviation of that within a gap
SLIP = 0.5  # share of its extent by which the centre of its points may have moved on its body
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
        extent = tails["extent"][first] + heads["extent"][second]
        distance = _distances(ends[first], starts[second], gap, extent, settings.tracker.motion.acceleration)
        pairs += zip(*(column[distance < GATE].tolist() for column in (distance, first, second)), strict=True)
    return pairs


def _distances(earlier: Path, later: Path, gap: Floats, extent: Floats, acceleration: float) -> Floats:
    """Squared, in standard deviations of place and velocity."""
    apart = later.place - earlier.place - gap * earlier.velocity
    change = later.velocity - earlier.velocity
    transition = np.eye(4) + gap[:, None, None] * np.eye(4, k=2)
    covariance = transition @ earlier.covariance @ transition.swapaxes(1, 2) + later.covariance
    covariance[:, :2, :2] += SLIP * extent
    drift = GENTLE * acceleration * np.column_stack([gap**2 / 2, gap**2 / 2, gap, gap])
    covariance += drift[:, None] ** 2 * np.eye(4)
    residual = np.column_stack([apart.real, apart.imag, change.real, change.imag])[:, :, None]
    return (residual * np.linalg.solve(covariance, residual)).sum(axis=(1, 2))
