"""How marine radar video becomes points."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section


@dataclass(frozen=True)
class VideoSettings(Section):
    pass
