"""The loops over objects. They allocate nothing, and return early when the pool needs more room."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.backends.interface import Association, Schedule
from pivot_ros.core.backends.numba_backend.algebra import unsigned
from pivot_ros.core.backends.numba_backend.buffers import Pool, make_work
from pivot_ros.core.backends.numba_backend.compiling import inlined
from pivot_ros.core.backends.numba_backend.likelihood import pair_up
from pivot_ros.core.backends.numba_backend.updates import allow_for_spin, divergence, gather, update, widen
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.table.hypotheses import Hypothesis
from pivot_ros.core.table.records import Table

CONVERGED, UNFINISHED, POOL_FULL = 0, 1, 2
FORCED = -math.inf  # a least change that every update exceeds
LONG_PRODUCT = 1e30  # its logarithm is taken before it can overflow


@inlined
def _touch(pool: Pool, first: int, last: int, touched: Bools) -> None:
    for pair in range(unsigned(first), unsigned(last)):
        touched[unsigned(pool.point[pair])] = True


@inlined
def _any_touched(pool: Pool, first: int, last: int, touched: Bools) -> bool:
    pair = first
    while pair < last and not touched[unsigned(pool.point[pair])]:
        pair += 1
    return pair < last


def iterate(
    scene: Scene,
    hypotheses: Table[Hypothesis],
    schedule: Schedule,
    pool: Pool,
    bounds: Ints,
    touched: Bools,
    scratch: Floats,
) -> tuple[int, int]:
    """Returns the rounds run and why it stopped. `bounds` has each object's pairs, and if they are stale."""
    work = make_work()
    total, share = scratch[0], scratch[1]
    end = 0
    starting = False
    for k in range(len(hypotheses)):
        starting |= hypotheses[k].fresh
        bounds[k, 0], bounds[k, 1], bounds[k, 2] = 0, 0, True
    all_due = True
    for number in range(schedule.rounds):
        for j in range(len(total)):
            total[j] = scene.clutter[j] * (schedule.first_clutter if starting else 1.0)
            touched[j] = False
        for k in range(len(hypotheses)):
            hypothesis = hypotheses[k]
            if bounds[k, 2]:
                _touch(pool, bounds[k, 0], bounds[k, 1], touched)
                if end + len(total) > len(pool.point):
                    return number, POOL_FULL
                bounds[k, 0] = end
                if hypothesis.weight > 0.0:
                    end = pair_up(scene, hypothesis.q, hypothesis.fresh, pool, end, work)
                bounds[k, 1] = end
                _touch(pool, bounds[k, 0], end, touched)
            for pair in range(unsigned(bounds[k, 0]), unsigned(bounds[k, 1])):
                total[unsigned(pool.point[pair])] += hypothesis.weight * pool.likelihood[pair]

        settled = not starting
        least_change = FORCED if starting else schedule.tolerance**2
        for k in range(len(hypotheses)):
            hypothesis = hypotheses[k]
            first, last = bounds[k, 0], bounds[k, 1]
            if starting:
                due = hypothesis.fresh
            else:
                due = all_due or bounds[k, 2] != 0 or _any_touched(pool, first, last, touched)
            hypothesis.fresh = False
            changed = False
            if due and hypothesis.weight > 0.0:
                for pair in range(unsigned(first), unsigned(last)):
                    share[pair - unsigned(first)] = (
                        hypothesis.weight * pool.likelihood[pair] / total[unsigned(pool.point[pair])]
                    )
                moments = gather(scene, hypothesis.q, pool, first, last, share, work)
                allow_for_spin(len(hypothesis.q.scatter), hypothesis.spin, work)
                if moments[0] < hypothesis.least_mass:
                    hypothesis.weight = 0.0
                    changed = True
                else:
                    changed = update(
                        hypothesis.prior, hypothesis.q, moments, hypothesis.weight, least_change, work
                    )
            bounds[k, 2] = changed
            settled &= not changed
        if settled:
            return number + 1, CONVERGED
        all_due, starting = starting, False
    return schedule.rounds, UNFINISHED


