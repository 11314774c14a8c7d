"""The decorators that compile a function, with a cache that cannot outlive the code."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz"},
    "_nrt": False,  # nothing here allocates, so nothing needs reference counts
}


def kernel(function: Function) -> Function:
    """An entry point, cached on disk where some folder can be written."""
    # Numba watches only the kernel's own file, but it names the cache after the function.
    function.__qualname__ += "_" + _fingerprint(function.__module__)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def helper(function: Function) -> Function:
    """A function that is compiled into its callers."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def _fingerprint(module: str) -> str:
    """A digest of a module, of all that it takes functions from, and of the constants that they import."""
    digest, waiting, seen = hashlib.sha256(), [module], {module}
    while waiting:
        names = vars(sys.modules[waiting.pop()])
        digest.update(Path(names["__file__"]).read_bytes())
        for name, value in names.items():
            value = getattr(value, "py_func", getattr(value, "_defn", value))  # of a kernel or an intrinsic
            value = getattr(value, "_fields", value)  # of a named tuple
            if isinstance(value, int | float | tuple):
                digest.update(f"{name}={value!r}".encode())
            elif isinstance(value, FunctionType) and value.__module__ not in seen:
                seen.add(value.__module__)
                waiting += [value.__module__] * value.__module__.startswith("pivot_ros.")
    return digest.hexdigest()[:12]
