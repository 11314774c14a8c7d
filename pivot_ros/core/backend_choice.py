"""Chooses the back end."""

from __future__ import annotations

import importlib
from typing import cast

from pivot_ros.core.backend import Backend
from pivot_ros.core.errors import InputError


def load_backend(name: str) -> Backend:
    """`auto` takes Numba where it can be imported."""
    if name != "numpy":
        try:
            return cast(Backend, importlib.import_module("pivot_ros.core.numba_backend.entry"))
        except ImportError as error:
            if name == "numba":
                raise InputError(
                    f"Numba cannot be imported ({error}); install it or set tracker.backend to numpy"
                ) from error
    return cast(Backend, importlib.import_module("pivot_ros.core.numpy_backend.entry"))
