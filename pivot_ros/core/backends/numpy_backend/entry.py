"""The `Backend` interface in NumPy."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.backends.interface import Arguments, Association, Result, Schedule
from pivot_ros.core.backends.numpy_backend import modes
from pivot_ros.core.backends.numpy_backend.likelihood import Pairs, pair_up
from pivot_ros.core.backends.numpy_backend.updates import divergence, update, widen
from pivot_ros.core.backends.numpy_backend.views import viewed
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.table.belief import Belief
from pivot_ros.core.table.hypotheses import Hypothesis
from pivot_ros.core.table.records import Table

NAME = "numpy"
SLOWNESS = 8.0

predict_modes, combine_modes = modes.predict_modes, modes.combine_modes
correct_modes, blend_modes = modes.correct_modes, modes.blend_modes


def run(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    def on_views(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        return function(*map(viewed, arguments), **keywords)  # type: ignore[arg-type]

    return on_views


def iterate(scene: Scene, hypotheses: Table[Hypothesis], schedule: Schedule) -> tuple[int, bool]:
    prior, q = Belief.view(hypotheses["prior"]), Belief.view(hypotheses["q"])
    weight, least_mass = hypotheses["weight"], hypotheses["least_mass"]
    fresh = hypotheses["fresh"].copy()
    hypotheses["fresh"] = False
    size = len(scene.clutter)
    pairs = _pairs_of(scene, q, np.flatnonzero(weight > 0), fresh)
    starting = bool(fresh.any())
    due = fresh.copy() if starting else weight > 0
    for number in range(1, schedule.rounds + 1):
        intensity = weight[pairs.owner] * pairs.likelihood
        clutter = scene.clutter * (schedule.first_clutter if starting else 1.0)
        share = intensity / (clutter + np.bincount(pairs.point, intensity, size))[pairs.point]

        rows, chosen = np.flatnonzero(due & (weight > 0)), due[pairs.owner]
        subset = replace(pairs[chosen], owner=rows.searchsorted(pairs.owner[chosen]))
        new, mass, change = update(
            scene, prior[rows], q[rows], subset, share[chosen], weight[rows], hypotheses["spin"][rows]
        )
        removed = mass < least_mass[rows]
        moved = ~removed & (starting | (change > schedule.tolerance**2))
        weight[rows[removed]] = 0.0
        q.put(rows[moved], new[moved])
        if not (starting or moved.any() or removed.any()):
            return number, True

        # Only objects that share a point with a changed one can change next
        changed = np.zeros(len(q), bool)
        changed[rows[moved | removed]] = True
        renewed = _pairs_of(scene, q, rows[moved], np.zeros(len(q), bool))
        touched = np.zeros(size, bool)
        touched[pairs.point[changed[pairs.owner]]] = touched[renewed.point] = True
        pairs = pairs[~changed[pairs.owner]].join(renewed)
        due = changed | starting
        due[pairs.owner[touched[pairs.point]]] = True
        starting = False
    return schedule.rounds, False


def associate(scene: Scene, hypotheses: Table[Hypothesis]) -> Association:
    q, weight = Belief.view(hypotheses["q"]), hypotheses["weight"]
    size = len(scene.clutter)
    pairs = _pairs_of(scene, q, np.flatnonzero(weight > 0), np.zeros(len(q), bool))
    intensity = weight[pairs.owner] * pairs.likelihood
    rising = np.lexsort((-pairs.owner, intensity, pairs.point))
    best = rising[np.diff(pairs.point[rising], append=-1) != 0]
    best = best[intensity[best] > scene.clutter[pairs.point[best]]]
    strongest = np.full(size, -1)
    top = np.zeros(size)
    lesser = intensity.copy()
    strongest[pairs.point[best]] = pairs.owner[best]
    top[pairs.point[best]] = intensity[best]
    lesser[best] = 0.0
    others = scene.clutter + np.bincount(pairs.point, lesser, size)
    return Association(
        pairs.owner.searchsorted(np.arange(len(q) + 1)), pairs.point, intensity, strongest, top, others
    )


def weigh(scene: Scene, association: Association, candidates: Table[Hypothesis], schedule: Schedule) -> None:
    prior, q = Belief.view(candidates["prior"]), Belief.view(candidates["detected"])
    gain, covariance = candidates["gain"], candidates["widened_covariance"]
    absent = np.column_stack([candidates["row"], candidates["partner"]])
    fresh = candidates["fresh"].copy()
    candidates["fresh"] = False
    rows = weighed = np.flatnonzero(candidates["prior_log_odds"] > -np.inf)
    rest_of = _Rest(scene, association)
    last_pairs, last_shares = [], []  # of each candidate, from the round in which it settled
    for number in range(schedule.rounds + 1):
        if not len(rows):
            break
        present = q[rows]
        pairs = pair_up(scene, present, fresh[rows] & (number == 0 < schedule.rounds))
        rest = rest_of.without(absent[rows[pairs.owner]], pairs.point)
        gain[rows] = np.bincount(pairs.owner, np.log1p(pairs.likelihood / rest), len(rows)) - present.rate
        share = pairs.likelihood / (pairs.likelihood + rest)
        moved = np.zeros(len(rows), bool)
        if number < schedule.rounds:
            spin = candidates["spin"][rows]
            new, _, change = update(scene, prior[rows], present, pairs, share, np.ones(len(rows)), spin)
            moved = (number == 0) | (change > schedule.tolerance**2)
            q.put(rows[moved], new[moved])
        settled = ~moved[pairs.owner]
        last_pairs.append(replace(pairs, owner=weighed.searchsorted(rows)[pairs.owner])[settled])
        last_shares.append(share[settled])
        rows = rows[moved]
    covariance[:] = q.covariance
    if len(weighed) and schedule.widens:
        pairs, shares = last_pairs[0].join(*last_pairs[1:]), np.concatenate(last_shares)
        covariance[weighed] = widen(scene, q[weighed], pairs, shares)
    if len(weighed):
        candidates["divergence"][weighed] = divergence(q[weighed], prior[weighed])


def _pairs_of(scene: Scene, q: Belief, rows: Ints, fresh: Bools) -> Pairs:
    pairs = pair_up(scene, q[rows], fresh[rows])
    return replace(pairs, owner=rows[pairs.owner])


class _Rest:
    """S_j^sum without some of its terms."""

    def __init__(self, scene: Scene, association: Association) -> None:
        self._clutter = scene.clutter
        self._association = association
        pairs = association.pair_owners() * len(scene.clutter) + association.point
        self._pairs = np.append(pairs, np.iinfo(np.int64).max)
        self._intensity = np.append(association.intensity, 0.0)

    def without(self, absent: Ints, point: Ints) -> Floats:
        """At each point, without the objects in that row of `absent`."""
        association = self._association
        top, others = association.top[point], association.others[point]
        for left_out in absent.T:
            wanted = left_out * len(self._clutter) + point
            place = self._pairs.searchsorted(wanted)
            found = self._pairs[place] == wanted
            is_top = found & (association.strongest[point] == left_out)
            top[is_top] = 0.0
            others -= self._intensity[place] * (found & ~is_top)
        return np.maximum(top + others, self._clutter[point])
