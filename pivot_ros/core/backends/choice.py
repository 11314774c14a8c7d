"""Chooses the back end, and says why when it is not the fast one."""

from __future__ import annotations

import importlib
import logging
import re
from collections.abc import Callable
from functools import cache
from operator import attrgetter
from typing import Any, cast

from pivot_ros.core.backends.interface import Backend, CompileError
from pivot_ros.core.errors import InputError

log = logging.getLogger(__name__)

FAST, PLAIN = "pivot_ros.core.backends.numba_backend.entry", "pivot_ros.core.backends.numpy_backend.entry"
OLDEST_NUMBA = (0, 57)
INSTALL = "install a Numba that fits this NumPy, with the pip line in docs/install.md"

_compile_faults: list[str] = []  # with their cures; the first ends the use of Numba in this process


def load_backend(name: str) -> Backend:
    """`auto` takes Numba for as long as it works, and otherwise warns."""
    if name == "numpy":
        return cast(Backend, importlib.import_module(PLAIN))
    if fault := why_not_numba(name):
        return _fall_back(name, fault)
    return cast(Backend, _guarded(name))


def why_not_numba(name: str) -> str:
    """For a value of `tracker.backend`: the cause with its cure, or nothing if Numba is used."""
    if name == "numpy":
        return "tracker.backend is set to numpy"
    return _compile_faults[0] if _compile_faults else _numba_fault()


class _Guarded:
    """The Numba back end, until something fails to compile. Both work on the same tables."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._backend: Any = importlib.import_module(FAST)
        self.run = cache(self._run)

    def _run(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return self._guard(lambda backend: backend.run(function))

    def __getattr__(self, name: str) -> Any:
        if not callable(value := getattr(self._backend, name)):
            return value
        setattr(self, name, self._guard(attrgetter(name)))
        return getattr(self, name)

    def _guard(self, function_of: Callable[[Any], Callable[..., Any]]) -> Callable[..., Any]:
        fast = function_of(self._backend)

        def call(*arguments: Any) -> Any:
            if not _compile_faults:
                try:
                    return fast(*arguments)
                except CompileError as error:
                    _compile_faults.append(f"{error}; {INSTALL}")
            self._backend = _fall_back(self._name, _compile_faults[0])
            return function_of(self._backend)(*arguments)

        return call


_guarded = cache(_Guarded)


def _fall_back(name: str, fault: str) -> Backend:
    if name == "numba":
        raise InputError(f"{fault}, or set tracker.backend to numpy")
    _warn_once(fault)
    return load_backend("numpy")


@cache
def _numba_fault() -> str:
    """Kept, because a second import of a half-imported Numba fails in another way."""
    try:
        numba = importlib.import_module("numba")
        if tuple(map(int, re.findall(r"\d+", numba.__version__)[:2])) < OLDEST_NUMBA:
            return f"Numba {numba.__version__} is too old; {INSTALL}"
        if numba.config.DISABLE_JIT:
            return "Numba's compiler is switched off; unset NUMBA_DISABLE_JIT"
        importlib.import_module(FAST)
    except Exception as error:  # it depends on the versions of NumPy, llvmlite and even coverage
        text = " ".join(str(error).split())
        cure = 'run `pip install "coverage>=7.6.1"`' if "coverage" in text else INSTALL
        return f"Numba cannot be imported ({type(error).__name__}: {text}); {cure}"
    return ""


@cache
def _warn_once(fault: str) -> None:
    log.warning("the NumPy back end is used, which is many times slower: %s", fault)
