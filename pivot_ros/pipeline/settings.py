"""Every setting of the product, as one tree. Names are dotted paths, such as `window.length`."""

from __future__ import annotations

from dataclasses import dataclass, field

from pivot_ros.core.schema import Section, setting
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.pipeline.node_settings import NodeSettings
from pivot_ros.pipeline.radar_settings import RadarSettings
from pivot_ros.pipeline.selection.settings import MovingSettings


@dataclass(frozen=True)
class WindowSettings(Section):
    length: float = setting(0.25, "Data time in one window; 0 makes each scan a window.", "s", 0.0, 60.0)


@dataclass(frozen=True)
class Settings(Section):
    window: WindowSettings = field(default_factory=WindowSettings)
    tracker: TrackerSettings = field(default_factory=TrackerSettings)
    moving: MovingSettings = field(default_factory=MovingSettings)
    node: NodeSettings = field(default_factory=NodeSettings)
    radar: RadarSettings = field(default_factory=RadarSettings)  # for every topic
    radars: dict[str, RadarSettings] = field(default_factory=dict)  # for one topic each, by any name
