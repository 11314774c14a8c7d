"""ARS408 radars on a CAN bus. Nothing is sent on it."""

from __future__ import annotations

from collections.abc import Iterator
from time import time

import can

from pivot_ros.core.errors import InputError
from pivot_ros.formats.devices.ars408 import ars408_scans, cycles
from pivot_ros.formats.devices.device import READ_SECONDS, Device
from pivot_ros.pipeline.events import Scan
from pivot_ros.settings.tree import Settings

# Bits a second; an ARS408 has no other rate
BITRATE = 500_000


class CanDevice(Device):
    backlog = 8192
    silence_cure = "check the ARS408's power and the bus's termination, and that it sends clusters or objects"

    def __init__(self, name: str, settings: Settings) -> None:
        """`name` is a SocketCAN interface, or python-can's INTERFACE:CHANNEL."""
        super().__init__(name, "Continental ARS408")
        self._settings = settings
        self._interface, self._channel = name.split(":", 1) if ":" in name else ("socketcan", name)
        if self._interface not in can.VALID_INTERFACES:
            known = ", ".join(sorted(can.VALID_INTERFACES))
            raise InputError(f"python-can has no interface {self._interface}; use one of {known}")

    def _receive(self) -> Iterator[can.Message]:
        try:
            with can.Bus(self._channel, self._interface, ignore_config=True, bitrate=BITRATE) as bus:
                while not self.is_stopped:
                    if (frame := bus.recv(READ_SECONDS)) is not None:
                        frame.timestamp = time()  # some adapters count from their own start
                        yield frame
                    self._fault = ""
        except can.CanError as error:
            raise OSError(str(error)) from error

    def _decode(self, arrivals: Iterator[can.Message]) -> Iterator[Scan]:
        named = ((cycle.radar.frame(), cycle) for cycle in cycles(arrivals, self.counts))
        return ars408_scans(named, self._settings)

    def _cure(self, error: OSError) -> str:
        if self._interface != "socketcan":
            return "plug the adapter in, and check its driver and your right to use it"
        return (
            f"plug the adapter in, and run `sudo ip link set {self._channel} up type can bitrate {BITRATE}`"
        )
