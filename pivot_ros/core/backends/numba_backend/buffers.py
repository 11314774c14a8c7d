"""The arrays that kernels work on, grouped."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from pivot_ros.core.arrays import Floats, Ints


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


def make_pool(size: int) -> Pool:
    return Pool(np.empty(size, np.int64), np.empty(size), np.empty(size))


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
