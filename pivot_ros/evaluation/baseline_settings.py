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


TUNED = {
    "ds1": Tuning(80, 4, 12, 4, 1, 1, 2),
    "ds2": Tuning(80, 3, 12, 5, 1, 1, 3),
    "ds3": Tuning(60, 3, 7, 8, 1, 1, 3),
    "ds4": Tuning(40, 4, 12, 3.5, 2, 1, 3),
    "ds5": Tuning(45, 3, 12, 5, 2, 1, 2),
    "ds6": Tuning(40, 4, 12, 4, 2, 1, 3),
    "thousand": Tuning(15, 2, 5, 4, 2, 2, 2),
}
