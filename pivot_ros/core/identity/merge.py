"""Lets one object take over a neighbour's points where that raises the ELBO.

The one move removes duplicates, joins pieces, and gives a lost track the points that a birth has found.
"""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.backends.interface import Association
from pivot_ros.core.identity.neighbours import neighbours
from pivot_ros.core.inference.stages import REFINING_ROUNDS, Inference
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import dot, logit, norm, unit, vector
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.table.belief import BeliefRow, velocity_of, velocity_variance
from pivot_ros.core.table.hypotheses import SOME_POINTS, Hypothesis, is_newborn, is_removed, mass_of
from pivot_ros.core.table.records import Table, copy_row, new_table

LEAST_RISE = 0.1  # of the ELBO, so that rounding decides nothing
TIE = 1e-6  # masses and rises this close are equal, and the earlier object wins
BEYOND_DOUBT = 5.0  # log odds of detection from which an object is settled
ALIKE_SIGMAS = 1.5  # between the Dopplers of two objects that are tried as one
PASSING_SIGMAS = 2.0  # of its speed, from which a birth is no copy of a still thing
STILL_SPEED = 0.5  # m/s, under which an object counts as still
LEAST_OVERLAP = 0.02  # points that an object must share with a changed one to be inferred again


def prune_close_births(inference: Inference, scene: Scene, hypotheses: Table[Hypothesis]) -> bool:
    """The paper's rule: take out births that settled on an earlier object. Returns whether there were any."""
    separation = float(inference.settings.birth.separation)
    if not separation:
        return False
    later, earlier = neighbours(inference.backend, scene, hypotheses, separation)
    return inference.backend.run(_remove_later)(hypotheses, earlier, later, scene.outlier_variance)


def weigh_and_merge(inference: Inference, scene: Scene, hypotheses: Table[Hypothesis], rounds: int) -> None:
    """Stage 2, then `rounds` times: make moves, and infer again where they changed anything."""
    association = inference.stage2(scene, hypotheses)
    if not rounds or inference.out_of_time() or not _make_moves(inference, scene, association, hypotheses):
        return
    affected, clutter = np.empty(len(hypotheses), bool), np.empty(len(scene.clutter))
    inference.backend.run(_find_affected)(scene, association, hypotheses, affected, clutter)
    rows = affected.nonzero()[0]
    inference.mark("merge")
    if len(rows):
        around, local = scene._replace(clutter=clutter), hypotheses.take(rows)
        inference.stage1(around, local)
        weigh_and_merge(inference, around, local, rounds - 1)
        inference.backend.run(_put_back)(hypotheses, rows, local)


def _make_moves(
    inference: Inference, scene: Scene, association: Association, hypotheses: Table[Hypothesis]
) -> bool:
    """Make the best takeovers that share no object, and drop negligible births. Returns if any changed."""
    run, d = inference.backend.run, inference.settings.dimensions
    if not run(_mark_negligible)(hypotheses, logit(inference.settings.existence.prune)):
        return False
    keeper, giver = neighbours(inference.backend, scene, hypotheses, 0.0)
    count = run(_choose_trials)(scene, association, hypotheses, keeper, giver)
    alone = new_table(Hypothesis, count, d)
    together = new_table(Hypothesis, count, d)
    rise = np.zeros(0)
    if count:
        run(_start_trials)(hypotheses, keeper, giver, alone, together)
        inference.judge(scene, association, alone, 0)
        inference.judge(scene, association, together, REFINING_ROUNDS)
        # By the chain rule: the keeper as it is without the giver, then the giver beside the keeper
        apart = np.maximum(alone["log_odds"], 0.0) + np.maximum(hypotheses["log_odds"][giver[:count]], 0.0)
        rise = together["log_odds"] - apart
    return run(_apply_moves)(hypotheses, together, rise, np.rint(rise / -TIE).argsort(kind="stable"))


