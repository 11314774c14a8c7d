"""Holds the poses against their own past, and against the still background of each radar.

Where the two disagree, the one that has jumped is wrong. Traffic that fills the view is such a jump.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.planar import cross, unit, vector
from pivot_ros.pipeline.doppler.background import MAX_DISSENT, WIDE_PLACES, WIDE_SECTORS, search_background
from pivot_ros.pipeline.doppler.compensation import (
    LEAST_POINTS,
    LEAST_SHARE,
    LEAST_SPEED,
    MOST_POINTS,
    TOLERANCE,
    wrap,
)
from pivot_ros.pipeline.health.persistence import Persistence

# A pose that stands
SUDDEN_STOP = 4.0  # m/s, from which nothing stops between two windows
UNDER_WAY = 0.5  # m/s
LEAST_HOLD, LONGEST_HOLD = 0.6, 2.0  # s; a slow pose may be sent again until the next is known

# The background
SHARE_MEMORY = 20  # windows
SHARE_LOST = 0.7  # of the usual share of its points that fit, under which it is searched for
SEARCH_INTERVAL = 1.0  # s, while that finds nothing amiss
RELATIVE_ERROR = 0.03  # of the speed, that calibration may leave
LONGEST_LEVER = 4.0  # m by which a mount's place may be wrong, which in a bend looks like a turn
SAME_SPEED = 0.2  # share
SAME_TURN = math.radians(5.0)
GROSS_TURN = math.radians(15.0)  # from which one scan refutes a compass
NOTABLE_TURN = math.radians(10.0)  # from which one scan aims a radar without a mount
SLACK, ACCELERATION = 0.5, 6.0  # m/s and m/s², by which the background's speed may change
LONGEST_GAP = 1.5  # s without a background, after which its past says nothing
SIDEWAYS = 0.4  # sine of the angle to the bow, beyond which it is traffic that crosses


class Standstill:
    """Of the vehicle's place, to the last digit."""

    def __init__(self) -> None:
        self.stands = False
        self._place = 0j
        self._moved_at = math.nan
        self._speeds: deque[float] = deque([0.0], maxlen=2)  # over its last steps; one may be partial
        self._hold = 0.0  # s, of the last one

    def is_frozen(self, time: float, place: complex, stated_speed: float) -> bool:
        """Whether it has stopped dead, or stands against its own twist."""
        step = time - self._moved_at
        self.stands = place == self._place and step >= 0
        if self.stands:
            is_abrupt = max(self._speeds) > SUDDEN_STOP or stated_speed > UNDER_WAY
            return is_abrupt and step > max(LEAST_HOLD, 2 * self._hold)
        if step > 0:
            self._speeds.append(abs(place - self._place) / step)
            self._hold = step if step < LONGEST_HOLD else 0.0
        self._place, self._moved_at = place, time
        return False


class Sighted(NamedTuple):
    """One scan with raw Doppler, and what the poses say of it."""

    time: float
    direction: Floats
    distance: Floats
    doppler: Floats
    limit: float  # at which Doppler wraps, or 0
    velocity: complex  # stated, with the calibration so far
    turn_rate: float
    bow: complex
    is_by_compass: bool
    is_by_twist: bool
    is_guessed: bool  # which way the radar points is not known, or only a twist says how it moves


class Finding(NamedTuple):
    agrees: bool = False
    turn: float = 0.0  # rad by which the radar points further left, once that has lasted
    speed: float | None = None  # that it really has, once that has lasted


