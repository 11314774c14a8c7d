"""Lets one object take over a neighbour's points where that raises the ELBO.

The one move removes duplicates, joins pieces, and gives a lost track the points that a birth has found.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.backend import Association
from pivot_ros.core.belief import Belief, outer
from pivot_ros.core.grid import keys_of
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.inference import REFINING_ROUNDS, Inference, Verdict
from pivot_ros.core.scene import Scene

NEIGHBOUR_SIGMAS = 3.5
LEAST_RISE = 0.1  # of the ELBO, so that rounding decides nothing
SURE = 5.0  # log odds above which an object is not in doubt
ALIKE_SIGMAS = 1.5
STILL_SPEED = 0.5  # m/s


def settle(inference: Inference, scene: Scene, hypotheses: Hypotheses, rounds: int) -> Verdict:
    """Stage 2, then `rounds` times: make moves, and infer again where they changed anything."""
    verdict, association = inference.stage2(scene, hypotheses)
    if not rounds or inference.out_of_time():
        return verdict
    changed = _move(inference, scene, association, hypotheses, verdict)
    if not changed.any():
        return verdict
    verdict.log_odds[hypotheses.removed] = -np.inf
    rows, around = _surroundings(scene, association, hypotheses, changed)
    inference.mark("merge")
    if len(rows):
        local = hypotheses[rows]
        inference.stage1(around, local)
        verdict.put(rows, settle(inference, around, local, rounds - 1))
        hypotheses.put(rows, local)
    return verdict


def _surroundings(
    scene: Scene, association: Association, hypotheses: Hypotheses, changed: Bools
) -> tuple[Ints, Scene]:
    """The objects that a change matters to, and the scene in which all others count as clutter."""
    size, owner = len(scene.clutter), association.pair_owners()
    share = association.intensity / (association.top + association.others)[association.point]
    freed = np.bincount(association.point, share * changed[owner], size)
    overlap = np.bincount(owner, share * freed[association.point], len(changed))
    affected = changed | (overlap > 0.02)
    fixed = np.bincount(association.point, association.intensity * ~affected[owner], size)
    return np.flatnonzero(affected & ~hypotheses.removed), scene._replace(clutter=scene.clutter + fixed)


def _move(
    inference: Inference, scene: Scene, association: Association, hypotheses: Hypotheses, verdict: Verdict
) -> Bools:
    """Make the best takeovers that share no object, and take out hopeless births. Returns who changed."""
    prune, newborn, weight = inference.settings.existence.prune, hypotheses.newborn, hypotheses.weight
    hopeless = newborn & (verdict.log_odds < math.log(prune / (1 - prune))) & (weight > 0)
    doubtful = verdict.log_odds < SURE
    mass = hypotheses.mass
    unsettled = newborn | (doubtful & (mass > 0.5))
    if not unsettled.any():
        return hopeless
    keeper, giver = _neighbours(inference, scene, hypotheses)
    if not len(keeper):
        weight[hopeless] = 0.0
        return hopeless

    # Two births on the same points each make the other look needless, so the one with more is spared
    rivals = hopeless[keeper] & hopeless[giver]
    weaker = np.where(mass[keeper] < mass[giver], keeper, giver)[rivals]
    spared = np.zeros(len(hypotheses), bool)
    spared[keeper[rivals]] = spared[giver[rivals]] = True
    spared[weaker] = False

    tried = (doubtful[keeper] & (unsettled[keeper] | unsettled[giver])) | (unsettled & ~hopeless)[giver]
    tried &= ~rivals
    if not np.isnan(scene.doppler).all():
        tried &= _alike_and_moving(scene, association, hypotheses, keeper, giver)
    keeper, giver, busy = keeper[tried], giver[tried], np.zeros(len(hypotheses), bool)
    if len(keeper):
        united, rise = _try_takeovers(inference, scene, association, hypotheses, verdict, keeper, giver)
        made = []
        for move in np.argsort(-rise, kind="stable")[: np.count_nonzero(rise > LEAST_RISE)].tolist():
            if not (busy[keeper[move]] or busy[giver[move]]):
                busy[keeper[move]] = busy[giver[move]] = True
                made.append(move)
        if made:
            keeper, giver = keeper[made], giver[made]
            hypotheses.q.put(keeper, united[np.array(made)])
            weight[keeper] = np.maximum(weight[keeper], weight[giver])
            weight[giver] = 0.0
    hopeless &= ~(busy | spared)
    weight[hopeless] = 0.0
    return busy | hopeless


def _alike_and_moving(
    scene: Scene, association: Association, hypotheses: Hypotheses, keeper: Ints, giver: Ints
) -> Bools:
    """Whether a keeper could have the giver's Doppler. Pieces of wall are many, and not worth joining."""
    q, d = hypotheses.q, hypotheses.q.dimensions
    sight = scene.sight[
        np.append(association.point, 0)[association.start[giver]]
    ]  # to one of the giver's points
    spread = hypotheses.prior.covariance[keeper, d:, d:]
    variance = np.einsum("ka,kab,kb->k", sight, spread, sight) + scene.outlier_variance
    apart = np.einsum("ka,ka->k", sight, q.velocity[keeper] - q.velocity[giver])
    still = np.einsum("ka,ka->k", q.velocity, q.velocity) < STILL_SPEED**2
    return (apart**2 < ALIKE_SIGMAS**2 * variance) & ~(still[keeper] & still[giver])


