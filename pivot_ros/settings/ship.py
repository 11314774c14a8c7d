"""Own ship: position and heading from GNSS and a compass."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section


@dataclass(frozen=True)
class ShipSettings(Section):
    pass
