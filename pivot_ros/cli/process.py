"""Where a command's warnings go, and how it ends on SIGTERM."""

from __future__ import annotations

import logging
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from pivot_ros.formats.devices.device import Device


def log_to_stderr(prefix: str = "") -> None:
    wipe = "\r\x1b[K" if sys.stderr.isatty() else ""  # a progress bar may stand on the line
    logging.basicConfig(format=f"{wipe}%(levelname)s: {prefix.replace('%', '%%')}%(message)s")
    logging.getLogger("pivot_ros.core.backends").setLevel(logging.INFO)  # says when it compiles


@contextmanager
def unwinding_on_sigterm() -> Iterator[None]:
    """As after Ctrl-C, so that unfinished files are removed."""
    if bars := sys.modules.get("tqdm"):  # its own lock starts a process, which a signal can leave half made
        bars.tqdm.set_lock(threading.RLock())
    before = signal.signal(signal.SIGTERM, _leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@contextmanager
def ending_on_signals(device: Device | None) -> Iterator[None]:
    """Ctrl-C or SIGTERM ends a device as a file ends, so that results are kept. A second acts as usual."""
    if device is None:
        yield
        return
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def stop(*_: object) -> None:
        device.is_stopped = True
        for number, handler in before.items():
            signal.signal(number, handler)

    for number in before:
        signal.signal(number, stop)
    try:
        yield
    finally:
        stop()


def _leave(number: int, _frame: object) -> NoReturn:
    signal.signal(number, signal.SIG_IGN)  # a second one must not break off the tidying up
    raise SystemExit(128 + number)
