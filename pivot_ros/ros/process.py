"""Runs a node as a process: ROS arguments, logging and signals."""

from __future__ import annotations

import logging
import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logging_directory
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from pivot_ros.core.disks import is_writable
from pivot_ros.core.errors import InputError

log = logging.getLogger(__name__)

SIGNALS = (signal.SIGINT, signal.SIGTERM)
STOP_SECONDS = 0.1  # between looks at whether to stop


@contextmanager
def ros_context(arguments: Sequence[str] = ()) -> Iterator[Context]:
    """rclpy's own signal handlers are left out, as they end the context before a node can tidy up."""
    context, words = Context(), ["--ros-args", *_log_file_arguments(), *arguments]
    try:
        rclpy.init(args=words, context=context, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS did not start; check what follows --ros-args: {error}") from None
    try:
        yield context
    finally:
        context.try_shutdown()


def _log_file_arguments() -> list[str]:
    """ROS does not start if it cannot open its log file."""
    folder = "~/.ros/log"
    with suppress(RuntimeError):  # there is no home
        folder = get_logging_directory()
        if is_writable(Path(folder)):
            return []
    log.warning("%s is read-only or full, so ROS keeps no log file; set ROS_LOG_DIR to another", folder)
    return ["--disable-external-lib-logs"]


@contextmanager
def on_signals(handler: Any) -> Iterator[None]:
    """Later signals are ignored for good: under launch, Ctrl-C comes again while the process tidies up."""

    def once(*details: Any) -> None:
        for number in SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        handler(*details)

    previous = [signal.signal(number, once) for number in SIGNALS]
    try:
        yield
    finally:
        for number, old in zip(SIGNALS, previous, strict=True):
            if signal.getsignal(number) is once:
                signal.signal(number, old)


def spin(node: Node, stop: Event) -> None:
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    # A timeout would cost a new timer for every message
    alarm = node.create_timer(STOP_SECONDS, lambda: None, clock=Clock(clock_type=ClockType.STEADY_TIME))
    try:
        while not stop.is_set():
            try:
                executor.spin_once()
            except Exception as error:
                if not node.context.ok():
                    return
                node.get_logger().error(f"a callback failed: {error!r}", throttle_duration_sec=5.0)
    finally:
        node.destroy_timer(alarm)
        executor.remove_node(node)
        executor.shutdown()


class RosLog(logging.Handler):
    """Passes Python's log on to a node's, and so to /rosout."""

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy allows one severity for each line of code that logs.
        if record.levelno >= logging.ERROR:
            self._logger.error(self.format(record))
        elif record.levelno >= logging.WARNING:
            self._logger.warning(self.format(record))
        else:
            self._logger.info(self.format(record))


@contextmanager
def logging_to(node: Node) -> Iterator[None]:
    logger, handler = logging.getLogger("pivot_ros"), RosLog(node)
    level, logger.propagate = logger.level, False
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = True


def serve(node: Any) -> None:
    """Run a `TrackerNode` until SIGINT or SIGTERM. A window being tracked is finished and published."""
    stop = Event()
    # Compiling takes long, so until the node is up a signal interrupts at once.
    with logging_to(node), suppress(KeyboardInterrupt), on_signals(signal.default_int_handler):
        node.autostart()
        with on_signals(lambda *_: stop.set()):
            spin(node, stop)
            with suppress(RuntimeError):  # it may be finalised already
                node.trigger_shutdown()
    node.destroy_node()