def _remove_later(hypotheses: Table[Hypothesis], earlier: Ints, later: Ints, doppler_variance: float) -> bool:
    found = False
    for pair in range(len(later)):
        first, birth = hypotheses[earlier[pair]], hypotheses[later[pair]]
        if earlier[pair] < later[pair] and not _passes(birth.q, first.q, doppler_variance):
            birth.weight = 0.0
            found = True
    return found


def _passes(birth: BeliefRow, other: BeliefRow, doppler_variance: float) -> bool:
    """Whether its Doppler shows a mover that is only passing a still thing."""
    velocity = velocity_of(birth)
    variance = velocity_variance(birth, unit(velocity)) + doppler_variance
    return norm(velocity_of(other)) < STILL_SPEED and dot(velocity, velocity) > PASSING_SIGMAS**2 * variance


def _is_unsettled(hypothesis: Hypothesis) -> bool:
    in_doubt = hypothesis.log_odds < BEYOND_DOUBT and mass_of(hypothesis) > SOME_POINTS
    return is_newborn(hypothesis) or in_doubt


def _mark_negligible(hypotheses: Table[Hypothesis], least_log_odds: float) -> bool:
    """Returns whether any object is unsettled."""
    unsettled = False
    for hypothesis in hypotheses:
        is_live_birth = is_newborn(hypothesis) and hypothesis.weight > 0
        hypothesis.negligible = is_live_birth and hypothesis.log_odds < least_log_odds
        hypothesis.stronger_rival = hypothesis.weaker_rival = hypothesis.changed = False
        unsettled |= _is_unsettled(hypothesis)
    return unsettled


def _choose_trials(
    scene: Scene, association: Association, hypotheses: Table[Hypothesis], keepers: Ints, givers: Ints
) -> int:
    """Move the pairs that are worth a trial to the front, and count them."""
    count = 0
    for pair in range(len(keepers)):
        keeper, giver = hypotheses[keepers[pair]], hypotheses[givers[pair]]
        if is_newborn(keeper) and keepers[pair] > givers[pair]:
            continue
        if keeper.negligible and giver.negligible:
            # Two births on the same points each make the other look needless
            has_fewer = mass_of(keeper) < mass_of(giver) - TIE
            stronger, weaker = (giver, keeper) if has_fewer else (keeper, giver)
            stronger.weaker_rival = weaker.stronger_rival = True
            continue
        in_doubt = keeper.log_odds < BEYOND_DOUBT and (_is_unsettled(keeper) or _is_unsettled(giver))
        if not (in_doubt or (_is_unsettled(giver) and not giver.negligible)):
            continue
        point = association.point[min(association.start[givers[pair]], len(association.point) - 1)]
        if math.isnan(scene.doppler[point]) or _alike(keeper, giver, vector(scene.sight[point], 0), scene):
            keepers[count], givers[count] = keepers[pair], givers[pair]
            count += 1
    return count


def _alike(keeper: Hypothesis, giver: Hypothesis, sight: complex, scene: Scene) -> bool:
    """Whether the keeper could have the giver's Doppler. Still tracks are many, and not worth joining."""
    first, second = velocity_of(keeper.q), velocity_of(giver.q)
    if max(norm(first), norm(second)) < STILL_SPEED and not (is_newborn(keeper) and is_newborn(giver)):
        return False
    variance = velocity_variance(keeper.prior, sight) + scene.outlier_variance
    return dot(first - second, sight) ** 2 < ALIKE_SIGMAS**2 * variance


def _start_trials(
    hypotheses: Table[Hypothesis],
    keepers: Ints,
    givers: Ints,
    alone: Table[Hypothesis],
    together: Table[Hypothesis],
) -> None:
    """Each keeper without its giver: as it is, and started between the two."""
    for pair in range(len(alone)):
        keeper, giver = hypotheses[keepers[pair]], hypotheses[givers[pair]]
        copy_row(alone[pair], keeper)
        alone[pair].partner = givers[pair]
        copy_row(together[pair], alone[pair])
        together[pair].fresh = True
        copy_row(together[pair].detected, keeper.prior)
        share = mass_of(giver) / (mass_of(giver) + mass_of(keeper))
        _start_between(together[pair].detected, keeper.q, giver.q, share)


