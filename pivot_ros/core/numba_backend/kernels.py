"""The loops over objects. They allocate nothing, and return early when the pool needs more room."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.backend import Association, Evidence, Schedule
from pivot_ros.core.numba_backend.algebra import Axes
from pivot_ros.core.numba_backend.buffers import Beliefs, Pool, make_work
from pivot_ros.core.numba_backend.compiling import helper, kernel
from pivot_ros.core.numba_backend.likelihood import pair_up
from pivot_ros.core.numba_backend.updates import divergence, gather, update, widen
from pivot_ros.core.scene import Scene

CONVERGED, UNFINISHED, POOL_FULL = 0, 1, 2
FORCED = -math.inf  # a least change that every update exceeds


@helper
def _touch(pool: Pool, first: int, last: int, touched: Bools) -> None:
    for pair in range(first, last):
        touched[pool.point[pair]] = True


@helper
def _any_touched(pool: Pool, first: int, last: int, touched: Bools) -> bool:
    pair = first
    while pair < last and not touched[pool.point[pair]]:
        pair += 1
    return pair < last


@kernel
def iterate(
    axes: Axes,
    scene: Scene,
    prior: Beliefs,
    q: Beliefs,
    weight: Floats,
    least_mass: Floats,
    fresh: Bools,
    schedule: Schedule,
    pool: Pool,
    bounds: Ints,
    changed: Bools,
    touched: Bools,
    total: Floats,
    share: Floats,
) -> tuple[int, int]:
    """Returns the rounds run and why it stopped. `changed` comes in all true and `bounds` all zero."""
    work = make_work()
    count, size, end, starting = len(weight), len(total), 0, False
    for k in range(count):
        starting |= fresh[k]
    for number in range(schedule.rounds):
        for j in range(size):
            total[j], touched[j] = scene.clutter[j] * (schedule.first_clutter if starting else 1.0), False
        for k in range(count):
            if changed[k]:
                _touch(pool, bounds[k, 0], bounds[k, 1], touched)
                if end + size > len(pool.point):
                    return number, POOL_FULL
                bounds[k, 0] = end
                if weight[k] > 0.0:
                    end = pair_up(axes, scene, q, k, starting and fresh[k], pool, end, work)
                bounds[k, 1] = end
                _touch(pool, bounds[k, 0], end, touched)
            for pair in range(bounds[k, 0], bounds[k, 1]):
                total[pool.point[pair]] += weight[k] * pool.likelihood[pair]

        settled = not starting
        for k in range(count):
            first, last = bounds[k, 0], bounds[k, 1]
            due = (
                fresh[k] if starting else number < 2 or changed[k] or _any_touched(pool, first, last, touched)
            )
            changed[k] = False
            if not due or weight[k] == 0.0:
                continue
            for pair in range(first, last):
                share[pair - first] = weight[k] * pool.likelihood[pair] / total[pool.point[pair]]
            moments = gather(axes, scene, q, k, pool, first, last, share, work)
            if moments[0] < least_mass[k]:
                weight[k], changed[k] = 0.0, True
            else:
                least_change = FORCED if starting else schedule.tolerance**2
                changed[k] = update(axes, prior, q, k, moments, weight[k], least_change, work)
            settled &= not changed[k]
        if settled:
            return number + 1, CONVERGED
        starting = False
    return schedule.rounds, UNFINISHED


@kernel
def associate(axes: Axes, scene: Scene, q: Beliefs, weight: Floats, pool: Pool, result: Association) -> bool:
    """Fill `result`, whose pairs are the pool's. Its per-point arrays come in as for clutter alone."""
    work = make_work()
    for k in range(len(weight)):
        end = result.start[k]
        if end + len(scene.clutter) > len(pool.point):
            return False
        if weight[k] > 0.0:
            end = pair_up(axes, scene, q, k, False, pool, end, work)
        result.start[k + 1] = end
        for pair in range(result.start[k], end):
            j, intensity = pool.point[pair], weight[k] * pool.likelihood[pair]
            result.intensity[pair] = intensity
            if intensity > max(result.top[j], scene.clutter[j]):
                result.strongest[j], result.top[j], intensity = k, intensity, result.top[j]
            result.others[j] += intensity
    return True


@helper
def _leave_out(association: Association, absent: Ints, row: int, top: Floats, others: Floats) -> None:
    for side in range(2):
        k = absent[row, side]
        for pair in range(association.start[max(k, 0)], association.start[k + 1]):
            j = association.point[pair]
            if association.strongest[j] == k:
                top[j] = 0.0
            else:
                others[j] -= association.intensity[pair]


@helper
def _put_back(association: Association, absent: Ints, row: int, top: Floats, others: Floats) -> None:
    for side in range(2):
        k = absent[row, side]
        for pair in range(association.start[max(k, 0)], association.start[k + 1]):
            j = association.point[pair]
            top[j], others[j] = association.top[j], association.others[j]


@kernel
def weigh(
    axes: Axes,
    scene: Scene,
    association: Association,
    prior: Beliefs,
    q: Beliefs,
    absent: Ints,
    fresh: Bools,
    schedule: Schedule,
    pool: Pool,
    top: Floats,
    others: Floats,
    share: Floats,
    result: Evidence,
) -> None:
    """`top` and `others` are copies of the association's, and the pool has room for every point."""
    work = make_work()
    for k in range(len(absent)):
        _leave_out(association, absent, k, top, others)
        end = 0
        for number in range(schedule.rounds + 1):
            end = pair_up(axes, scene, q, k, fresh[k] and number == 0 < schedule.rounds, pool, 0, work)
            for pair in range(end):
                j = pool.point[pair]
                rest = max(top[j] + others[j], scene.clutter[j])
                share[pair] = pool.likelihood[pair] / (pool.likelihood[pair] + rest)
            if number == schedule.rounds:
                break
            moments = gather(axes, scene, q, k, pool, 0, end, share, work)
            least_change = FORCED if number == 0 else schedule.tolerance**2
            if not update(axes, prior, q, k, moments, 1.0, least_change, work):
                break
        gain, product = -q.rate_shape[k] * q.rate_scale[k], 1.0
        for pair in range(end):  # a sum of logarithms, taken in long products
            j = pool.point[pair]
            product *= 1.0 + pool.likelihood[pair] / max(top[j] + others[j], scene.clutter[j])
            if product > 1e30:
                gain, product = gain + math.log(product), 1.0
        result.gain[k], result.divergence[k] = gain + math.log(product), divergence(axes, q, prior, k, work)
        widen(axes, scene, q, k, pool, end, share, result.covariance, work)
        _put_back(association, absent, k, top, others)
