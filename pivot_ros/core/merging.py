"""Lets one object take over a neighbour's points where that raises the ELBO.

The one move removes duplicates, joins pieces, and gives a lost track the points that a birth has found.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import logit

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.belief import Belief, outer
from pivot_ros.core.grid import in_boxes, keys_of
from pivot_ros.core.hypotheses import Hypotheses
from pivot_ros.core.inference import REFINING_ROUNDS, Inference, Verdict

NEIGHBOUR_SIGMAS = 3.5
LEAST_RISE = 0.1  # of the ELBO, so that rounding decides nothing


def merge(inference: Inference, hypotheses: Hypotheses, verdict: Verdict) -> bool:
    """Make the best moves that share no object, and take out hopeless births. Returns whether any changed."""
    hopeless = hypotheses.newborn & (verdict.log_odds < logit(inference.settings.existence.prune))
    keeper, giver = _neighbours(hypotheses, inference.scene.cell)
    busy = np.zeros(len(hypotheses), bool)
    if len(keeper):
        united, rise = _try_takeovers(inference, hypotheses, verdict, keeper, giver)
        made = []
        for move in np.argsort(-rise, kind="stable")[: np.count_nonzero(rise > LEAST_RISE)].tolist():
            if not (busy[keeper[move]] or busy[giver[move]]):
                busy[keeper[move]] = busy[giver[move]] = True
                made.append(move)
        hypotheses.q.put(keeper[made], united[made])
        hypotheses.weight[keeper[made]] = np.maximum(
            hypotheses.weight[keeper[made]], hypotheses.weight[giver[made]]
        )
        hypotheses.weight[giver[made]] = 0.0
    hypotheses.weight[hopeless & ~busy] = 0.0
    return bool(busy.any() or hopeless.any())


def _neighbours(hypotheses: Hypotheses, cell: float) -> tuple[Ints, Ints]:
    """Pairs (keeper, giver) where the giver has points within the keeper's reach."""
    q, prior, newborn, mass = hypotheses.q, hypotheses.prior, hypotheses.newborn, hypotheses.mass
    d, extent = q.dimensions, q.extent
    centre = np.where(newborn[:, None], q.position, prior.position)
    spread = extent + np.where(newborn[:, None, None], q.covariance[:, :d, :d], prior.covariance[:, :d, :d])
    reach = NEIGHBOUR_SIGMAS * np.sqrt(2 * spread.diagonal(axis1=1, axis2=2))
    givers = np.flatnonzero(mass > 0.5)
    keys = keys_of(q.position[givers], cell)
    order = keys.argsort()
    keeper, place = in_boxes(keys[order], cell, centre - reach, centre + reach)
    giver = givers[order[place]]
    allowed = np.where(newborn[keeper], newborn[giver] & (keeper < giver), keeper != giver)
    keeper, giver = keeper[allowed], giver[allowed]
    apart = q.position[giver] - centre[keeper]
    whitened = np.linalg.solve(spread[keeper] + extent[giver], apart[:, :, None])[:, :, 0]
    near = (apart * whitened).sum(axis=1) < NEIGHBOUR_SIGMAS**2
    return keeper[near], giver[near]


def _try_takeovers(
    inference: Inference, hypotheses: Hypotheses, verdict: Verdict, keeper: Ints, giver: Ints
) -> tuple[Belief, Floats]:
    """Each keeper fitted to both objects' points, and how much better that is than the two apart."""
    keepers, mass, d = hypotheses[keeper], hypotheses.mass, hypotheses.q.dimensions
    absent, everyone = np.stack([keeper, giver], axis=1), np.ones(len(keeper), bool)
    # By the chain rule: the keeper as it is without the giver, then the giver beside the keeper
    alone = inference.judge(verdict.association, keepers, verdict.q[keeper], absent, ~everyone, 0)
    apart = np.maximum(alone, 0.0) + np.maximum(verdict.log_odds[giver], 0.0)

    share = mass[giver] / (mass[giver] + mass[keeper])
    towards = hypotheses.q.mean[giver] - keepers.q.mean
    covariance = (share * (1 - share))[:, None, None] * outer(towards)
    covariance[:, :d, :d] += share[:, None, None] * hypotheses.q.extent[giver]
    united = replace(
        keepers.prior.copy(), mean=keepers.q.mean + share[:, None] * towards, covariance=covariance
    )
    together = inference.judge(verdict.association, keepers, united, absent, everyone, REFINING_ROUNDS)
    return united, together - apart
