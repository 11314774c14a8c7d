"""The `Backend` interface over the compiled kernels: it gives them their memory."""

from __future__ import annotations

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
            Schedule(schedule.rounds - done, schedule.tolerance, schedule.first_clutter),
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
    size, result = (
        len(scene.clutter),
        Evidence(np.empty(len(q)), np.empty(len(q)), np.empty_like(q.covariance)),
    )
    kernels.weigh(
        *(_axes(q), scene, association, _plain(prior), _plain(q), absent, fresh, schedule),
        *(make_pool(size), association.top.copy(), association.others.copy(), np.empty(size), result),
    )
    return result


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
