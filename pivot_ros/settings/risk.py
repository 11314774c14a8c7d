"""When a target is a risk of collision."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section, setting


@dataclass(frozen=True)
class RiskSettings(Section):
    """An object is dangerous while it is inside both limits."""

    cpa: float = setting(
        1.5,
        "An object that will pass the radars closer than this is dangerous; 0 flags none.",
        "m",
        0.0,
        1e5,
        live=True,
    )
    tcpa: float = setting(4.0, "It is flagged from this long before it is closest.", "s", 0.0, 1e5, live=True)
