"""A marine radar's video of land, vessels and the sea. Places are x + iy, east and north."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from pivot_ros.core.arrays import Floats

Places = NDArray[Any]

HALF_POWER = 2.355  # standard deviations in the beam's width
PULSE = 1.5  # cells, as a standard deviation
LEVELS = 15
SHADOW = 120.0  # m of land that weaken what lies behind by a factor of e
NOISE = 0.03
SEA_RANGE = 250.0  # m at which sea clutter has fallen to half
CREST = (16, 4)  # rays and cells over which the sea is equally rough
DETECTION = 0.92  # share of the turns in which a vessel gives an echo


@dataclass(frozen=True)
class Vessel:
    """On a straight course. A buoy is one that lies still."""

    start: complex
    velocity: complex = 0j
    length: float = 2.0
    strength: float = 1.2  # 1 is the video's full scale

    def at(self, time: Any) -> Any:
        return self.start + self.velocity * time


@dataclass(frozen=True)
class MarineRadar:
    """It turns clockwise, from dead ahead."""

    reach: float = 1000.0
    period: float = 2.5
    rays: int = 1024
    cells: int = 512
    beam: float = math.radians(3.0)
    sea: float = 0.2  # level of the sea clutter close by

    def video(
        self,
        random: np.random.Generator,
        times: Floats,
        origin: Places,
        heading: Floats,
        land: Callable[[Places], NDArray[np.float32]],
        vessels: Sequence[Vessel],
    ) -> NDArray[np.float32]:
        """One turn, given each ray's time, and the antenna's place and yaw then."""
        direction = np.exp(1j * (heading - math.tau * np.arange(self.rays) / self.rays))
        cell = self.reach / self.cells
        ranges = np.arange(self.cells, dtype=np.float32) * np.float32(cell)
        ground = land(origin.astype(np.complex64)[:, None] + direction.astype(np.complex64)[:, None] * ranges)
        ground *= np.exp(np.cumsum(ground > 0, axis=1, dtype=np.float32) * np.float32(-cell / SHADOW))
        sea = self.sea / (1 + (ranges / SEA_RANGE) ** 3)
        speckle, noise = random.standard_exponential((2, *ground.shape), np.float32)
        crests = random.standard_exponential((self.rays // CREST[0], self.cells // CREST[1]), np.float32)
        sea = sea * crests.repeat(CREST[0], axis=0).repeat(CREST[1], axis=1)
        spread = self.beam / HALF_POWER * self.rays / math.tau
        clutter = (ground + sea) * speckle
        level = gaussian_filter(clutter, (spread, PULSE), mode=("wrap", "nearest"), truncate=2.5)
        level += NOISE * noise
        for vessel in vessels:
            if random.random() < DETECTION:
                self._paint(level, (vessel.at(times) - origin) / direction, direction, vessel, random)
        return (np.floor(np.minimum(level, 1) * LEVELS) / LEVELS).astype(np.float32)

    def _paint(
        self,
        level: NDArray[np.float32],
        seen: Places,
        direction: Places,
        vessel: Vessel,
        random: np.random.Generator,
    ) -> None:
        """`seen` is the vessel along and across each ray."""
        course = vessel.velocity / abs(vessel.velocity) if vessel.velocity else 1.0
        hull, cell = vessel.length / 4 * course / direction, self.reach / self.cells
        across = np.hypot(self.beam / HALF_POWER, hull.imag / np.maximum(abs(seen), 1.0))
        rays = np.flatnonzero(abs(np.angle(seen)) < 3 * across)
        depth = np.hypot(PULSE * cell, hull.real[rays, None])
        along = (np.arange(self.cells) * cell - abs(seen[rays, None])) / depth
        shape = np.exp(-0.5 * (along**2 + (np.angle(seen[rays]) / across[rays])[:, None] ** 2))
        level[rays] += vessel.strength * random.uniform(0.8, 1.2) * shape
