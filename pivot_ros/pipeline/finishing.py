"""The last steps for each result, live or smoothed: its frame, and at sea its AIS names and its alarms."""

from __future__ import annotations

from pivot_ros.pipeline.alarms import Alarms
from pivot_ros.pipeline.doppler.dead_reckoning import in_window_frame
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.ship.ais import AisMatcher
from pivot_ros.settings.tree import Settings


class Finisher:
    def __init__(self) -> None:
        self._matcher = AisMatcher()
        self._alarms = Alarms()

    def finish(self, result: Result, settings: Settings) -> Result:
        result = self._matcher.match(in_window_frame(result))
        return self._alarms.decide(result, settings.risk) if settings.moving.world == "sea" else result
