"""Finds the fragments that are one object: one ends, and soon another begins where that would have been."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.table.records import Table
from pivot_ros.pipeline.smoothing.paths import Path
from pivot_ros.pipeline.smoothing.rows import Row
from pivot_ros.pipeline.smoothing.verdicts import probability_of_being_real
from pivot_ros.settings.tree import Settings

LONGEST_GAP, LONGEST_OVERLAP = 1.5, 0.5  # manoeuvres
GATE = 9.5  # the 95% point of chi-square with four degrees of freedom
GENTLE = 0.2  # of a manoeuvre's acceleration, as the standard deviation of that within a gap
SURELY = 0.7  # a real mover does not go on as a ghost
SLIP = 0.5  # share of its extent by which the centre of its points may have moved on its body


def chains(lives: list[Table[Row]], paths: list[Path], epochs: Ints, settings: Settings) -> list[list[int]]:
    """Every life is in one chain, in the order of time. `epochs` are those of the windows."""
    manoeuvre = settings.tracker.motion.manoeuvre
    begins = np.array([life[0].time for life in lives])
    by_beginning = begins.argsort(kind="stable")
    real = np.array([probability_of_being_real(life, settings) for life in lives])
    is_real, is_false = real > SURELY, (real > 0) & (real < 1 - SURELY)
    sorted_begins, pairs = begins[by_beginning], []
    for first, life in enumerate(lives):
        end = life[-1].time
        span = max(end - LONGEST_OVERLAP * manoeuvre, life[0].time), end + LONGEST_GAP * manoeuvre
        for second in by_beginning[slice(*np.searchsorted(sorted_begins, span, "right"))].tolist():
            is_unlike = (is_real[first] and is_false[second]) or (is_false[first] and is_real[second])
            if (
                not is_unlike
                and lives[second][-1].time > end
                and epochs[lives[second][0].step] == epochs[life[-1].step]
            ):
                distance = _distance(life[-1], paths[first], lives[second][0], paths[second], settings)
                pairs += [(distance, first, second)] * (distance < GATE)
    following: dict[int, int] = {}
    followers: set[int] = set()
    for _, first, second in sorted(pairs):
        if first not in following and second not in followers:
            following[first] = second
            followers.add(second)
    found = [[number] for number in range(len(lives)) if number not in followers]
    for chain in found:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return found


def _distance(last: Row, earlier: Path, first: Row, later: Path, settings: Settings) -> float:
    """Squared, in standard deviations of place and velocity."""
    gap, motion = first.time - last.time, settings.tracker.motion
    apart = later.place[0] - earlier.place[-1] - gap * earlier.velocity[-1]
    if abs(apart) > settings.moving.body.length + settings.tracker.birth.tile:
        return np.inf
    change = later.velocity[0] - earlier.velocity[-1]
    transition = np.eye(4) + gap * np.eye(4, k=2)
    covariance: Floats = transition @ earlier.covariance[-1] @ transition.T + later.covariance[0]
    covariance[:2, :2] += SLIP * (last.extent + first.extent)
    covariance += (GENTLE * motion.acceleration * gap) ** 2 * np.diag([gap**2 / 4, gap**2 / 4, 1.0, 1.0])
    residual = np.array([apart.real, apart.imag, change.real, change.imag])
    return float(residual @ np.linalg.solve(covariance, residual))
