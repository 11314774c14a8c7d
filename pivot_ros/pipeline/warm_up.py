"""Loads the compiled kernels before the first window. The first time, several processes compile them."""

from __future__ import annotations

import gc
import logging
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from pivot_ros.core.backends.choice import load_backend
from pivot_ros.core.backends.sharing import SharedBackend
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.pipeline.doppler.compensation import rehearse_compensation
from pivot_ros.pipeline.rehearsal import rehearsal_windows
from pivot_ros.pipeline.window_tracker import WindowTracker
from pivot_ros.settings.moving import MovingSettings
from pivot_ros.settings.tree import Settings

MOST_COMPILERS = 4  # processes, of about 300 MB each
PATIENCE = 900.0  # s


def warm_up(settings: Settings) -> None:
    if load_backend(settings.tracker.backend).NAME == "numba":
        _load_or_compile(settings.tracker.backend, settings.tracker.dimensions)


@cache
def spare_the_heap() -> None:
    """For a program, once it has started: no garbage collection then pauses to go through its libraries."""
    gc.freeze()


@cache
def _load_or_compile(name: str, dimensions: int) -> None:
    from pivot_ros.core.backends.numba_backend.compiling import NotCachedError, cache_only

    backend = load_backend(name)
    try:
        with cache_only():
            _rehearse(dimensions, backend)
    except NotCachedError:
        with suppress(OSError, subprocess.SubprocessError):  # what they leave undone is compiled here
            _compile_side_by_side(dimensions)
        _rehearse(dimensions, backend)


def _rehearse(dimensions: int, backend: Any) -> None:
    """These settings use every stage, and what is compiled depends on no other."""
    settings = Settings(tracker=TrackerSettings(dimensions=dimensions, learn=True))
    tracker = WindowTracker(settings, backend=backend)
    for window in rehearsal_windows(settings):
        tracker.track(window)
    tracker.retune(replace(settings, moving=MovingSettings(world="room")))
    tracker.track(window)
    rehearse_compensation(backend)


def _compile_side_by_side(dimensions: int) -> None:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if cores < 2:
        return
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    with tempfile.TemporaryDirectory() as claims, ExitStack() as running:
        command, helpers = [sys.executable, "-m", __name__, str(dimensions), claims], []
        for _ in range(min(cores, MOST_COMPILERS)):
            helper = subprocess.Popen(
                command, env=environment, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
            helpers.append(running.enter_context(helper))
            running.callback(helper.kill)
        for helper in helpers:
            helper.wait(PATIENCE)


if __name__ == "__main__":
    gc.disable()  # a tenth of the time would go into looking through the compiler's objects
    logging.disable()
    _rehearse(int(sys.argv[1]), SharedBackend(Path(sys.argv[2])))
    os._exit(0)  # freeing them takes a second too
