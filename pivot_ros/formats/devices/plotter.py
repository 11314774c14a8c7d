"""Sends a device's targets to a chart plotter as they are tracked."""

from __future__ import annotations

import logging
import socket
from time import monotonic, time

from pivot_ros.formats.nmea.sentences import LINE_END
from pivot_ros.formats.nmea.targets import TargetList
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.risk import assess
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

# Seconds between notices that the radar is lost
REPEAT_SECONDS = 1.0


class Plotter:
    def __init__(self, destination: tuple[str, int], settings: Settings) -> None:
        self._destination = destination
        self._settings = settings
        self._targets = TargetList()
        self._told_at = 0.0
        self._has_warned = False
        self._socket = socket.socket(
            socket.AF_INET6 if ":" in destination[0] else socket.AF_INET, socket.SOCK_DGRAM
        )
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)

    def report(self, result: Result) -> None:
        self._send(
            self._targets.report(result, assess(result, self._settings.risk), self._settings.outputs.nmea)
        )

    def tell_loss(self) -> None:
        if monotonic() - self._told_at >= REPEAT_SECONDS:
            self._told_at = monotonic()
            self._send(self._targets.lose_all() + self._targets.tell_loss(time()))

    def close(self) -> None:
        with self._socket:
            self._send(self._targets.lose_all())

    def _send(self, sentences: list[str]) -> None:
        """A network that is down or full never holds up tracking."""
        try:
            for sentence in sentences:
                self._socket.sendto(f"{sentence}{LINE_END}".encode("ascii"), self._destination)
        except OSError as error:
            if not self._has_warned:
                log.warning("NMEA cannot be sent (%s); check the network and outputs.nmea.address", error)
            self._has_warned = True
