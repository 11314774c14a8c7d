"""How often objects are detected, end and begin: as set, or learned from the tracks."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.tracks import UNNAMED, Tracks

FIRST_ABUNDANCE = 30.0  # whatever is there at the start is born in the first window
FADING = 0.8  # per window, of the counts of ends and births, which come in bursts
ASSUMED_DETECTIONS = 20.0  # what the set values are worth: in windows of one object,
ASSUMED_ENDS = 0.5  # in objects that ended,
ASSUMED_BIRTHS = 0.5  # and in objects that began


class Experience:
    def __init__(self) -> None:
        self._hits = self._misses = 0.0
        self._ends = self._lifetime = 0.0  # objects, and the seconds that they were watched for
        self._births = self._area = 0.0  # objects, and the square metres watched, summed over windows
        self._windows = 0

    def detection(self, settings: TrackerSettings) -> float:
        """p_d."""
        hits = self._hits + ASSUMED_DETECTIONS * settings.detection
        return min(hits / (self._hits + self._misses + ASSUMED_DETECTIONS), 0.9999)

    def survival(self, elapsed: float, settings: TrackerSettings) -> float:
        """p_s over `elapsed` seconds."""
        assumed_lifetime = -ASSUMED_ENDS / math.log(settings.motion.survival)
        return math.exp(-elapsed * (self._ends + ASSUMED_ENDS) / (self._lifetime + assumed_lifetime))

    def birth_density(self, settings: TrackerSettings) -> float:
        density = (self._births + ASSUMED_BIRTHS) / (self._area + ASSUMED_BIRTHS / settings.birth.density)
        return density if self._windows else FIRST_ABUNDANCE * density

    def learn(
        self, before: Tracks, after: Tracks, elapsed: float, area: float, settings: TrackerSettings
    ) -> None:
        """`after` has the rows of `before`, then this window's births."""
        self._windows += area > 0
        if not settings.learn or self._windows < 2:
            return
        named = np.flatnonzero(before.id != UNNAMED)
        # A miss counts only once its track is seen again, since the object may have ended instead
        self._hits += float(after.detection[named].sum())
        self._misses += float(after.detection[named] @ before.misses[named])
        alive, still_alive = float(before.existence[named].sum()), float(after.existence[named].sum())
        self._ends = max(FADING * self._ends + alive - still_alive, 0.0)
        self._lifetime = FADING * self._lifetime + alive * elapsed
        newly_named = (after.id == UNNAMED) & (after.existence > settings.existence.report)
        self._births = FADING * self._births + float(after.existence @ newly_named)
        self._area = FADING * self._area + area
