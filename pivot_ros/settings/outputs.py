"""Outputs for chart plotters and other stacks."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section


@dataclass(frozen=True)
class OutputSettings(Section):
    pass
