"""A back end for processes that compile side by side: each takes the kernels that no other has claimed."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from pivot_ros.core.backends.choice import load_backend


class SharedBackend:
    """What another process has claimed runs in NumPy here. A claim is a file in a common folder."""

    def __init__(self, claims: Path) -> None:
        self._claims = claims
        self._compiled = load_backend("numba")
        self._plain = load_backend("numpy")
        self._backend_for = cache(self._claim)

    def run(self, function: Callable[..., Any]) -> Any:
        return self._backend_for(f"{function.__module__}.{function.__qualname__}").run(function)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._backend_for(name), name)

    def _claim(self, name: str) -> Any:
        try:
            (self._claims / name).touch(exist_ok=False)
        except OSError:
            return self._plain
        return self._compiled
