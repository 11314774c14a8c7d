"""The last steps for each result, live or smoothed: its grid, its frame, and at sea its names and alarms."""

from __future__ import annotations

from dataclasses import replace

from pivot_ros.pipeline.alarms import Alarms
from pivot_ros.pipeline.doppler.dead_reckoning import in_window_frame
from pivot_ros.pipeline.occupancy.grid import OccupancyKeeper
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.ship.ais import AisMatcher
from pivot_ros.settings.tree import Settings


class Finisher:
    def __init__(self) -> None:
        self._matcher = AisMatcher()
        self._alarms = Alarms()
        self._keeper = OccupancyKeeper()

    def finish(self, result: Result, settings: Settings) -> Result:
        if occupancy := self._keeper.occupancy_of(result, settings.moving.obstacles == "all"):
            result = replace(result, occupancy=occupancy)
        result = self._matcher.match(in_window_frame(result))
        return self._alarms.decide(result, settings.risk) if settings.moving.world == "sea" else result