def _neighbours(inference: Inference, scene: Scene, hypotheses: Hypotheses) -> tuple[Ints, Ints]:
    """Pairs (keeper, giver) where the giver has points within the keeper's reach.

    The back end's gate finds them, with the givers' centres standing in for points.
    """
    q, prior, newborn, d = hypotheses.q, hypotheses.prior, hypotheses.newborn, hypotheses.q.dimensions
    givers = np.flatnonzero(hypotheses.mass > 0.5)
    keys = keys_of(q.position[givers], scene.cell)
    order = keys.argsort()
    givers, count = givers[order], len(givers)
    centres = scene._replace(
        position=q.position[givers],
        offset=np.zeros(count),
        doppler=np.full(count, np.nan),
        sight=np.zeros((count, d)),
        clutter=np.ones(count),
        keys=keys[order],
        gate=NEIGHBOUR_SIGMAS**2,
        mid_offset=0.0,
        half_duration=0.0,
    )
    mean = np.where(newborn[:, None], q.mean, prior.mean)
    covariance = np.where(newborn[:, None, None], q.covariance, prior.covariance)
    reach = replace(q, mean=mean, scatter=2 * q.scatter + q.dof[:, None, None] * covariance[:, :d, :d])
    found = inference.backend.associate(centres, reach, np.where(hypotheses.removed, 0.0, 1.0))
    keeper, giver = found.pair_owners(), givers[found.point]
    allowed = np.where(newborn[keeper], newborn[giver] & (keeper < giver), keeper != giver)
    return keeper[allowed], giver[allowed]


def _try_takeovers(
    inference: Inference,
    scene: Scene,
    association: Association,
    hypotheses: Hypotheses,
    verdict: Verdict,
    keeper: Ints,
    giver: Ints,
) -> tuple[Belief, Floats]:
    """Each keeper fitted to both objects' points, and how much better that is than the two apart."""
    keepers, mass, d = hypotheses[keeper], hypotheses.mass, hypotheses.q.dimensions
    absent, everyone = np.stack([keeper, giver], axis=1), np.ones(len(keeper), bool)
    # By the chain rule: the keeper as it is without the giver, then the giver beside the keeper
    alone = inference.judge(scene, association, keepers, verdict.q[keeper], absent, ~everyone, 0)
    apart = np.maximum(alone.log_odds, 0.0) + np.maximum(verdict.log_odds[giver], 0.0)

    share = mass[giver] / (mass[giver] + mass[keeper])
    towards = hypotheses.q.mean[giver] - keepers.q.mean
    covariance = (share * (1 - share))[:, None, None] * outer(towards)
    covariance[:, :d, :d] += share[:, None, None] * hypotheses.q.extent[giver]
    start = replace(
        keepers.prior.copy(), mean=keepers.q.mean + share[:, None] * towards, covariance=covariance
    )
    together = inference.judge(scene, association, keepers, start, absent, everyone, REFINING_ROUNDS)
    return together.q, together.log_odds - apart
