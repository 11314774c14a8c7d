"""Compiles plain functions with all that they call, into a cache that cannot outlive the code."""

from __future__ import annotations

import hashlib
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload, register_jitable

from pivot_ros.core.backends.interface import CompileError
from pivot_ros.core.backends.numba_backend import buffers  # noqa: F401 (it says how rows are copied)
from pivot_ros.core.backends.numba_backend.disk_cache import cache_on_disk, own_names
from pivot_ros.core.loops import LOOPS
from pivot_ros.core.schema import Section
from pivot_ros.core.table.records import Record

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


class NotCachedError(Exception):
    """Something would have to be compiled."""


class _Watch(event.Listener):
    """Explains the wait, once."""

    told = False
    forbidden_in: int | None = None  # a thread

    def on_start(self, begun: Any) -> None:
        if not _is_ours(begun.data["dispatcher"].py_func):
            return
        if not self.told:
            self.told = True
            log.info("compiling for this machine, which takes about half a minute; later starts are quick")
        if self.forbidden_in == threading.get_ident():
            raise NotCachedError

    def on_end(self, ended: Any) -> None:
        pass


_watch = _Watch()
event.register("numba:compile", _watch)


@contextmanager
def cache_only() -> Iterator[None]:
    """In here, `NotCachedError` is raised in place of compiling."""
    _watch.forbidden_in = threading.get_ident()
    try:
        yield
    finally:
        _watch.forbidden_in = None


@cache
def compiled(function: Function) -> Function:
    """An entry point, cached on disk where some folder can be written."""
    function = cast(Function, LOOPS.get(function, function))
    _register_callees(function)
    # Numba watches only the function's own file, but it names the cache after the function.
    twin = FunctionType(function.__code__, function.__globals__, function.__name__)
    twin.__qualname__ = f"{function.__qualname__}_{_fingerprint(function.__module__)}"
    kernel = numba.njit(**_OPTIONS)(twin)
    cache_on_disk(kernel)
    _name_failures(kernel, function.__name__)
    return cast(Function, kernel)


def _name_failures(kernel: Any, name: str) -> None:
    """Whatever goes wrong while compiling becomes a `CompileError`. The function has then not begun."""
    compile_for = kernel.compile

    def compile_or_explain(signature: Any) -> Any:
        try:
            with own_names():
                return compile_for(signature)
        except NotCachedError:
            raise
        except Exception as error:
            cause = f"Numba {numba.__version__} cannot compile {name} ({type(error).__name__})"
            raise CompileError(cause) from error

    kernel.compile = compile_or_explain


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
    return np.dtype((Record, list(kinds)))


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