def _start_between(start: BeliefRow, keeper: BeliefRow, giver: BeliefRow, share: float) -> None:
    d = len(start.scatter)
    for a in range(2 * d):
        towards = giver.mean[a] - keeper.mean[a]
        start.mean[a] = keeper.mean[a] + share * towards
        for b in range(2 * d):
            start.covariance[a, b] = share * (1 - share) * towards * (giver.mean[b] - keeper.mean[b])
            if max(a, b) < d:
                start.covariance[a, b] += share * giver.scatter[a, b] / giver.dof


def _apply_moves(hypotheses: Table[Hypothesis], trials: Table[Hypothesis], rise: Floats, order: Ints) -> bool:
    for pair in order:
        keeper, giver = hypotheses[trials[pair].row], hypotheses[trials[pair].partner]
        if rise[pair] > LEAST_RISE and not (keeper.changed or giver.changed):
            copy_row(keeper.q, trials[pair].detected)
            keeper.weight = max(keeper.weight, giver.weight)
            giver.weight = 0.0
            keeper.changed = giver.changed = True
    changed = False
    for hypothesis in hypotheses:
        spared = hypothesis.weaker_rival and not hypothesis.stronger_rival
        if hypothesis.negligible and not (hypothesis.changed or spared):
            hypothesis.weight = 0.0
            hypothesis.changed = True
        if is_removed(hypothesis):
            hypothesis.log_odds = -math.inf
        changed |= hypothesis.changed
    return changed


def _find_affected_loop(
    scene: Scene, association: Association, hypotheses: Table[Hypothesis], affected: Bools, clutter: Floats
) -> None:
    freed = clutter
    for j in range(len(freed)):
        freed[j] = 0.0
    for k in range(len(hypotheses)):
        if hypotheses[k].changed:
            for pair in range(association.start[k], association.start[k + 1]):
                freed[association.point[pair]] += _share(association, pair)
    for k in range(len(hypotheses)):
        overlap = 0.0
        for pair in range(association.start[k], association.start[k + 1]):
            if freed[association.point[pair]] > 0:
                overlap += _share(association, pair) * freed[association.point[pair]]
        affected[k] = hypotheses[k].changed or overlap > LEAST_OVERLAP
    for j in range(len(clutter)):
        clutter[j] = scene.clutter[j]
    for k in range(len(hypotheses)):
        if not affected[k]:
            for pair in range(association.start[k], association.start[k + 1]):
                clutter[association.point[pair]] += association.intensity[pair]
        affected[k] &= not is_removed(hypotheses[k])


@compiled_as(_find_affected_loop)
def _find_affected(
    scene: Scene, association: Association, hypotheses: Table[Hypothesis], affected: Bools, clutter: Floats
) -> None:
    """The objects that a change matters to, and the clutter if all others count as that."""
    owner, point, intensity = association.pair_owners(), association.point, association.intensity
    share = intensity / (association.top + association.others)[point]
    freed = np.bincount(point, share * hypotheses["changed"][owner], len(clutter))
    overlap = np.bincount(owner, share * freed[point], len(hypotheses))
    affected[:] = hypotheses["changed"] | (overlap > LEAST_OVERLAP)
    clutter[:] = scene.clutter + np.bincount(point, intensity * ~affected[owner], len(clutter))
    affected &= ~np.array([*map(is_removed, hypotheses)])


def _share(association: Association, pair: int) -> float:
    point = association.point[pair]
    return association.intensity[pair] / (association.top[point] + association.others[point])


def _put_back(hypotheses: Table[Hypothesis], rows: Ints, local: Table[Hypothesis]) -> None:
    for k in range(len(rows)):
        copy_row(hypotheses[rows[k]], local[k])
