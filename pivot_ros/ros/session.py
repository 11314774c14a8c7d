"""A tracker process and a node beside it on a private ROS domain, for the demo and the benchmarks."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event, Thread
from time import monotonic, sleep

from rclpy.node import Node

from pivot_ros.ros.isolation import private_domain
from pivot_ros.ros.listener import Listener
from pivot_ros.ros.player import Player
from pivot_ros.ros.process import ros_context, spin
from pivot_ros.settings.tree import Settings

PIVOT_NODE = (sys.executable, "-m", "pivot_ros.cli.main", "node")
PATIENCE = 300.0  # s; the first start compiles the tracker


@dataclass(frozen=True)
class Session:
    domain: int
    node: Node
    listener: Listener
    tracker: subprocess.Popen[bytes]

    def wait_until(self, condition: Callable[[], object], what: str, seconds: float = PATIENCE) -> None:
        deadline = monotonic() + seconds
        while not condition():
            if self.tracker.poll() is not None:
                raise ChildProcessError(f"the node ended with code {self.tracker.returncode}; see its log")
            if monotonic() > deadline:
                raise TimeoutError(
                    f"gave up waiting for {what}; the node says: {self.listener.status.message}"
                )
            sleep(0.02)

    def player(
        self,
        sources: Iterable[str],
        settings: Settings,
        video_sources: Collection[str] = (),
        instruments: Collection[str] = (),
    ) -> Player:
        """A player that the tracker is listening to. Subscribe to the outputs first."""
        player = Player(self.node, sources, settings, video_sources, instruments)
        self.wait_until(
            lambda: self.listener.is_ready and player.wait_for_subscribers(0), "the node to start"
        )
        return player

    def settle(self) -> None:
        """After the last scan: wait until the tracker has dealt with them all."""
        earlier = self.listener.status
        self.wait_until(lambda: self.listener.status is not earlier and self.listener.has_settled, "the end")


@contextmanager
def spinning(node: Node) -> Iterator[None]:
    """Spin a node in a thread, and destroy it afterwards."""
    stop = Event()
    thread = Thread(target=spin, args=(node, stop), name=f"spin_{node.get_name()}", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        node.destroy_node()


@contextmanager
def local_session(
    node_arguments: Sequence[str] = (), program: Sequence[str] = PIVOT_NODE
) -> Iterator[Session]:
    """Runs `pivot node` with these arguments until the block ends."""
    with private_domain() as domain, ros_context() as context:
        node = Node("pivot_session", context=context)
        listener = Listener(node)
        tracker = subprocess.Popen([*program, *node_arguments])
        try:
            with spinning(node):
                yield Session(domain, node, listener, tracker)
        finally:
            tracker.terminate()
            try:
                tracker.wait(30)
            except subprocess.TimeoutExpired:
                tracker.kill()
                tracker.wait()
