"""Sends sentences to a chart plotter by UDP."""

from __future__ import annotations

import socket

from pivot_ros.formats.nmea.sentences import LINE_END

# Seconds between notices that the radar is lost
REPEAT_SECONDS = 1.0


class UdpSender:
    """A network that is down or full never holds up tracking."""

    def __init__(self, destination: tuple[str, int]) -> None:
        self._destination = destination
        self._socket: socket.socket | None = None

    def send(self, sentence: str) -> str:
        """Returns why it could not be sent, with the cure, or nothing."""
        host, port = self._destination
        try:
            if self._socket is None:
                family = socket.AF_INET6 if ":" in host else socket.AF_INET
                self._socket = socket.socket(family, socket.SOCK_DGRAM)
                self._socket.setblocking(False)
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)  # usual on a boat
            self._socket.sendto(f"{sentence}{LINE_END}".encode("ascii"), self._destination)
        except OSError as error:
            cure = "check the network and outputs.nmea.address"
            return f"NMEA cannot be sent to {host} port {port} ({error}); {cure}"
        return ""

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
