"""How to read one radar's clouds."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section, setting


@dataclass(frozen=True)
class RadarSettings(Section):
    topic: str = setting("", "The topic these settings are for.")
