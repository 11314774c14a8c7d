"""The arrays that kernels work on, grouped."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.loops import LOOPS
from pivot_ros.core.table.records import copy_row

LARGEST_KEPT = 1 << 20  # pairs

_kept = threading.local()


class Pool(NamedTuple):
    """Room for object-point pairs. An object's pairs are adjacent."""

    point: Ints
    likelihood: Floats  # S_j^k
    doppler_precision: Floats


class Work(NamedTuple):
    """Scratch for one object at a time. Vectors and matrices have room for three dimensions."""

    precision: Floats
    information: Floats
    prior_information: Floats
    scatter: Floats
    residual: Floats
    pull: Floats
    gradient: Floats
    step: Floats


def borrow_pool(size: int) -> Pool:
    """At least so large, and this thread's until it asks again. Fresh memory would cost page faults."""
    pool: Pool | None = getattr(_kept, "pool", None)
    if pool is None or len(pool.point) < size or len(pool.point) > max(LARGEST_KEPT, size):
        pool = _kept.pool = Pool(np.empty(size, np.int64), np.empty(size), np.empty(size))
    return pool


def _work_on_stack(typing_context: Any) -> Any:
    """A `Work` on the calling kernel's stack, where the compiler can keep it in registers."""
    matrix, vector = types.Array(types.float64, 2, "C"), types.Array(types.float64, 1, "C")
    work = types.NamedTuple([matrix] * 4 + [vector] * 4, Work)

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        arrays = []
        for kind in work:
            array = context.make_array(kind)(context, builder)
            data = cgutils.alloca_once(builder, context.get_data_type(types.float64), size=6**kind.ndim)
            shape, strides = (
                [context.get_constant(types.intp, number) for number in numbers[-kind.ndim :]]
                for numbers in ((6, 6), (48, 8))
            )
            context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=8, meminfo=None)
            arrays.append(array._getvalue())
        return context.make_tuple(builder, work, arrays)

    return work(), generate


make_work = cast(Callable[[], Work], intrinsic(_work_on_stack))


def _move_bytes(typing_context: Any, target: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, rows: Any) -> None:
        size = context.get_constant(types.intp, target.size)
        cgutils.raw_memmove(builder, rows[0], rows[1], size, 1)

    return (types.void(target, source), generate) if target == source else None


move_bytes: Any = intrinsic(_move_bytes)


def _copy_row(target: Any, source: Any) -> None:
    move_bytes(target, source)


LOOPS[copy_row] = _copy_row
