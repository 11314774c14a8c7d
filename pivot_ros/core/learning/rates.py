"""How often objects end and begin: as set, or learned from the tracks."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats
from pivot_ros.core.backends.interface import Backend
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import UNNAMED, Track

FIRST_ABUNDANCE = 30.0  # whatever is there at the start is born in the first steps
MEMORY = 4.5  # s, of the counts of ends and births, which come in bursts
ASSUMED_ENDS = 0.5  # objects that ended, which the set survival is worth
ASSUMED_BIRTHS = 0.5  # objects that began, which the set birth density is worth


class BirthSurvivalEstimate:
    def __init__(self) -> None:
        self._ends = self._lifetime = 0.0  # objects, and the seconds that they were watched for
        self._births = self._area = 0.0  # objects, and the square metres watched, summed over steps
        self._steps = 0
        self._age = 0.0  # s

    def survival(self, elapsed: float, settings: TrackerSettings) -> float:
        """p_s over `elapsed` seconds."""
        assumed_lifetime = -ASSUMED_ENDS / math.log(settings.motion.survival)
        return math.exp(-elapsed * (self._ends + ASSUMED_ENDS) / (self._lifetime + assumed_lifetime))

    def birth_density(self, settings: TrackerSettings) -> float:
        density = (self._births + ASSUMED_BIRTHS) / (self._area + ASSUMED_BIRTHS / settings.birth.density)
        if not self._steps:
            return FIRST_ABUNDANCE * density
        unseen = math.exp(-self._age / settings.motion.manoeuvre) if settings.motion.acceleration else 0.0
        return density * (1 + (FIRST_ABUNDANCE - 1) * unseen)

    def update(
        self,
        backend: Backend,
        before: Floats,
        after: Table[Track],
        elapsed: float,
        area: float,
        settings: TrackerSettings,
    ) -> None:
        """`before` is the earlier existence of the first rows of `after`; the rest are this step's births."""
        self._steps += area > 0
        self._age += elapsed * (self._steps > 1)
        if not settings.learn or self._steps < 2:
            return
        kept = math.exp(-elapsed / MEMORY)
        alive, still_alive, newly_named = backend.run(_count)(before, after, float(settings.existence.report))
        self._ends = max(kept * self._ends + alive - still_alive, 0.0)
        self._lifetime = kept * self._lifetime + alive * elapsed
        self._births = kept * self._births + newly_named
        self._area = kept * self._area + area


def _count(before: Floats, after: Table[Track], report: float) -> tuple[float, float, float]:
    """The expected number of named objects before and after the step, and of those about to be named."""
    alive = still_alive = newly_named = 0.0
    for k in range(len(after)):
        if after[k].id != UNNAMED:
            alive += before[k]
            still_alive += after[k].existence
        elif after[k].existence > report:
            newly_named += after[k].existence
    return alive, still_alive, newly_named
