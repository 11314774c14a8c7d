"""How often objects end and begin: as set, or learned from the tracks."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.tracks import UNNAMED, Tracks

FIRST_ABUNDANCE = 30.0  # whatever is there at the start is born in the first steps
FADING = 0.8  # per window, of the counts of ends and births, which come in bursts
ASSUMED_ENDS = 0.5  # what the set values are worth: in objects that ended,
ASSUMED_BIRTHS = 0.5  # and in objects that began


class Experience:
    def __init__(self) -> None:
        self._ends = self._lifetime = 0.0  # objects, and the seconds that they were watched for
        self._births = self._area = 0.0  # objects, and the square metres watched, summed over windows
        self._windows, self._age = 0, 0.0

    def survival(self, elapsed: float, settings: TrackerSettings) -> float:
        """p_s over `elapsed` seconds."""
        assumed_lifetime = -ASSUMED_ENDS / math.log(settings.motion.survival)
        return math.exp(-elapsed * (self._ends + ASSUMED_ENDS) / (self._lifetime + assumed_lifetime))

    def birth_density(self, settings: TrackerSettings) -> float:
        density = (self._births + ASSUMED_BIRTHS) / (self._area + ASSUMED_BIRTHS / settings.birth.density)
        if not self._windows:
            return FIRST_ABUNDANCE * density
        unseen = math.exp(-self._age / settings.motion.manoeuvre) if settings.motion.acceleration else 0.0
        return density * (1 + (FIRST_ABUNDANCE - 1) * unseen)

    def learn(
        self, before: Floats, after: Tracks, elapsed: float, area: float, settings: TrackerSettings
    ) -> None:
        """`before` is the earlier existence of the first rows of `after`; the rest are this step's births."""
        self._windows += area > 0
        self._age += elapsed * (self._windows > 1)
        if not settings.learn or self._windows < 2:
            return
        named = np.flatnonzero(after.id != UNNAMED)
        alive, still_alive = float(before[named].sum()), float(after.existence[named].sum())
        self._ends = max(FADING * self._ends + alive - still_alive, 0.0)
        self._lifetime = FADING * self._lifetime + alive * elapsed
        newly_named = (after.id == UNNAMED) & (after.existence > settings.existence.report)
        self._births = FADING * self._births + float(after.existence @ newly_named)
        self._area = FADING * self._area + area
