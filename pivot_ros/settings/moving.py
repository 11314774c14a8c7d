"""Settings of the moving-object selection."""

from __future__ import annotations

from dataclasses import dataclass, field

from pivot_ros.core.schema import Section, setting


@dataclass(frozen=True)
class BodySettings(Section):
    gap: float = setting(
        1.0, "Tracks in line with less between them are one object; 0 joins none.", "m", 0.0, 1e4, live=True
    )
    headway: float = setting(
        0.15, "That gap grows by the distance covered in this time.", "s", 0.0, 100.0, live=True
    )
    speed: float = setting(2.5, "Slower tracks are never joined.", "m/s", 0.0, 1e4, live=True)
    limb_speed: float = setting(
        0.0,
        "Tracks at one place, going one way, may differ in speed by this much.",
        "m/s",
        0.0,
        100.0,
        live=True,
    )
    width: float = setting(2.0, "Tracks further apart sideways are not in line.", "m", 0.01, 1e4, live=True)
    length: float = setting(20.0, "Longest object that is joined from parts.", "m", 0.01, 1e4, live=True)


@dataclass(frozen=True)
class MovingSettings(Section):
    min_speed: float = setting(0.5, "Slowest object reported as moving.", "m/s", 0.01, 100.0, live=True)
    significance: float = setting(
        3.0,
        "A velocity this far from zero speaks neither for moving nor against.",
        "sigma",
        0.1,
        100.0,
        live=True,
    )
    confirm: int = setting(
        0,
        "Windows under way and with points that a track needs, less 1.5 for each other.",
        "",
        0,
        1000,
        live=True,
    )
    checks: bool = setting(
        True, "Check movers for consistent motion, Doppler support, shape and ghosts.", live=True
    )
    points: float = setting(
        6.0,
        "Points per window of a small real object; tracks with fewer are doubted.",
        "",
        0.1,
        1e5,
        live=True,
    )
    reach: float = setting(
        1e4, "Range beyond which tracks are doubted more and more.", "m", 0.1, 1e7, live=True
    )
    echoes: float = setting(
        1.0, "Weight of the checks that take a track for an echo of a stronger one.", "", 0.0, 10.0, live=True
    )
    reunite: float = setting(
        3.0,
        "Time for which a lost mover can hand its id to a new track on its course.",
        "s",
        0.0,
        1e4,
        live=True,
    )
    hold: float = setting(
        3.0,
        "Time for which an established mover that stops still counts as moving. Needs `checks`.",
        "s",
        0.0,
        1e4,
        live=True,
    )
    body: BodySettings = field(default_factory=BodySettings)
