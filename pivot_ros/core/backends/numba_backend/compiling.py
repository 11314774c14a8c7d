"""Compiles plain functions with all that they call, into a cache that cannot outlive the code."""

from __future__ import annotations

import hashlib
import itertools
import logging
import os
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import bytecode, event
from numba.extending import overload, register_jitable

from pivot_ros.core.loops import LOOPS
from pivot_ros.core.schema import Section

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz"},
    "_nrt": False,  # nothing here allocates, so nothing needs reference counts
}
_NUMBERS = {"bool": np.bool_, "int": np.int64, "float": np.float64}
_REMEMBERED_SETTINGS = 64

_known_to_numba: set[Callable[..., Any]] = set()
_records: dict[int, tuple[Section, Any]] = {}  # by identity, as hashing a tree of settings is slow


class _Announcer(event.Listener):
    """Explains the wait, once."""

    told = False

    def on_start(self, begun: Any) -> None:
        if not self.told and _is_ours(begun.data["dispatcher"].py_func):
            self.told = True
            log.info("compiling for this machine, which takes about a minute; later starts are quick")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())

# Numba names machine code by counters that start alike in every process. Code that two processes cached for
# different layouts could then share a name, and be linked for each other (numba/numba#10486).
cast(Any, bytecode.FunctionIdentity)._unique_ids = itertools.count(secrets.randbits(48))


@cache
def compiled(function: Function) -> Function:
    """An entry point, cached on disk where some folder can be written."""
    function = cast(Function, LOOPS.get(function, function))
    _register_callees(function)
    # Numba watches only the function's own file, but it names the cache after the function.
    twin = FunctionType(function.__code__, function.__globals__, function.__name__)
    twin.__qualname__ = f"{function.__qualname__}_{_fingerprint(function.__module__)}"
    try:
        kernel = numba.njit(cache=True, **_OPTIONS)(twin)
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(twin))
    _write_own_files(kernel)
    return cast(Function, kernel)


def inlined(function: Function) -> Function:
    """For the functions of an inner loop."""
    _known_to_numba.add(function)
    _register_callees(function)
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def as_record(section: Section) -> Any:
    """The numbers among some settings, under the same names, in a form that Numba accepts."""
    if id(section) not in _records:
        if len(_records) > _REMEMBERED_SETTINGS:
            _records.clear()
        kind, values = _numbers_of(section)
        _records[id(section)] = section, np.array([values], kind)[0]
    return _records[id(section)][1]


def _write_own_files(kernel: Any) -> None:
    """Numba numbers the files of a function's signatures without a lock.

    Two processes that compile at once could take one number, and later run each other's code.
    """
    with suppress(AttributeError):
        files = kernel._cache._cache_file
        name_of = files._data_name
        files._data_name = lambda number: name_of(number + 100 * os.getpid())


def _numbers_of(section: Section) -> tuple[np.dtype[Any], tuple[Any, ...]]:
    kinds: list[Any] = []
    values = []
    for field in fields(section):
        value = getattr(section, field.name)
        kind: Any = _NUMBERS.get(str(field.type))
        if isinstance(value, Section):
            kind, value = _numbers_of(value)
        if kind is not None:
            kinds.append((field.name, kind))
            values.append(value)
    return _layout(tuple(kinds)), tuple(values)


@cache
def _layout(kinds: tuple[Any, ...]) -> np.dtype[Any]:
    """One object per layout, since Numba tells layouts apart by identity."""
    return np.dtype(list(kinds))


def _register_callees(function: Callable[..., Any]) -> None:
    for name in function.__code__.co_names:
        callee: Any = function.__globals__.get(name)
        if _is_ours(callee) and callee not in _known_to_numba:
            _known_to_numba.add(callee)
            _register(callee, LOOPS.get(callee, callee))


def _register(callee: Callable[..., Any], body: Callable[..., Any]) -> None:
    _register_callees(body)
    overload(callee, jit_options=cast(Any, _OPTIONS), strict=False)(lambda *arguments, **named: body)


def _is_ours(value: Any) -> bool:
    return isinstance(value, FunctionType) and str(value.__module__).startswith("pivot_ros.")


@cache
def _fingerprint(module: str) -> str:
    """A digest of a module, of all that it takes functions from, and of the constants that they import."""
    digest, waiting, seen = hashlib.sha256(), [module], {module}
    while waiting:
        names = vars(sys.modules[waiting.pop()])
        digest.update(Path(names["__file__"]).read_bytes())
        for name, value in names.items():
            value = getattr(value, "_defn", value)  # of an intrinsic
            if isinstance(value, type):
                value = getattr(value, "_fields", None)  # of a named tuple
            if isinstance(value, int | float | tuple | np.ndarray):
                digest.update(f"{name}={value!r}".encode())
            elif _is_ours(value) and value.__module__ not in seen:
                seen.add(value.__module__)
                waiting.append(value.__module__)
    return digest.hexdigest()[:12]
