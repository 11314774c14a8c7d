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
    width: float = setting(2.0, "Tracks further apart sideways are not in line.", "m", 0.01, 1e4, live=True)
    length: float = setting(20.0, "Longest object that is joined from parts.", "m", 0.01, 1e4, live=True)


@dataclass(frozen=True)
class MovingSettings(Section):
    min_speed: float = setting(0.5, "Slowest object reported as moving.", "m/s", 0.01, 100.0, live=True)
    checks: bool = setting(
        True, "Check movers for consistent motion, Doppler support, shape and ghosts.", live=True
    )
    points: float = setting(
        7.0,
        "Points per window of a small real object; tracks with fewer are doubted.",
        "",
        0.1,
        1e5,
        live=True,
    )
    hold: float = setting(
        3.0,
        "Time for which an established mover that stops still counts as moving.",
        "s",
        0.0,
        1e4,
        live=True,
    )
    body: BodySettings = field(default_factory=BodySettings)
