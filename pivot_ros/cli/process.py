"""Where a command's warnings go, and how it ends on SIGTERM."""

from __future__ import annotations

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn


def log_to_stderr(prefix: str = "") -> None:
    wipe = "\r\x1b[K" if sys.stderr.isatty() else ""  # a progress bar may stand on the line
    logging.basicConfig(format=f"{wipe}%(levelname)s: {prefix.replace('%', '%%')}%(message)s")
    logging.getLogger("pivot_ros.core.backends").setLevel(logging.INFO)  # says when it compiles


@contextmanager
def unwinding_on_sigterm() -> Iterator[None]:
    """As after Ctrl-C, so that unfinished files are removed."""
    before = signal.signal(signal.SIGTERM, _leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _leave(number: int, _frame: object) -> NoReturn:
    signal.signal(number, signal.SIG_IGN)  # a second one must not break off the tidying up
    raise SystemExit(128 + number)
