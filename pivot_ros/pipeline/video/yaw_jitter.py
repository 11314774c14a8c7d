"""How far a picture without a heading turns to and fro, as it does on a boat at its mooring."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivot_ros.pipeline.video.echoes import Patches
from pivot_ros.pipeline.video.picture import Fan

BEARINGS, RINGS = 1024, 128
LEAST_COVERAGE = 0.25  # of all bearings that must hold echoes; a few ships are no landmark
LEAST_CORRELATION = 0.6  # correlation of two successive turns
TURNS_KEPT, TURNS_TO_TRUST = 24, 12
PRIOR_JITTER = math.radians(1.0)  # of a moored boat
OWN_RINGS = RINGS // 16  # own ship lies within them, and turns with the picture
UPSAMPLING = 8  # of the correlation over bearing
SPREAD_PER_STEP = 2.0  # deviation of the angle over that of its steps, for a swing of a dozen turns


class YawJitter:
    """Every still echo follows the yaw, and would otherwise seem to move across the line of sight."""

    def __init__(self) -> None:
        self._picture = np.zeros((BEARINGS, RINGS), bool)
        self._reach = 0.0
        self._last: NDArray[Any] | None = None  # the last turn's spectrum over bearing
        self._angles: deque[float] = deque([0.0], maxlen=TURNS_KEPT)

    @property
    def measured(self) -> float:
        """The standard deviation of the picture's angle. Its steps tell that sooner than its spread."""
        steps = np.diff(self._angles)
        by_steps = SPREAD_PER_STEP * math.sqrt(steps @ steps / max(len(steps), 1))
        return max(float(np.std(self._angles)), by_steps)

    @property
    def expected(self) -> float:
        """Until land has shown the radar to be steady, it is taken to be afloat."""
        return max(self.measured, PRIOR_JITTER * (1 - (len(self._angles) - 1) / TURNS_TO_TRUST))

    def add(self, fan: Fan, patches: Patches) -> None:
        if fan.reach != self._reach:
            self._picture[:] = False
            self._reach = fan.reach
            self._last = None
        rings = np.zeros((len(fan.bearing), RINGS), bool)
        rings[patches.ray, patches.cell * RINGS // fan.level.shape[1]] = True
        count = math.ceil(fan.step * BEARINGS / math.tau) + 1
        for part in np.linspace(-0.5, 0.5, count):
            bearing = np.rint((fan.bearing + part * fan.step) * BEARINGS / math.tau).astype(int)
            self._picture[bearing % BEARINGS] = rings

    def end_turn(self) -> None:
        far = self._picture[:, OWN_RINGS:]
        has_land = far.any(axis=1).mean() >= LEAST_COVERAGE
        spectrum = np.fft.rfft(far - far.mean(axis=0), axis=0) if has_land else None
        last, self._last = self._last, spectrum
        self._picture[:] = False
        if spectrum is None or last is None:
            return
        correlation, own, other = (
            np.fft.irfft((one * two.conj()).sum(axis=1), UPSAMPLING * BEARINGS)
            for one, two in ((spectrum, last), (spectrum, spectrum), (last, last))
        )
        if correlation.max() > LEAST_CORRELATION * math.sqrt(own[0] * other[0]):
            step = math.remainder(math.tau * int(correlation.argmax()) / len(correlation), math.tau)
            self._angles.append(self._angles[-1] + step)
