"""At sea an alarm is raised on evidence that lasts, and is then held, so that it does not flicker."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pivot_ros.core.arrays import planar
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.risk import closest_approach
from pivot_ros.settings.risk import RiskSettings

RAISING_TIME, CLEARING_TIME = 4.0, 12.0  # s inside the limits, and outside the wider ones
URGENCY = 0.1  # share of the time that is left, which is the longest wait for a near danger
MARGIN = 1.25  # by which the limits widen while an alarm is on
LEAST_CLOSING = 0.5  # m/s; a boat at its mooring swings, and its GNSS wanders, by less
LEAST_AGE = 6.0  # s, of a thing that does not move; a wave lasts for less


@dataclass
class Alarm:
    is_on: bool
    since: float  # when the evidence last agreed with that


class Alarms:
    def __init__(self) -> None:
        self._alarms: dict[int, Alarm] = {}  # by id

    def decide(self, result: Result, limits: RiskSettings) -> Result:
        """The velocity of what is not moving is noise, and counts as zero."""
        objects, window = result.objects, result.window
        velocity = planar(objects.velocity) * objects.moving - planar(window.sensor_velocity)
        cpa, tcpa = closest_approach(planar(objects.position) - planar(window.sensor_position), velocity)
        is_closing = objects.obstacle & (np.abs(velocity) > LEAST_CLOSING) & (tcpa >= 0)
        is_closing &= objects.moving | (objects.age > LEAST_AGE)
        before, self._alarms = self._alarms, {}
        for row, name in enumerate(objects.id.tolist()):
            alarm = self._alarms[name] = before.get(name) or Alarm(False, window.time)
            margin = MARGIN if alarm.is_on else 1.0
            is_near = cpa[row] < margin * limits.cpa and tcpa[row] <= margin * limits.tcpa
            is_inside = is_closing[row] and is_near
            wait = CLEARING_TIME if alarm.is_on else min(RAISING_TIME, URGENCY * tcpa[row])
            if is_inside == alarm.is_on or window.time - alarm.since >= wait:
                alarm.is_on = bool(is_inside)
                alarm.since = window.time
        dangerous = np.array([alarm.is_on for alarm in self._alarms.values()], bool)
        return replace(result, dangerous=dangerous & objects.obstacle)
