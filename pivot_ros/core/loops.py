"""A pass over all points exists twice: in NumPy, and as the loop that Numba compiles in its place."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

LOOPS: dict[Callable[..., Any], Callable[..., Any]] = {}


def compiled_as(loop: Function) -> Callable[[Function], Function]:
    """Marks a NumPy function. Wherever it is compiled, `loop` stands in for it, and must do the same."""

    def mark(vectorised: Function) -> Function:
        LOOPS[vectorised] = loop
        return vectorised

    return mark
