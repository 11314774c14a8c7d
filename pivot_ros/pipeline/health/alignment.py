"""Holds a radar against its own earlier views: if it is mounted as stated, still things keep their places.

Where they do not, it may have been knocked round, or show the world mirrored, or its pose may be stuck.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from pivot_ros.core.arrays import Floats, Vectors
from pivot_ros.pipeline.health.views import View, seen_again

MOST_POINTS = 48  # of a view, that are looked for in another
LEAST_PLACES = 15  # square metres that still points must lie in; a few slow people fill fewer
MARGIN = 0.05  # share by which more must stay if they are turned
SHARE_MEMORY = 5  # views
LEAST_SHARE = 0.2  # that usually stay, for their loss to say anything
FIRM_SHARE = 0.4  # the same, where two views alone must show a fault
LOST = 0.6  # of the usual share, under which they have not stayed

TURNS = np.radians(np.arange(-30.0, 31.0))  # that a knock may be
LEAST_KNOCK = math.radians(3.0)
STEPS, SLIPS = 2, 4  # views that must show it, at low speed and at speed
STRAIGHT = math.radians(4.0)  # of turn between two views, up to which late poses feign no knock
SAME_SCENE = 0.4  # of the usual range: after more travel it sees other things, which may fit by chance
LEAST_TRAVEL = 3.0  # m between two views, that shows a sideslip
KNOCK_VIEWS = 10  # after the last that stayed, within which a knock must show

LEAST_SIDEWAYS = 1.0  # m of travel across its axis, that tells left from right as a turn does
SIDES_MEMORY = 10  # views
BETTER, SIGMAS = 2.0, 4.0  # the factor, and the standard deviations, by which one reading of y must lead


class Alignment:
    def __init__(self) -> None:
        self.is_mirrored = False
        self.has_confirmed_sides = False
        self._stated = self._mirrored = 0.0  # fading counts of the points that stay under each reading of y
        self._usual_share = 0.0
        self.forget_places()

    def forget_places(self) -> None:
        self._slides = 0  # views in a row whose things were not where the one before had them
        self._last: View | None = None
        self._anchor: View | None = None  # the last before they were lost
        self._patience = 0  # views for which a knock is still sought
        self._steps: list[Floats] = []  # for each later view, the share that each turn puts on the anchor
        self._slips: list[Floats] = []  # the same on the view before it, if both are turned

    @property
    def is_sliding(self) -> bool:
        """A knock moves the still world once, and a stuck pose keeps moving it."""
        return self._slides > 1 and self._usual_share > FIRM_SHARE

    def observe(self, view: View) -> float:
        """Returns the angle by which the radar has been knocked to the left, or zero."""
        if self._last is not None and view.turn != self._last.turn:  # it has since been turned back
            self.forget_places()
        earlier, self._last = self._last, view
        still = view.still[:: len(view.still) // MOST_POINTS + 1]
        if earlier is not None:
            self._judge_sides(earlier, view)
        if earlier is None or not _shows_still_world(view, still):
            self._slides = 0
            return 0.0
        share = float(np.mean(seen_again(still, view.eye, earlier.still)))
        is_lost = share < LOST * self._usual_share and self._usual_share > LEAST_SHARE
        self._slides = self._slides + 1 if is_lost else 0
        if is_lost and self._anchor is None:
            self._anchor, self._steps, self._slips = earlier, [], []
            self._patience = KNOCK_VIEWS
        if self._anchor is None or self._patience <= 0:
            self._usual_share += (share - self._usual_share) / (SHARE_MEMORY if self._usual_share else 1)
            self._anchor = None
            return 0.0
        self._patience = (
            self._patience - 1 if is_lost else min(self._patience - 1, STEPS - 1 - len(self._steps))
        )
        rays, travel = still - view.eye, view.eye - earlier.eye
        if abs(view.eye - self._anchor.eye) < SAME_SCENE * np.median(np.abs(rays)):
            # At low speed, a knock turns the whole scene once
            self._steps += _shares(view.eye + np.exp(1j * TURNS)[:, None] * rays, self._anchor, view)
        if is_lost and abs(travel) > LEAST_TRAVEL and self._anchor is not earlier:
            # At speed, the scene of a turned radar keeps slipping sideways
            self._slips += _shares(still + travel * (np.exp(-1j * TURNS)[:, None] - 1), earlier, view)
        has_settled = not self._slides and self._usual_share > FIRM_SHARE
        return self._knock(self._slips, SLIPS) or (self._knock(self._steps, STEPS) if has_settled else 0.0)

    def _knock(self, shares: list[Floats], fewest: int) -> float:
        """The turn that puts most things back in each of the last few views, or zero."""
        if len(shares) < fewest:
            return 0.0
        mean = np.mean(shares[-fewest:], axis=0)
        best, unturned = mean.argmax(), len(TURNS) // 2
        is_near = np.abs(TURNS - TURNS[best]) < 2 * LEAST_KNOCK
        turn = float(TURNS[is_near & (mean > mean[best] - MARGIN)].mean())
        is_found = mean[best] > max(LOST * self._usual_share, mean[unturned] / LOST)
        is_steady = all(each[best] > each[unturned] + MARGIN for each in shares[-fewest:])
        return turn if is_found and is_steady and abs(turn) > LEAST_KNOCK else 0.0

    def _judge_sides(self, earlier: View, later: View) -> None:
        sideways = abs(((later.eye - earlier.eye) / later.axis).imag)
        has_turned = abs(cmath.phase(later.axis / earlier.axis)) > STRAIGHT
        if self.has_confirmed_sides or not (has_turned or sideways > LEAST_SIDEWAYS):
            return
        stated = int(seen_again(later.place, later.eye, earlier.place).sum())
        mirrored = int(seen_again(_mirrored(later), later.eye, _mirrored(earlier)).sum())
        self._stated += stated - self._stated / SIDES_MEMORY
        self._mirrored += mirrored - self._mirrored / SIDES_MEMORY
        self.has_confirmed_sides = _is_better(self._stated, self._mirrored)
        self.is_mirrored |= _is_better(self._mirrored, self._stated)
        self.is_mirrored &= self._mirrored > self._stated


def _is_better(count: float, other: float) -> bool:
    return bool(count > BETTER * other and count - other > SIGMAS * math.sqrt(count + other))


def _shows_still_world(view: View, still: Vectors) -> bool:
    return 2 * len(view.still) > len(view.place) and len(set(np.round(still).tolist())) >= LEAST_PLACES


def _shares(places: Vectors, earlier: View, view: View) -> list[Floats]:
    """For each row of places, the share that lies on an earlier view's things. None in a bend."""
    if abs(cmath.phase(view.axis / earlier.axis)) > STRAIGHT:
        return []
    return [seen_again(places.ravel(), view.eye, earlier.still).reshape(places.shape).mean(axis=1)]


def _mirrored(view: View) -> Vectors:
    return view.eye + view.axis * ((view.place - view.eye) / view.true_axis).conj()