class Background:
    def __init__(self, least_difference: float) -> None:
        """A speed must be wrong by so much, in m/s."""
        self._is_borne_out = False  # it has agreed under way
        self._least_difference = least_difference
        self._usual_share = 0.0
        self._searched_at = -math.inf
        self._measured = -math.inf, 0.0  # the time and the speed, unbroken since it last agreed
        self._turns: list[complex] = []
        self._turned, self._other_speed = Persistence(), Persistence()

    def judge(self, scan: Sighted) -> Finding:
        time, expected = scan.time, scan.velocity
        is_under_way = abs(expected) >= LEAST_SPEED
        is_untried = scan.is_guessed and is_under_way and not self._is_borne_out
        share = _share_at(scan, expected)
        fits = share >= max(LEAST_SHARE, SHARE_LOST * self._usual_share)
        measured = None if fits and not is_untried else self._search(scan, is_untried)
        ratio = expected / measured if measured else 0j
        angle = abs(cmath.phase(ratio))
        is_turned = abs(abs(ratio) - 1) < min(SAME_SPEED, angle)
        if is_turned and is_untried and angle > NOTABLE_TURN:
            return Finding(turn=cmath.phase(ratio))
        if measured is not None:
            bend = LONGEST_LEVER * abs(scan.turn_rate)
            fits = abs(measured - expected) < TOLERANCE + RELATIVE_ERROR * abs(expected) + bend
        if fits:
            self._is_borne_out |= is_under_way
            self._usual_share += (share - self._usual_share) / SHARE_MEMORY
            self._measured = time, abs(expected)
            measured, is_turned = None, False
        is_turned = is_turned and (not self._turns or abs(cmath.phase(ratio / self._turns[0])) < SAME_TURN)
        self._turns = [*self._turns, ratio] if is_turned else []
        is_gross = is_turned and scan.is_by_compass and angle > GROSS_TURN
        if self._turned.has_lasted(is_turned, time) or is_gross:
            turn, self._turns, self._turned = cmath.phase(sum(self._turns)), [], Persistence()
            return Finding(turn=turn)
        is_other = False
        if measured is not None and not is_turned:
            is_believed = (is_untried and scan.is_by_twist) or self._has_not_jumped(scan, measured)
            is_other = is_believed and share <= MAX_DISSENT and self._differs(measured, expected)
        if self._other_speed.has_lasted(is_other, time) and measured is not None:
            return Finding(speed=abs(measured))
        return Finding(agrees=fits)

    def _search(self, scan: Sighted, is_untried: bool) -> complex | None:
        """The radar's velocity by a wide background, if it has one."""
        is_suspect = self._turned.windows or self._other_speed.windows or self._has_just_agreed(scan.time)
        if not (is_suspect or is_untried) and 0 <= scan.time - self._searched_at < SEARCH_INTERVAL:
            return None
        self._searched_at = scan.time
        guess = np.array([scan.velocity.real, scan.velocity.imag, 0.0])
        fit = search_background(scan.direction, scan.distance, scan.doppler, guess)
        if fit is None or fit.places < WIDE_PLACES or fit.sectors < WIDE_SECTORS or fit.share < 0.5:
            return None
        return vector(fit.velocity, 0)

    def _has_just_agreed(self, time: float) -> bool:
        return self._searched_at < self._measured[0] > time - LONGEST_GAP

    def _has_not_jumped(self, scan: Sighted, measured: complex) -> bool:
        time, speed = self._measured
        gap = scan.time - time
        if not 0 <= gap < LONGEST_GAP or abs(abs(measured) - speed) > SLACK + ACCELERATION * gap:
            return False
        if abs(cross(unit(scan.bow), measured)) > SLACK + SIDEWAYS * abs(measured):
            return False
        self._measured = scan.time, abs(measured)
        return True

    def _differs(self, measured: complex, expected: complex) -> bool:
        return abs(measured - expected) > max(self._least_difference, SAME_SPEED * abs(measured))


def _share_at(scan: Sighted, velocity: complex) -> float:
    """Of its points that are still if the radar has that velocity; zero where they are too few to say."""
    some = slice(None, None, len(scan.doppler) // MOST_POINTS + 1)
    residual = wrap(
        scan.doppler[some] + (velocity.real, velocity.imag) @ scan.direction[:2, some], scan.limit
    )
    count = int(np.count_nonzero(np.abs(residual) < TOLERANCE + RELATIVE_ERROR * abs(velocity) / 3))
    return count / len(residual) if count >= LEAST_POINTS else 0.0
