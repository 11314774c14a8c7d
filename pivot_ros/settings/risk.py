"""When a target is a risk of collision."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section


@dataclass(frozen=True)
class RiskSettings(Section):
    pass
