"""Holds the stated motion of one radar against its still background.

Where the two disagree, the one that has jumped is wrong. Traffic that fills the view is such a jump.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.planar import cross, turned_by, unit, vector
from pivot_ros.pipeline.doppler.background import MAX_DISSENT, MIN_SHARE, search_background
from pivot_ros.pipeline.doppler.compensation import (
    LEAST_POINTS,
    LEAST_SHARE,
    LEAST_SPEED,
    MOST_POINTS,
    TOLERANCE,
    wrap,
)
from pivot_ros.pipeline.health.persistence import Persistence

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
    is_guessed: bool  # no mount says which way the radar points, or only a twist says how it moves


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
        is_untried = scan.is_guessed and abs(scan.velocity) >= LEAST_SPEED and not self._is_borne_out
        share = _still_share(scan)
        fits = share >= max(LEAST_SHARE, SHARE_LOST * self._usual_share)
        measured = None if fits and not is_untried else self._search(scan, is_untried)
        turn = _turn_between(scan.velocity, measured)
        if is_untried and abs(turn) > NOTABLE_TURN:
            return Finding(turn=turn)
        if measured is not None:
            bend = LONGEST_LEVER * abs(scan.turn_rate)
            fits = abs(measured - scan.velocity) < TOLERANCE + RELATIVE_ERROR * abs(scan.velocity) + bend
        if fits:
            self._note_agreement(scan, share)
            measured, turn = None, 0.0
        if lasting_turn := self._lasting_turn(scan, turn):
            return Finding(turn=lasting_turn)
        is_other = measured is not None and not self._turns and self._refutes(scan, measured, is_untried)
        if self._other_speed.has_lasted(is_other and share <= MAX_DISSENT, scan.time):
            return Finding(speed=self._measured[1])
        return Finding(agrees=fits)

    def _note_agreement(self, scan: Sighted, share: float) -> None:
        self._is_borne_out |= abs(scan.velocity) >= LEAST_SPEED
        self._usual_share += (share - self._usual_share) / SHARE_MEMORY
        self._measured = scan.time, abs(scan.velocity)

    def _lasting_turn(self, scan: Sighted, turn: float) -> float:
        """The mean of those that the last scans have all shown, or zero."""
        direction = turned_by(turn)
        is_same = not self._turns or abs(cmath.phase(direction / self._turns[0])) < SAME_TURN
        self._turns = [*self._turns, direction] if turn and is_same else []
        is_gross = is_same and scan.is_by_compass and abs(turn) > GROSS_TURN
        if not (self._turned.has_lasted(bool(self._turns), scan.time) or is_gross):
            return 0.0
        mean = cmath.phase(sum(self._turns))
        self._turns, self._turned = [], Persistence()
        return mean

    def _search(self, scan: Sighted, is_untried: bool) -> complex | None:
        """The radar's velocity by a wide background, if it has one."""
        is_suspect = self._turned.windows or self._other_speed.windows or self._has_just_agreed(scan.time)
        if not (is_suspect or is_untried) and 0 <= scan.time - self._searched_at < SEARCH_INTERVAL:
            return None
        self._searched_at = scan.time
        guess = np.array([scan.velocity.real, scan.velocity.imag, 0.0])
        fit = search_background(scan.direction, scan.distance, scan.doppler, guess)
        if fit is None or not fit.is_wide or fit.share < MIN_SHARE:
            return None
        return vector(fit.velocity, 0)

    def _has_just_agreed(self, time: float) -> bool:
        return self._searched_at < self._measured[0] > time - LONGEST_GAP

    def _refutes(self, scan: Sighted, measured: complex, is_untried: bool) -> bool:
        """Whether that is the real speed, and far from the stated one. A new twist may be in any unit."""
        is_new_twist = is_untried and scan.is_by_twist
        if not is_new_twist and self._has_jumped(scan, measured):
            return False
        self._measured = scan.time, abs(measured)
        least = max(0.0 if is_new_twist else self._least_difference, SAME_SPEED * abs(measured))
        return abs(measured - scan.velocity) > least

    def _has_jumped(self, scan: Sighted, measured: complex) -> bool:
        time, speed = self._measured
        gap = scan.time - time
        if not 0 <= gap < LONGEST_GAP or abs(abs(measured) - speed) > SLACK + ACCELERATION * gap:
            return True
        return abs(cross(unit(scan.bow), measured)) > SLACK + SIDEWAYS * abs(measured)


def _turn_between(stated: complex, measured: complex | None) -> float:
    """By which the radar points further left. Zero unless the two differ in direction more than in speed."""
    ratio = stated / measured if measured else 0j
    turn = cmath.phase(ratio)
    return turn if abs(abs(ratio) - 1) < min(SAME_SPEED, abs(turn)) else 0.0


def _still_share(scan: Sighted) -> float:
    """Of its points that are still if the radar moves as stated; zero where they are too few to say."""
    velocity = scan.velocity
    some = slice(None, None, len(scan.doppler) // MOST_POINTS + 1)
    residual = wrap(
        scan.doppler[some] + (velocity.real, velocity.imag) @ scan.direction[:2, some], scan.limit
    )
    count = int(np.count_nonzero(np.abs(residual) < TOLERANCE + RELATIVE_ERROR * abs(velocity) / 3))
    return count / len(residual) if count >= LEAST_POINTS else 0.0
