"""Makes Numba's cache safe to share between processes, and harmless when it is damaged.

This is the one place that reaches into Numba's caching. Where a later Numba differs, its own behaviour stays.
"""

from __future__ import annotations

import itertools
import logging
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

from numba.core import bytecode, config
from numba.core.compiler_lock import global_compiler_lock

from pivot_ros.core.disks import spare_cache

log = logging.getLogger(__name__)

FILES_PER_PROCESS = 100  # of one function: more than it has signatures

_own_ids = itertools.count(secrets.randbits(48))


@contextmanager
def own_names() -> Iterator[None]:
    """Around the compiling of our functions. That of any others keeps Numba's own names.

    Numba names machine code by a counter that starts alike in every process. Code that two processes cached
    for different layouts could then share a name, and be linked for each other (numba/numba#10486).
    """
    identity = cast(Any, bytecode.FunctionIdentity)
    with global_compiler_lock:
        usual, identity._unique_ids = getattr(identity, "_unique_ids", None), _own_ids
        try:
            yield
        finally:
            identity._unique_ids = usual


def cache_on_disk(kernel: Any) -> None:
    try:
        kernel.enable_caching()
    except RuntimeError:  # Numba can write to none of its folders
        _use_spare_folder()
        with suppress(RuntimeError):
            kernel.enable_caching()
    with suppress(AttributeError):
        _write_own_files(kernel._cache._cache_file)
    with suppress(AttributeError):
        _survive_damage(kernel._cache)


@cache
def _use_spare_folder() -> None:
    if folder := spare_cache():  # the processes that help to compile inherit the variable
        os.environ["NUMBA_CACHE_DIR"] = cast(Any, config).CACHE_DIR = str(folder / "numba")
    log.warning(
        "Numba's cache is read-only, so compiled code is %s; "
        "for quick starts, set NUMBA_CACHE_DIR to a writable folder that lasts",
        f"kept in {folder}" if folder else "not kept",
    )


def _write_own_files(files: Any) -> None:
    """Numba numbers the files of a function's signatures without a lock, so two processes could share one."""
    name_of = files._data_name
    files._data_name = lambda number: name_of(number + FILES_PER_PROCESS * os.getpid())


def _survive_damage(store: Any) -> None:
    """A power cut leaves empty files, and a full disk takes none."""
    load, save = store.load_overload, store.save_overload

    def load_or_forget(*key: Any) -> Any:
        try:
            return load(*key)
        except Exception:  # damaged bytes can raise anything as they are unpickled
            _warn_once("a file of Numba's cache is damaged, so its code is compiled afresh")
            with suppress(OSError):
                store.flush()
            return None

    def save_if_possible(*entry: Any) -> None:
        try:
            save(*entry)
        except Exception as error:  # it reads the index too
            cause = getattr(error, "strerror", None) or type(error).__name__
            _warn_once(
                f"compiled code cannot be stored on the disk at {_disk_of(store.cache_path)} ({cause}); "
                "free some space, or set NUMBA_CACHE_DIR"
            )

    store.load_overload, store.save_overload = load_or_forget, save_if_possible


def _disk_of(folder: str) -> Path:
    path = Path(folder).resolve()
    return next(each for each in (path, *path.parents) if os.path.ismount(each))


@cache
def _warn_once(problem: str) -> None:
    log.warning("%s", problem)
