"""Settings of the method."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section, setting


@dataclass(frozen=True)
class TrackerSettings(Section):
    dimensions: int = setting(2, "Track in the plane or in space.", choices=(2, 3))
