"""Height as evidence: measured where the radar gives it, and otherwise guessed from Doppler."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import ndtr

from pivot_ros.core.arrays import Floats
from pivot_ros.core.grid import keys_of
from pivot_ros.core.planar import TINY, dot
from pivot_ros.core.schema import LEARNED
from pivot_ros.pipeline.results import Window
from pivot_ros.settings.occupancy import MapSettings

HEADROOM = 1.5  # m from the clearance up to the lowest sign or roof
KERB = 0.2  # m; what rises less above the ground is part of it

GROUND_RANGE = 20.0  # m, within which heights are sharp enough to show the ground
GROUND_QUANTILE = 0.25  # of the heights below the radar, since some points stand on the ground
GROUND_SQUARES = 10  # of a square metre each, that points at one height must cover to be the ground
GROUND_GAIN = 0.2  # share of the way to a step's ground level that the estimate moves

SHARED_DOPPLER_ERROR = 0.015  # m/s, that no number of points averages out


class Heights:
    def __init__(self) -> None:
        self._ground = math.nan  # m above the radars, so negative

    def weigh(self, window: Window, settings: MapSettings) -> Floats:
        """Each point's evidence for something at our height: 1, or less than 0 above and below it.

        Noise puts some points of a sign or of the road at our height. The others cancel those.
        """
        weight, above = np.ones(len(window.index)), window.above
        if above is None:
            return weight
        ground = -settings.radar_height
        if settings.radar_height == LEARNED:
            ground = self._learn_ground(window, above)
        noise = settings.elevation_noise * window.points.distance + TINY
        for is_beyond, margin in ((above > settings.clearance, HEADROOM), (above < ground + KERB, KERB)):
            strays = ndtr(-margin / noise[is_beyond])
            weight[is_beyond] = -strays / (1 - strays)
        return weight

    def _learn_ground(self, window: Window, above: Floats) -> float:
        """NaN until a wide level has been seen under the radars."""
        low = np.flatnonzero((above < -KERB) & (window.points.distance < GROUND_RANGE))
        if len(low) >= GROUND_SQUARES:
            level = float(np.quantile(above[low], GROUND_QUANTILE))
            on_level = low[np.abs(above[low] - level) < KERB / 2]
            if len(np.unique(keys_of(window.points.position[on_level], 1.0))) >= GROUND_SQUARES:
                before = level if math.isnan(self._ground) else self._ground
                self._ground = before + GROUND_GAIN * (level - before)
        return self._ground


def level_log_ratio(doppler: Any, variance: Any, ray: Any, velocity: complex, clearance: float) -> Any:
    """For still points being at our height and not on a roof, from their mean Doppler and its variance.

    What is at the height h closes too slowly, by a share h² / 2r² of the radar's speed towards it.
    For one cell or for arrays.
    """
    square = dot(ray, ray) + TINY
    roof = dot(velocity, ray) / np.sqrt(square) * np.minimum((clearance + HEADROOM) ** 2 / (2 * square), 1.0)
    return roof * (roof / 2 - doppler) / (variance + SHARED_DOPPLER_ERROR**2)
