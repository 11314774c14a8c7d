"""NMEA 0183 by UDP, from the one address that the user has set."""

from __future__ import annotations

import errno
import ipaddress
import socket
from collections import Counter
from contextlib import suppress
from importlib import import_module
from time import monotonic

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from pivot_ros.core.errors import InputError
from pivot_ros.formats.nmea.problems import nmea_problems
from pivot_ros.formats.nmea.reading import NmeaReader
from pivot_ros.ros.node.health import Health
from pivot_ros.ros.node.inbox import Inbox
from pivot_ros.settings.address import host_and_port
from pivot_ros.settings.tree import Settings

POLL_SECONDS = 0.02
MOST_SENTENCES = 1000  # a second; a boat's network carries a few hundred
MOST_DATAGRAMS = 256  # in one poll, so that a flood leaves time for the radar
LARGEST_DATAGRAM = 65536
LINES_JUDGED = 1000  # together, for the share of bad ones


class NmeaInput:
    """It binds when the node is configured, so that an address which cannot be had is refused then."""

    def __init__(self, node: Node, settings: Settings, health: Health) -> None:
        try:
            for module in ("pynmea2", "pyais"):
                import_module(module)
        except ModuleNotFoundError:
            raise InputError("ship.nmea_address needs parsers; run `pip install pynmea2 pyais`") from None
        self.inbox: Inbox | None = None  # while the node is active
        self._node = node
        self._health = health
        self._counts: Counter[str] = Counter()
        self._recent: Counter[str] = Counter()
        self._reader = NmeaReader(settings, self._counts)
        self._allowance = float(MOST_SENTENCES)
        self._polled_at = monotonic()
        self._socket = _listening(*host_and_port(settings.ship.nmea_address, "nmea_address"))
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(POLL_SECONDS, self._poll, clock=steady)

    def close(self) -> None:
        self._node.destroy_timer(self._timer)
        self._socket.close()

    def _poll(self) -> None:
        """Sentences are stamped by the node's clock, as the radar's driver stamps its video."""
        now = monotonic()
        self._allowance = min(self._allowance + (now - self._polled_at) * MOST_SENTENCES, MOST_SENTENCES)
        self._polled_at = now
        with suppress(OSError):  # nothing is left
            for _ in range(MOST_DATAGRAMS):
                data, sender = self._socket.recvfrom(LARGEST_DATAGRAM)
                self._take(data, sender[0])
        self._report()

    def _take(self, data: bytes, sender: str) -> None:
        if self.inbox is None:
            return
        lines = max(len(data.decode("latin-1").splitlines()), 1)
        if lines > self._allowance:
            self._counts["nmea_too_fast"] += lines
            return
        self._allowance -= lines
        for event in self._reader.read_datagram(self._node.get_clock().now().nanoseconds / 1e9, data, sender):
            self.inbox.put(event)

    def _report(self) -> None:
        if self._recent["nmea_received"] > LINES_JUDGED:
            self._recent.clear()
        self._recent += self._counts
        problems = nmea_problems(self._recent)
        problems["nmea_too_fast"] = (
            f"over {MOST_SENTENCES} NMEA sentences a second are dropped; look for a loop"
        )
        for name, count in (+self._counts).items():
            self._health.count(name, count)
            if name in problems:
                self._health.report(name, problems[name])
        self._counts.clear()


def _listening(host: str, port: int) -> socket.socket:
    """All listeners get a broadcast or multicast. Other datagrams go to one, so a used port is refused."""
    address = ipaddress.ip_address(host)
    family = socket.AF_INET6 if address.version == 6 else socket.AF_INET
    listening = socket.socket(family, socket.SOCK_DGRAM)
    try:
        is_shared = address.is_multicast or _is_broadcast(family, host, port)
        listening.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, is_shared)
        listening.bind((host, port))
        if address.is_unspecified:  # a plotter may still join, and what goes to one then goes to it
            listening.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
        if address.is_multicast and address.version == 4:
            listening.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, address.packed + bytes(4))
        listening.setblocking(False)
    except OSError as error:
        listening.close()
        cure = (
            "a port that no other program has"
            if error.errno == errno.EADDRINUSE
            else "an address of this machine"
        )
        raise InputError(
            f"cannot listen on {host} port {port} ({error.strerror}); "
            f"set ship.nmea_address to {cure}, or to the network's broadcast address"
        ) from None
    return listening


def _is_broadcast(family: int, host: str, port: int) -> bool:
    """The system refuses to connect to such an address unasked. Connecting sends nothing."""
    with socket.socket(family, socket.SOCK_DGRAM) as probe:
        return host == "255.255.255.255" or probe.connect_ex((host, port)) == errno.EACCES
