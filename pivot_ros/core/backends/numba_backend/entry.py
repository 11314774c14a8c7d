"""The `Backend` interface over the compiled kernels: it gives them their memory."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from inspect import signature
from typing import Any, cast

import numpy as np

from pivot_ros.core.backends.interface import Arguments, Association, Result, Schedule
from pivot_ros.core.backends.numba_backend import kernels, modes
from pivot_ros.core.backends.numba_backend.buffers import borrow_pool
from pivot_ros.core.backends.numba_backend.compiling import as_record, compiled
from pivot_ros.core.priors.dynamics import Dynamics
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.table.hypotheses import Hypothesis
from pivot_ros.core.table.modes import Modes
from pivot_ros.core.table.records import Table, empty_table, new_table
from pivot_ros.core.table.track import Track

NAME = "numba"
SLOWNESS = 1.0
PAIRS_PER_POINT = 16  # a first guess at the pool's size, which doubles when it is too small
EARLY_ROUNDS = 4  # a pool that fills later than this holds mostly superseded pairs, and is not too small


@cache
def run(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Settings go last, and become a record."""
    kernel: Any = compiled(function)
    if "settings" not in signature(function).parameters:
        return kernel

    def call(*arguments: Any, **named: Any) -> Result:
        return kernel(*arguments[:-1], as_record(arguments[-1]))

    return call


def iterate(scene: Scene, hypotheses: Table[Hypothesis], schedule: Schedule) -> tuple[int, bool]:
    size = len(scene.clutter)
    room, done = PAIRS_PER_POINT * size, 0
    bounds = np.empty((len(hypotheses), 3), np.int64)
    while True:
        pool = borrow_pool(room)
        rounds, outcome = compiled(kernels.iterate)(
            scene, hypotheses, schedule, pool, bounds, np.empty(size, bool), np.empty((2, size))
        )
        done += rounds
        if outcome != kernels.POOL_FULL:
            return done, outcome == kernels.CONVERGED
        schedule = schedule._replace(rounds=schedule.rounds - rounds)
        room = len(pool.point) * (2 if rounds < EARLY_ROUNDS else 1)


def associate(scene: Scene, hypotheses: Table[Hypothesis]) -> Association:
    size = len(scene.clutter)
    room = PAIRS_PER_POINT * size
    while True:
        pool = borrow_pool(room)
        result = Association(
            start=np.empty(len(hypotheses) + 1, np.int64),
            point=pool.point,
            intensity=pool.likelihood,
            strongest=np.empty(size, np.int64),
            top=np.empty(size),
            others=np.empty(size),
        )
        if compiled(kernels.associate)(scene, hypotheses, pool, result):
            end = result.start[-1]
            return Association(
                result.start, pool.point[:end].copy(), pool.likelihood[:end].copy(), *result[3:]
            )
        room = 2 * len(pool.point)


def weigh(scene: Scene, association: Association, candidates: Table[Hypothesis], schedule: Schedule) -> None:
    size = len(scene.clutter)
    compiled(kernels.weigh)(scene, association, candidates, schedule, borrow_pool(size), np.empty((3, size)))


def predict_modes(tracks: Table[Track], model: Dynamics) -> None:
    compiled(modes.predict)(tracks, model, _mode_work(tracks))


def combine_modes(tracks: Table[Track], power: float, mid_offset: float) -> None:
    compiled(modes.combine)(tracks, power, mid_offset, _mode_work(tracks))


def correct_modes(
    tracks: Table[Track], hypotheses: Table[Hypothesis], mid_offset: float, jitter: float
) -> Table[Modes]:
    corrected = empty_table(Modes, len(tracks), _dimensions(tracks))
    compiled(modes.correct)(tracks, hypotheses, mid_offset, jitter, corrected, _mode_work(tracks))
    return corrected


def blend_modes(tracks: Table[Track], corrected: Table[Modes]) -> None:
    compiled(modes.blend)(tracks, corrected)


def _mode_work(tracks: Table[Track]) -> modes.ModeWork:
    return new_table(modes.ModeWork, 1, _dimensions(tracks))[0]


def _dimensions(tracks: Table[Track]) -> int:
    return int(cast(Any, tracks).dtype["wander"].shape[0])
