"""Lanes of traffic fit a moving radar too, but by a velocity that swerves as the vehicles pass."""

from __future__ import annotations

import math

from pivot_ros.core.planar import cross, unit, vector
from pivot_ros.pipeline.doppler.background import BackgroundFit

SUDDEN_SPEED = 1.5  # m/s, that a radar can reach from rest at once
SWERVE = 1.0  # m/s sideways, by which no radar's velocity leaves its recent mean
SWERVE_MEMORY = 1.0  # s
MOST_SWERVES = 0.2  # share of the recent fits
BROAD_SECTORS = 7  # in which a background is believed before it has been seen to be steady


class Steadiness:
    def __init__(self) -> None:
        self._time = -math.inf
        self._velocity = 0j  # a fading mean of the fits
        self._swerves = 0.0  # the fading share of them that left it
        self._steady = 0.0  # the same of the others; together they grow to one

    def bears_out(self, time: float, fit: BackgroundFit) -> bool:
        velocity = vector(fit.velocity, 0)
        if abs(velocity) < SUDDEN_SPEED:  # a radar that sets off
            self._time, self._velocity = time, velocity
            self._swerves, self._steady = 0.0, 1.0
        elif self._time == -math.inf:
            self._time, self._velocity = time, velocity
        gain = -math.expm1(-min(time - self._time, SWERVE_MEMORY / 2) / SWERVE_MEMORY)
        has_swerved = abs(cross(unit(self._velocity), velocity)) > SWERVE
        self._swerves += gain * (has_swerved - self._swerves)
        self._steady += gain * ((not has_swerved) - self._steady)
        self._velocity += gain * (velocity - self._velocity)
        self._time = time
        if fit.sectors >= BROAD_SECTORS:
            return self._swerves <= MOST_SWERVES * (self._swerves + self._steady)
        return self._steady > 1 - MOST_SWERVES
