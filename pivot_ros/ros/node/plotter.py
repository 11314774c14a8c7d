"""NMEA sentences from the node: on a topic, and by UDP where the user has set an address."""

from __future__ import annotations

import math
from time import monotonic, time
from typing import Any

from pivot_ros.formats.nmea.sender import REPEAT_SECONDS, UdpSender
from pivot_ros.formats.nmea.targets import NUMBERS, TargetList
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.risk import Risks
from pivot_ros.ros.interfaces import make
from pivot_ros.ros.node.health import Health
from pivot_ros.settings.outputs import NmeaSettings

DEPTH = 4 * NUMBERS  # two sentences for each target, and for each that was lost
RETURN_SECONDS = 1.0  # for which windows must come after a silence; the last ones before it come at once


class Plotter:
    def __init__(self, publisher: Any, settings: NmeaSettings, health: Health) -> None:
        self._publisher, self._health = publisher, health
        destination = settings.destination()
        self._sender = UdpSender(destination) if destination else None
        self._targets = TargetList()
        self._back_at: float | None = None  # during a silence: from when on a window ends it
        self._told_at = -math.inf

    def watch(self, is_silent: bool) -> None:
        """Call it often. It says that the radar is lost, from a silence on until windows come again."""
        if is_silent and self.is_heard:
            self._back_at = math.inf
            self.lose_all()
        if self._back_at is not None and monotonic() - self._told_at >= REPEAT_SECONDS:
            self._told_at = monotonic()
            self._send(self._targets.tell_loss(time()))

    def report(self, result: Result, risks: Risks, settings: NmeaSettings) -> None:
        if self._back_at is not None:
            self._back_at = min(self._back_at, monotonic() + RETURN_SECONDS)
            if monotonic() < self._back_at:
                return
        self._back_at = None
        self._send(self._targets.report(result, risks, settings))
        if self._targets.left_out:
            self._health.report(
                "nmea numbers",
                f"NMEA's {NUMBERS} target numbers are taken, so the farthest objects are not sent to the "
                "plotter; ~/risks has them all",
            )

    @property
    def is_heard(self) -> bool:
        return self._sender is not None or bool(self._publisher.get_subscription_count())

    def lose_all(self) -> None:
        self._send(self._targets.lose_all())

    def close(self) -> None:
        if self._sender is not None:
            self._sender.close()

    def _send(self, sentences: list[str]) -> None:
        for sentence in sentences:
            self._publisher.publish(make("std_msgs/msg/String", data=sentence))
            if self._sender is not None:
                problem = self._sender.send(sentence)
                self._health.count("nmea_dropped" if problem else "nmea_sent")
                if problem:
                    self._health.report("nmea", problem)
