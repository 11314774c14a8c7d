"""The last steps for each result, live or smoothed: its grid, frame, zones, AIS names and alarms."""

from __future__ import annotations

from dataclasses import replace

from pivot_ros.pipeline.alarms import Alarms
from pivot_ros.pipeline.doppler.dead_reckoning import in_window_frame
from pivot_ros.pipeline.occupancy.grid import Frame, OccupancyKeeper
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.ship.ais import AisMatcher
from pivot_ros.pipeline.zones.area import Area
from pivot_ros.pipeline.zones.watch import ZoneWatch
from pivot_ros.settings.tree import Settings


class Finisher:
    def __init__(self) -> None:
        self._zones = ZoneWatch()
        self.reset()

    def reset(self) -> None:
        self._zones.start_again()
        self._matcher = AisMatcher()
        self._alarms = Alarms()
        self._keeper = OccupancyKeeper()

    def finish(self, result: Result, settings: Settings) -> Result:
        tracked = result.window
        ignored = [Area.of(zone, tracked) for zone in settings.zones.values() if not zone.is_watched]
        if occupancy := self._keeper.occupancy_of(result, settings.moving.obstacles == "all", ignored):
            result = replace(result, occupancy=occupancy)
        result = self._matcher.match(in_window_frame(result))
        if settings.zones:
            result = replace(result, zones=self._zones.zones_of(result, Frame.of(tracked), settings))
        return self._alarms.decide(result, settings.risk) if settings.moving.world == "sea" else result
