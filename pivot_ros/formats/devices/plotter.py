"""Sends a device's targets to a chart plotter as they are tracked."""

from __future__ import annotations

import logging
from time import monotonic, time

from pivot_ros.formats.nmea.sender import REPEAT_SECONDS, UdpSender
from pivot_ros.formats.nmea.targets import TargetList
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.risk import assess
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)


class Plotter:
    def __init__(self, destination: tuple[str, int], settings: Settings) -> None:
        self._sender = UdpSender(destination)
        self._settings = settings
        self._targets = TargetList()
        self._told_at = 0.0
        self._has_warned = False

    def report(self, result: Result) -> None:
        self._send(
            self._targets.report(result, assess(result, self._settings.risk), self._settings.outputs.nmea)
        )

    def tell_loss(self) -> None:
        if monotonic() - self._told_at >= REPEAT_SECONDS:
            self._told_at = monotonic()
            self._send(self._targets.lose_all() + self._targets.tell_loss(time()))

    def close(self) -> None:
        self._send(self._targets.lose_all())
        self._sender.close()

    def _send(self, sentences: list[str]) -> None:
        for sentence in sentences:
            if (problem := self._sender.send(sentence)) and not self._has_warned:
                self._has_warned = True
                log.warning("%s", problem)
