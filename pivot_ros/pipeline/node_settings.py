"""Settings that only the live node reads. They are here so that one config serves node and command line."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section, setting


@dataclass(frozen=True)
class NodeSettings(Section):
    budget: float = setting(0.2, "Wall time for a window before Stage 1 stops.", "s", 0.0, 60.0, live=True)
