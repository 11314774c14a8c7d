"""The clustering baseline's settings for each scene."""

from __future__ import annotations

from typing import NamedTuple


class Tuning(NamedTuple):
    radius: float  # m, DBSCAN's eps
    points: int  # its min_samples
    noise: float  # m, of a centroid
    gate: float  # Mahalanobis distance
    confirm: int  # detections before a track is reported
    patience: int  # steps without one that end a track not yet reported
    coast: int  # steps without one that end a reported track


class Motion(NamedTuple):
    density: float  # of the acceleration, m²/s³
    birth_speed: float  # m/s, the standard deviation along each axis


TUNED = {
    "ds1": Tuning(80, 4, 12, 4, 1, 1, 2),
    "ds2": Tuning(80, 3, 12, 5, 1, 1, 3),
    "ds3": Tuning(60, 3, 7, 8, 1, 1, 3),
    "ds4": Tuning(40, 4, 12, 3.5, 2, 1, 3),
    "ds5": Tuning(45, 3, 12, 5, 2, 1, 2),
    "ds6": Tuning(40, 4, 12, 4, 2, 1, 3),
    "thousand": Tuning(15, 2, 5, 4, 2, 2, 2),
}
DENSE = Tuning(radius=1.5, points=10, noise=1.0, gate=4, confirm=2, patience=1, coast=4)
ROAD_MOTION = Motion(density=9.0, birth_speed=10.0)
LEAST_DOPPLER = 0.4  # m/s
