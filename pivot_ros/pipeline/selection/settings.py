"""Settings of the moving-object selection."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section, setting


@dataclass(frozen=True)
class MovingSettings(Section):
    min_speed: float = setting(0.5, "Slowest object reported as moving.", "m/s", 0.0, 100.0, live=True)
