"""A TI mmWave board on a serial port."""

from __future__ import annotations

import errno
from collections.abc import Iterator
from pathlib import Path
from time import time

import serial

from pivot_ros.core.errors import InputError
from pivot_ros.formats.devices.device import READ_SECONDS, Device
from pivot_ros.formats.devices.ti import TI_LAYOUT, ti_scans
from pivot_ros.formats.devices.ti_config import TiConfig
from pivot_ros.formats.devices.ti_packets import Packet, packets
from pivot_ros.formats.source import FILE_TOPIC
from pivot_ros.pipeline.events import Scan
from pivot_ros.settings.tree import Settings

COMMAND_BAUD = 115_200
# The end of a board's answer to a command that it accepts
ACCEPTED = b"Done"
# Seconds and bytes that an answer may take
ANSWER_SECONDS, LONGEST_ANSWER = 3.0, 4096
# By the error's number
CURES = {
    errno.EACCES: "run `sudo usermod -aG dialout $USER` and log in again",
    errno.EAGAIN: "close the other program that has the port",
    errno.EBUSY: "close the other program that has the port",
    errno.EPROTO: "check recording.ti_command_port, and that the .cfg file is for the board's demo",
}


class SerialDevice(Device):
    backlog = 32
    silence_cure = (
        "give the board's data port, check recording.baud_rate, "
        "and start the board with recording.ti_config and recording.ti_command_port"
    )

    def __init__(self, port: str, settings: Settings) -> None:
        super().__init__(port, TI_LAYOUT)
        self.sources = (FILE_TOPIC,)
        self._settings = settings.recording
        self._radar = settings.radar_for(FILE_TOPIC)
        named = self._settings.ti_config
        self._config = TiConfig(Path(named).expanduser()) if named else None
        if self._settings.ti_command_port and not named:
            raise InputError("recording.ti_command_port has nothing to send; set recording.ti_config too")

    def _receive(self) -> Iterator[tuple[float, Packet]]:
        with serial.Serial(self.name, self._settings.baud_rate, timeout=READ_SECONDS, exclusive=True) as port:
            if self._config and self._settings.ti_command_port:
                self._send(self._config)
            self._fault = ""
            for packet in packets(self._chunks(port), self.counts):
                yield time(), packet

    def _chunks(self, port: serial.Serial) -> Iterator[bytes]:
        while not self.is_stopped:
            yield port.read(port.in_waiting or 1)

    def _send(self, config: TiConfig) -> None:
        name = self._settings.ti_command_port
        with serial.Serial(name, COMMAND_BAUD, timeout=ANSWER_SECONDS, write_timeout=ANSWER_SECONDS) as port:
            for command in config.commands:
                port.write(f"{command}\n".encode())
                if ACCEPTED not in (answer := port.read_until(ACCEPTED, LONGEST_ANSWER)):
                    words = " ".join(answer.decode("latin-1").split())
                    raise OSError(errno.EPROTO, f"{name} answers {words!r} to `{command}`")

    def _decode(self, arrivals: Iterator[tuple[float, Packet]]) -> Iterator[Scan]:
        return ti_scans(arrivals, self._radar, self._config)

    def _cure(self, error: OSError) -> str:
        return CURES.get(error.errno or 0, "plug the board in, or find its port in /dev/serial/by-id")
