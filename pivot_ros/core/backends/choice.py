"""Chooses the back end, and says why when it is not the fast one."""

from __future__ import annotations

import importlib
import logging
import re
from functools import cache
from typing import cast

from pivot_ros.core.backends.interface import Backend
from pivot_ros.core.errors import InputError

log = logging.getLogger(__name__)

FAST, PLAIN = "pivot_ros.core.backends.numba_backend.entry", "pivot_ros.core.backends.numpy_backend.entry"
OLDEST_NUMBA = (0, 57)
INSTALL = "install a Numba that fits this NumPy, with the pip line in docs/install.md"


def load_backend(name: str) -> Backend:
    """`auto` takes Numba where it works, and otherwise warns."""
    if name != "numpy" and (fault := _numba_fault()):
        if name == "numba":
            raise InputError(f"{fault}, or set tracker.backend to numpy")
        _warn_once(fault)
    return cast(Backend, importlib.import_module(PLAIN if why_not_numba(name) else FAST))


def why_not_numba(name: str) -> str:
    """For a value of `tracker.backend`: the cause with its cure, or nothing if Numba is used."""
    return "tracker.backend is set to numpy" if name == "numpy" else _numba_fault()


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