def associate(scene: Scene, hypotheses: Table[Hypothesis], pool: Pool, result: Association) -> bool:
    """Fill `result`, whose pairs are the pool's."""
    work = make_work()
    for j in range(len(scene.clutter)):
        result.strongest[j] = -1
        result.top[j] = 0.0
        result.others[j] = scene.clutter[j]
    end = result.start[0] = 0
    for k in range(len(hypotheses)):
        hypothesis = hypotheses[k]
        if end + len(scene.clutter) > len(pool.point):
            return False
        if hypothesis.weight > 0.0:
            end = pair_up(scene, hypothesis.q, False, pool, end, work)
        result.start[k + 1] = end
        for pair in range(unsigned(result.start[k]), unsigned(end)):
            j = unsigned(pool.point[pair])
            intensity = result.intensity[pair] = hypothesis.weight * pool.likelihood[pair]
            if intensity > max(result.top[j], scene.clutter[j]):
                result.strongest[j] = k
                result.top[j], intensity = intensity, result.top[j]
            result.others[j] += intensity
    return True


@inlined
def _leave_out(association: Association, k: int, top: Floats, others: Floats) -> None:
    for pair in range(unsigned(association.start[max(k, 0)]), unsigned(association.start[k + 1])):
        j = unsigned(association.point[pair])
        if association.strongest[j] == k:
            top[j] = 0.0
        else:
            others[j] -= association.intensity[pair]


@inlined
def _put_back(association: Association, k: int, top: Floats, others: Floats) -> None:
    for pair in range(unsigned(association.start[max(k, 0)]), unsigned(association.start[k + 1])):
        j = unsigned(association.point[pair])
        top[j], others[j] = association.top[j], association.others[j]


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for a in range(len(source)):
        for b in range(len(source)):
            target[a, b] = source[a, b]


def weigh(
    scene: Scene,
    association: Association,
    candidates: Table[Hypothesis],
    schedule: Schedule,
    pool: Pool,
    scratch: Floats,
) -> None:
    """The pool has room for every point."""
    work = make_work()
    top, others, share = scratch[0], scratch[1], scratch[2]
    for j in range(len(top)):
        top[j], others[j] = association.top[j], association.others[j]
    for candidate in candidates:
        fresh = candidate.fresh and schedule.rounds > 0
        candidate.fresh = False
        q = candidate.detected
        if candidate.prior_log_odds == -math.inf:
            _copy(q.covariance, candidate.widened_covariance)
            continue
        _leave_out(association, candidate.row, top, others)
        _leave_out(association, candidate.partner, top, others)
        end = 0
        for number in range(schedule.rounds + 1):
            end = pair_up(scene, q, fresh and number == 0, pool, 0, work)
            for pair in range(end):
                j = unsigned(pool.point[pair])
                rest = max(top[j] + others[j], scene.clutter[j])
                share[pair] = pool.likelihood[pair] / (pool.likelihood[pair] + rest)
            if number == schedule.rounds:
                break
            moments = gather(scene, q, pool, 0, end, share, work)
            allow_for_spin(len(q.scatter), candidate.spin, work)
            least_change = FORCED if number == 0 else schedule.tolerance**2
            if not update(candidate.prior, q, moments, 1.0, least_change, work):
                break
        gain = -q.rate_shape * q.rate_scale
        product = 1.0
        for pair in range(end):  # a sum of logarithms, taken in long products
            j = unsigned(pool.point[pair])
            product *= 1.0 + pool.likelihood[pair] / max(top[j] + others[j], scene.clutter[j])
            if product > LONG_PRODUCT:
                gain += math.log(product)
                product = 1.0
        candidate.gain = gain + math.log(product)
        candidate.divergence = divergence(q, candidate.prior, work)
        if schedule.widens:
            widen(scene, q, pool, end, share, candidate.widened_covariance, work)
        else:
            _copy(q.covariance, candidate.widened_covariance)
        _put_back(association, candidate.row, top, others)
        _put_back(association, candidate.partner, top, others)
