"""What tracked vessels say of the next turn's plots: their wakes, and echoes that join."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Vectors, planar
from pivot_ros.core.clutter import ClutterHint
from pivot_ros.pipeline.results import POINT_SIZE, EchoFeatures, TrackedObjects, Window

KNOWN_AFTER = 12.0  # s, from which an object's velocity can carry it through another's echo
PASSING_SPEED = 1.0  # m/s between two objects; any slower, and they may be two tracks of one
MARGIN = 1.2  # times an echo's size, within which an object is taken to be part of it

WAKE_SPEED = 3.5  # m/s, from which a wake breaks and returns echoes
WAKE_TIME = 20.0  # s, for which a wake returns echoes
WAKE_WIDTH = 30.0  # m to each side of the path
WAKE_CLUTTER = 1e-3  # plots per square metre and turn
AS_STRONG = (0.8, 1.2)  # shares of a vessel's strength, between which a plot becomes too strong for its wake
STRONG_WAKES = 0.1  # the factor by which so strong a wake is rarer
STRENGTH_GAIN = 0.3  # per turn


class Expected(NamedTuple):
    """A row per object, and a column per plot."""

    objects: TrackedObjects
    place: Vectors  # at that plot's time
    reach: Floats  # from that plot, in its echo's sizes


class KnownVessels:
    def __init__(self) -> None:
        self._objects: TrackedObjects | None = None
        self._time = 0.0
        self._strengths: dict[int, float] = {}  # by id

    def remember(self, window: Window, objects: TrackedObjects, owner: Ints) -> None:
        """`owner` is each plot's row in `objects`, or -1."""
        self._objects, self._time = objects, window.time
        strengths = {name: self._strengths.get(name, 0.0) for name in objects.id.tolist()}
        if window.echoes is not None:
            for row, seen in zip(owner.tolist(), window.echoes.strength.tolist(), strict=True):
                if row >= 0:
                    name = int(objects.id[row])
                    known = strengths[name] or seen
                    strengths[name] = known + STRENGTH_GAIN * (seen - known)
        self._strengths = strengths

    def prepare(self, window: Window, echoes: EchoFeatures) -> tuple[Window, ClutterHint]:
        """Any plots that are added come after the window's own."""
        if not (self._objects and len(echoes)):
            return window, ClutterHint(echoes.clutter_factor, np.zeros(len(echoes)))
        objects = self._objects
        fast = objects[np.abs(planar(objects.velocity)) > WAKE_SPEED]
        known = objects[objects.age > KNOWN_AFTER]
        wake = self._wake(window, echoes, fast)
        rows, places = _split_merged_plots(window, self._expected(window, echoes, known))
        wake[rows[len(echoes) :]] = 0.0
        window = window.subset(rows)
        window.points.position[:, 0], window.points.position[:, 1] = places.real, places.imag
        return window, ClutterHint(echoes.clutter_factor[rows], wake[rows])

    def _expected(self, window: Window, echoes: EchoFeatures, objects: TrackedObjects) -> Expected:
        elapsed = window.time - self._time + window.points.offset
        place = planar(objects.position)[:, None] + planar(objects.velocity)[:, None] * elapsed
        apart = (place - planar(window.points.position)) * planar(window.points.sight).conj()
        reach = np.hypot(apart.real / echoes.depth, apart.imag / (echoes.width + POINT_SIZE))
        return Expected(objects, place, reach)

    def _wake(self, window: Window, echoes: EchoFeatures, fast: TrackedObjects) -> Floats:
        """The intensity of it at each plot."""
        expected = self._expected(window, echoes, fast)
        velocity = planar(fast.velocity)[:, None]
        astern = (expected.place - planar(window.points.position)) * np.exp(-1j * np.angle(velocity))
        is_wake = (expected.reach > MARGIN / 2) & (np.abs(astern.imag) < WAKE_WIDTH)
        is_wake &= (astern.real > WAKE_WIDTH) & (astern.real < WAKE_TIME * np.abs(velocity))
        own = np.array([self._strengths[name] or 1.0 for name in fast.id.tolist()])[:, None]
        likelihood = np.interp(echoes.strength / own, AS_STRONG, [1.0, STRONG_WAKES])
        return WAKE_CLUTTER * (is_wake * likelihood).max(axis=0, initial=0.0)


def _split_merged_plots(window: Window, expected: Expected) -> tuple[Ints, Vectors]:
    """Two objects within the beam's width give one echo. Each then gets a plot, so that neither is lost.

    Returns the row that each plot comes from, and its place.
    """
    plots, moving = planar(window.points.position), expected.objects.moving
    velocity = planar(expected.objects.velocity) * moving
    plot = expected.reach.argmin(axis=1)
    is_inside = expected.reach.min(axis=1) < MARGIN / 2
    rows, places = list(range(len(plots))), list(plots)
    for shared in np.flatnonzero(np.bincount(plot[is_inside]) == 2).tolist():
        one, other = np.flatnonzero(is_inside & (plot == shared))
        if abs(velocity[one] - velocity[other]) > PASSING_SPEED:
            first, second = expected.place[[one, other], shared]
            offset = _off_the_line(plots[shared], first, second)
            places[shared] = first + offset * moving[one]
            places.append(second + offset * moving[other])
            rows.append(shared)
    return np.array(rows), np.array(places)


def _off_the_line(plot: complex, first: complex, second: complex) -> complex:
    """The centre of a joint echo may lie anywhere between the two, as their strengths vary."""
    line = second - first
    share = ((plot - first) * line.conjugate()).real / max(abs(line) ** 2, 1e-9)
    return plot - first - min(max(share, 0.0), 1.0) * line
