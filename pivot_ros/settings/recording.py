"""What a recording does not say about itself."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section


@dataclass(frozen=True)
class RecordingSettings(Section):
    pass
