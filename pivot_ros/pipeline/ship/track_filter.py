"""A ship's track over ground from its GNSS fixes, through their noise, their steps and their outages.

Three Kalman filters assume ever harder accelerations, and the one that has lately predicted best is used.
Between fixes, the velocity turns with the heading. Places are x + iy.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from pivot_ros.core.arrays import Floats, Vectors
from pivot_ros.core.planar import dot
from pivot_ros.pipeline.frames.rigid_motion import chord

ACCELERATION_DENSITIES = np.array([0.03, 0.4, 3.0]) ** 2  # m²/s³: a ship, a boat and a car
UNKNOWN_PLACE, UNKNOWN_SPEED = 1e3, 100.0  # m and m/s
FIRST_NOISE, LEAST_NOISE = 1.5, 0.02  # m, of a fix
FEWEST_FOR_NOISE, FIXES_FOR_NOISE = 4, 32
THIRD_DIFFERENCE_GAIN = 20 * 2 * math.log(2)  # the median square of white noise's, in the plane
FIT_MEMORY = 8.0  # fixes
STEP_SIGMAS, LEAST_STEP = 5.0, 4.0  # and m; a fix further from the prediction has jumped
SAME_WAY = 0.5  # cosine between two jumps
OUTAGE_INTERVALS, LEAST_OUTAGE = 4.0, 3.0  # and s; after longer, the dead reckoning has drifted


class TrackFilter:
    """Its places are smooth. The receiver's own are these less `jumps`."""

    def __init__(self, time: float, place: complex) -> None:
        self.jumps = 0j
        self.time = time
        self.fixed_at = -math.inf
        count = len(ACCELERATION_DENSITIES)
        self._mean = np.tile([place, 0j], (count, 1))
        self._covariance = np.tile(np.diag([UNKNOWN_PLACE**2, UNKNOWN_SPEED**2]), (count, 1, 1))
        self._misfit = np.zeros(count)  # fading sum of minus the log-likelihood
        self._interval = math.inf
        self._last_jump = 0j  # of the last fix, or none
        self._recent: deque[complex] = deque(maxlen=4)
        self._roughness: deque[float] = deque(maxlen=FIXES_FOR_NOISE)

    def advance(self, time: float, turned: float) -> None:
        """To a later time, by which the heading has changed so much."""
        step = time - self.time
        self._mean[:, 0] += self._mean[:, 1] * chord(step, turned)
        self._mean[:, 1] *= np.exp(1j * turned)
        transition = np.array([[1.0, step], [0.0, 1.0]])
        noise = np.array([[step**3 / 3, step**2 / 2], [step**2 / 2, step]])
        self._covariance = transition @ self._covariance @ transition.T
        self._covariance += ACCELERATION_DENSITIES[:, None, None] * noise
        self.time = time

    def update(self, time: float, place: complex, turned: float) -> None:
        """With a fix near the filter's own time. The heading at it differs by `turned`."""
        step = time - self.time
        innovation = place + self.jumps - self._mean[:, 0] - self._mean[:, 1] * chord(step, turned)
        slope = self._covariance @ np.array([1.0, step])
        variance = slope @ np.array([1.0, step]) + self._noise() + ACCELERATION_DENSITIES * abs(step) ** 3 / 3
        if self._has_jumped(time, innovation, variance):
            self.jumps -= innovation[self._best]
            innovation -= innovation[self._best]
        gain = slope / variance[:, None]
        self._mean += gain * innovation[:, None]
        self._covariance -= gain[:, :, None] * slope[:, None, :]
        self._misfit *= 1 - 1 / FIT_MEMORY
        self._misfit += np.abs(innovation) ** 2 / (2 * variance) + np.log(variance)
        self._note_roughness(place + self.jumps)
        self._interval = time - self.fixed_at
        self.fixed_at = time

    def at(self, times: Floats, turned: Floats) -> tuple[Vectors, Vectors]:
        """Places and velocities near the filter's own time."""
        place, velocity = self._mean[self._best]
        return place + velocity * chord(times - self.time, turned), velocity * np.exp(1j * turned)

    @property
    def _best(self) -> int:
        return int(self._misfit.argmin())

    def _has_jumped(self, time: float, innovation: Vectors, variance: Floats) -> bool:
        """Twice in a row the same way is no jump, but a manoeuvre. A wild fix jumps there and back."""
        wider = min(self._best + 1, len(variance) - 1)
        is_far = abs(innovation[self._best]) > max(STEP_SIGMAS * math.sqrt(variance[wider]), LEAST_STEP)
        was_out = time - self.fixed_at > max(OUTAGE_INTERVALS * self._interval, LEAST_OUTAGE)
        step = complex(innovation[self._best])
        goes_on = dot(step, self._last_jump) > SAME_WAY * abs(step * self._last_jump)
        has_jumped = bool(is_far or was_out) and not goes_on
        self._last_jump = step * has_jumped
        return has_jumped

    def _noise(self) -> float:
        """The variance of a fix along one axis."""
        if len(self._roughness) < FEWEST_FOR_NOISE:
            return FIRST_NOISE**2
        return max(float(np.median(self._roughness)) / THIRD_DIFFERENCE_GAIN, LEAST_NOISE**2)

    def _note_roughness(self, place: complex) -> None:
        self._recent.append(place)
        if len(self._recent) == self._recent.maxlen:
            self._roughness.append(abs(np.diff(self._recent, 3)[0]) ** 2)
