"""The `Backend` interface over the compiled kernels: it gives them their memory."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.backend import Association, Evidence, Schedule
from pivot_ros.core.belief import Belief
from pivot_ros.core.modes import Dynamics, Modes
from pivot_ros.core.numba_backend import kernels
from pivot_ros.core.numba_backend import modes as mode_kernels
from pivot_ros.core.numba_backend.buffers import Beliefs, make_pool
from pivot_ros.core.scene import Scene

NAME = "numba"
SLOWNESS = 1.0
CANDIDATES_PER_THREAD = 150  # with fewer, waking a thread costs what it gains
PAIRS_PER_POINT = 16  # a first guess at the pool's size, which doubles when it is too small


def iterate(
    scene: Scene,
    prior: Belief,
    q: Belief,
    weight: Floats,
    least_mass: Floats,
    fresh: Bools,
    schedule: Schedule,
) -> tuple[int, bool]:
    count, size = len(q), len(scene.clutter)
    room, done = PAIRS_PER_POINT * size, 0
    while True:
        rounds, outcome = kernels.iterate(
            *(_axes(q), scene, _plain(prior), _plain(q), weight, least_mass, fresh),
            schedule._replace(rounds=schedule.rounds - done) if done else schedule,
            *(make_pool(room), np.zeros((count, 2), np.int64), np.ones(count, bool)),
            *(np.empty(size, bool), np.empty(size), np.empty(size)),
        )
        done += rounds
        if outcome != kernels.POOL_FULL:
            return done, outcome == kernels.CONVERGED
        # Superseded pairs fill the pool too; starting again clears them out
        room, fresh = room * (2 if rounds < 4 else 1), fresh & (done == 0)


def associate(scene: Scene, q: Belief, weight: Floats) -> Association:
    size = len(scene.clutter)
    room = PAIRS_PER_POINT * size
    while True:
        pool, start = make_pool(room), np.zeros(len(q) + 1, np.int64)
        result = Association(
            start, pool.point, pool.likelihood, np.full(size, -1), np.zeros(size), scene.clutter.copy()
        )
        if kernels.associate(_axes(q), scene, _plain(q), weight, pool, result):
            return Association(start, result.point[: start[-1]], result.intensity[: start[-1]], *result[3:])
        room *= 2


def weigh(
    scene: Scene,
    association: Association,
    prior: Belief,
    q: Belief,
    absent: Ints,
    fresh: Bools,
    schedule: Schedule,
) -> Evidence:
    count, size, axes = len(q), len(scene.clutter), _axes(q)
    whole, result = (
        (_plain(prior), _plain(q)),
        Evidence(np.empty(count), np.empty(count), np.empty_like(q.covariance)),
    )

    def run(prior: Beliefs, q: Beliefs, absent: Ints, fresh: Bools, result: Evidence) -> None:
        kernels.weigh(
            *(axes, scene, association, prior, q, absent, fresh, schedule),
            *(make_pool(size), association.top.copy(), association.others.copy(), np.empty(size), result),
        )

    def run_part(rows: slice) -> None:
        prior, q = (Beliefs(*(column[rows] for column in belief)) for belief in whole)
        run(prior, q, absent[rows], fresh[rows], Evidence(*(column[rows] for column in result)))

    threads = min(schedule.threads, count // CANDIDATES_PER_THREAD)
    if threads < 2:
        run(*whole, absent, fresh, result)
        return result
    parts = [slice(count * part // threads, count * (part + 1) // threads) for part in range(threads)]
    others = [
        _helpers(os.getpid()).submit(run_part, rows) for rows in parts[1:]
    ]  # candidates are independent
    run_part(parts[0])
    for other in others:
        other.result()
    return result


@cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """One pool per process, since a forked one has none of its parent's threads."""
    return ThreadPoolExecutor(63, "pivot_stage2")


def predict_modes(modes: Modes, restless: Floats, extent: Floats, model: Dynamics) -> Modes:
    out = _like(modes)
    mode_kernels.predict(_axes_of(modes), _mixtures(modes), restless, extent, model, out, np.empty((5, 9, 9)))
    return Modes(*out)


def combine_modes(modes: Modes, weight: Floats) -> tuple[Floats, Floats]:
    count, _, size = modes.mean.shape
    mean, covariance = np.empty((count, size)), np.empty((count, size, size))
    mode_kernels.combine(_axes_of(modes), _mixtures(modes), weight, mean, covariance)
    return mean, covariance


def correct_modes(modes: Modes, prior: Belief, q: Belief, view: Floats) -> tuple[Modes, Floats]:
    out, gain = _like(modes), np.empty(len(modes))
    mode_kernels.correct(
        _axes(q), _mixtures(modes), _plain(prior), _plain(q), view, out, gain, np.empty((7, 9, 9))
    )
    return Modes(*out), gain


def blend_modes(detected: Modes, missed: Modes, share: Floats) -> None:
    mode_kernels.blend(_axes_of(missed), _mixtures(detected), _mixtures(missed), share)


def _mixtures(modes: Modes) -> mode_kernels.Mixtures:
    return mode_kernels.Mixtures(modes.probability, modes.mean, modes.covariance)


def _like(modes: Modes) -> mode_kernels.Mixtures:
    return mode_kernels.Mixtures(*(np.empty(column.shape) for column in vars(modes).values()))


def _axes_of(modes: Modes) -> tuple[int, ...]:
    return tuple(range(modes.mean.shape[2] // 3))


def _axes(q: Belief) -> tuple[int, ...]:
    return tuple(range(q.dimensions))


def _plain(belief: Belief) -> Beliefs:
    return Beliefs(*vars(belief).values())
