"""Settings of the moving-object selection."""

from __future__ import annotations

from dataclasses import dataclass, field

from pivot_ros.core.schema import Section, retired, setting


@dataclass(frozen=True)
class BodySettings(Section):
    gap: float = setting(
        1.0, "Tracks in line with less between them are one object; 0 joins none.", "m", 0.0, 1e4, live=True
    )
    headway: float = setting(
        0.15, "That gap grows by the distance covered in this time.", "s", 0.0, 100.0, live=True
    )
    speed: float = setting(1.7, "Slower tracks are never joined anew.", "m/s", 0.0, 1e4, live=True)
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
    world: str = setting(
        "road",
        "The classes to choose from: road users, vessels, people, or none.",
        choices=("road", "sea", "room", "any"),
        live=True,
    )
    min_speed: float = setting(0.5, "Slowest object reported as moving.", "m/s", 0.01, 100.0, live=True)
    significance: float = retired(3.0, 0.1, 100.0)
    report: float = setting(
        0.7, "Probability at which an object is first reported as moving.", "", 0.5, 1.0, live=True
    )
    confirm: int = setting(
        0,
        "Steps under way and with points that a track needs; one without takes up to 1.5 away.",
        "",
        0,
        1000,
        live=True,
    )
    checks: bool = setting(
        True, "Check movers for consistent motion, Doppler support, shape and ghosts.", live=True
    )
    points: float = retired(6.0, 0.1, 1e5)
    reach: float = setting(
        1e4, "Range beyond which tracks are doubted more and more.", "m", 0.1, 1e7, live=True
    )
    echoes: float = setting(
        1.0, "Weight of the checks that take a track for an echo of a stronger one.", "", 0.0, 10.0, live=True
    )
    reunite: float = retired(3.0, 0.0, 1e4)
    hold: float = setting(
        3.0,
        "Time for which an established mover that stops still counts as moving.",
        "s",
        0.0,
        1e4,
        live=True,
    )
    body: BodySettings = field(default_factory=BodySettings)
    obstacles: str = setting(
        "all",
        "What goes to planners and plotters: all that may be in the way, or only what has been seen to move.",
        choices=("all", "moved"),
        live=True,
    )
