"""Every setting of the product, as one tree. Names are dotted paths, such as `window.length`."""

from __future__ import annotations

from dataclasses import dataclass, field

from pivot_ros.core.errors import InputError
from pivot_ros.core.schema import Section, setting
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.settings.moving import MovingSettings
from pivot_ros.settings.node import NodeSettings
from pivot_ros.settings.occupancy import MapSettings
from pivot_ros.settings.outputs import OutputSettings
from pivot_ros.settings.radar import RadarSettings
from pivot_ros.settings.recording import RecordingSettings
from pivot_ros.settings.risk import RiskSettings
from pivot_ros.settings.ship import ShipSettings
from pivot_ros.settings.video import VideoSettings
from pivot_ros.settings.zone import ZoneSettings


@dataclass(frozen=True)
class WindowSettings(Section):
    """How scans are gathered into windows."""

    length: float = setting(
        0.25, "Data time in one window; 0 for one scan, or one turn of an antenna.", "s", 0.0, 60.0
    )
    max_wait: float = setting(
        0.5, "Data time for which a window waits for a late radar or pose.", "s", 0.0, 10.0
    )


@dataclass(frozen=True)
class ClockSettings(Section):
    """Which time a scan has."""

    source: str = setting(
        "auto",
        "Use each scan's stamp or its receive time; auto leaves the stamps only when they are unusable.",
        choices=("auto", "stamp", "received"),
    )
    max_gap: float = setting(10.0, "Longest break in the data that tracks outlive.", "s", 1.0, 1e6)


@dataclass(frozen=True)
class FrameSettings(Section):
    """Where the radars are, and how they move."""

    fixed: str = setting(
        "", "Frame to track in. Empty takes the odometry frame, else the root of the radars' TF tree."
    )
    vehicle: str = setting(
        "", "Frame that mounts are given in. Empty takes `base_link`, else the frame that moves."
    )
    ego_from_doppler: bool = setting(
        True, "Without TF or odometry, estimate the radar's own velocity from the still background."
    )
    max_extrapolation: float = setting(
        0.5, "Longest time that a pose is carried past the newest one known.", "s", 0.0, 60.0
    )
    max_jump: float = setting(
        2.0, "Largest unexplained step between two poses that tracks outlive.", "m", 0.01, 1e6
    )


@dataclass(frozen=True)
class LimitSettings(Section):
    """Bounds on time and memory. Points past them are dropped and counted."""

    cloud_points: int = setting(500_000, "A larger cloud is thinned evenly.", "points", 1, 100_000_000)
    window_points: int = setting(500_000, "A larger window is thinned evenly.", "points", 1, 100_000_000)
    coordinate: float = setting(1e8, "A point with a larger coordinate is dropped.", "m", 1.0, 1e9)


@dataclass(frozen=True)
class HealthSettings(Section):
    """What a failed input does to the outputs."""

    essential: tuple[str, ...] = setting(
        (), "Topics of the radars whose failure alone stops the obstacles. Otherwise all must fail."
    )


@dataclass(frozen=True)
class Settings(Section):
    autostart: bool = setting(True, "Whether the node configures and activates itself.")
    window: WindowSettings = field(default_factory=WindowSettings)
    clock: ClockSettings = field(default_factory=ClockSettings)
    frames: FrameSettings = field(default_factory=FrameSettings)
    limits: LimitSettings = field(default_factory=LimitSettings)
    tracker: TrackerSettings = field(default_factory=TrackerSettings)
    moving: MovingSettings = field(default_factory=MovingSettings)
    recording: RecordingSettings = field(default_factory=RecordingSettings)
    ship: ShipSettings = field(default_factory=ShipSettings)
    video: VideoSettings = field(default_factory=VideoSettings)
    risk: RiskSettings = field(default_factory=RiskSettings)
    outputs: OutputSettings = field(default_factory=OutputSettings)
    node: NodeSettings = field(default_factory=NodeSettings)
    radar: RadarSettings = field(default_factory=RadarSettings)  # for every topic
    radars: dict[str, RadarSettings] = field(default_factory=dict)  # for one topic each, by any name
    map: MapSettings = field(default_factory=MapSettings)
    health: HealthSettings = field(default_factory=HealthSettings)
    zones: dict[str, ZoneSettings] = field(default_factory=dict)  # by name

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, zone in self.zones.items():
            if not (name.isidentifier() and name[0].isalpha()):
                raise InputError(f"zones.{name} needs another name; begin it with a letter")
            if not (zone.polygon or zone.ranges):
                raise InputError(
                    f"zones.{name} has no shape; set zones.{name}.polygon or zones.{name}.ranges"
                )

    @property
    def watches_zones(self) -> bool:
        return any(zone.is_watched for zone in self.zones.values())

    def radar_name(self, topic: str) -> str | None:
        """The entry of `radars` for a topic, by the longest match. An empty `topic` is its name."""
        wanted = {name: (radar.topic or name).rstrip("/") for name, radar in self.radars.items()}
        matches = [(len(wanted[name]), name) for name in wanted if is_topic(topic, wanted[name])]
        return max(matches)[1] if matches else None

    def prefix_of(self, source: str) -> str:
        """What the names of a radar's settings begin with."""
        name = self.radar_name(source)
        return f"radars.{name}." if name else "radar."

    def radar_for(self, topic: str) -> RadarSettings:
        name = self.radar_name(topic)
        return self.radar if name is None else self.radars[name]


def is_topic(topic: str, name: str) -> bool:
    """A name without a leading slash also matches inside any namespace."""
    path = "/" + topic.strip("/")
    return path == name or path.endswith("/" + name)


def steps_per_window(settings: Settings) -> float:
    """One where either length is left to the scans."""
    length, step = settings.window.length, settings.tracker.step
    return length / step if length and step else 1.0
