"""Gives a point that is faster than its radar can measure its true Doppler.

Compensation leaves each value nearest to standing still. The others differ by twice the limit, and so predict
quite another place. Each is voted for by the tracks that expect it, and by the points that came that way.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows, Vectors, planar
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.pipeline.results import TrackedObjects, Window
from pivot_ros.pipeline.thinning import evenly

TURNS = np.array([0, -1, 1, -2, 2])  # the multiples of twice the limit that are tried
SLACK = 1.5  # times `shape.along`, by which a point may lie beside the place where it is expected
SHORTEST, LONGEST = 1.0, 6.0  # times that slack over the limit: the time between two points that vote
LONGEST_MEMORY = 3.0  # s
MOST_POINTS = 400  # of the past, that vote
BATCH = 2000  # points that are voted on at once, which bounds the memory
SAME_DOPPLER = 0.06  # share of the limit
SIDEWAYS = 0.3  # share of its way along the ray that an object may also go across it
USUAL_SPEED = 2.0  # times `birth.speed`: the standard deviation of the prior that weighs the votes
TRACK_VOTES = 10.0  # points that a track is worth
LEAST_VOTES = 1.5  # for another value than the measured one
LEAD = 2.0  # times the votes of any other, that it must also have


@dataclass(frozen=True)
class Detections(Rows):
    time: Floats
    place: Vectors
    sight: Vectors
    doppler: Floats  # as measured
    limit: Floats

    @property
    def values(self) -> Floats:
        """The Doppler of each, for each of the `TURNS`."""
        return self.doppler[:, None] + 2 * self.limit[:, None] * TURNS

    @property
    def is_shifted(self) -> Bools:
        """The others do not vote by displacement, as a guard rail would fit any speed."""
        return np.abs(self.doppler) > SAME_DOPPLER * self.limit


class Unwrapper:
    def __init__(self, settings: TrackerSettings) -> None:
        self._slack = SLACK * settings.shape.along
        self._usual_speed = USUAL_SPEED * settings.birth.speed
        self._past: Detections | None = None
        self._movers: tuple[float, TrackedObjects] | None = None

    def remember(self, time: float, objects: TrackedObjects) -> None:
        if self._past is not None:
            self._movers = time, objects[objects.moving]

    def unwrapped(self, window: Window, limits: Floats) -> Window:
        """`limits` has each radar's unambiguous speed, or 0."""
        points = window.points
        rows = np.flatnonzero((limits[points.radar] > 0) & np.isfinite(points.doppler))
        now = Detections(
            time=window.time + points.offset,
            place=planar(points.position),
            sight=planar(points.sight),
            doppler=points.doppler,
            limit=limits[points.radar],
        )[rows]
        past = now[now.is_shifted] if self._past is None else self._past.join(now[now.is_shifted])
        memory = np.minimum(LONGEST * self._slack / past.limit, LONGEST_MEMORY)
        self._past = past[past.time > now.time.min(initial=window.time) - memory]
        voters = self._past[evenly(len(self._past), MOST_POINTS)]
        doppler = points.doppler.copy()
        for first in range(0, len(rows), BATCH):
            batch = slice(first, first + BATCH)
            doppler[rows[batch]] = self._likeliest(now[batch], voters)
        return replace(window, points=replace(points, doppler=doppler))

    def _likeliest(self, now: Detections, past: Detections) -> Floats:
        votes = TRACK_VOTES * self._predictions(now)
        votes[now.is_shifted] += _displacements(now[now.is_shifted], past, self._slack)
        votes *= np.exp(-((now.values / self._usual_speed) ** 2) / 2)
        runner_up, most = np.sort(votes, axis=1)[:, -2:].T
        is_clear = (most >= LEAST_VOTES) & (most >= LEAD * runner_up)
        return np.asarray(now.doppler + 2 * now.limit * TURNS[votes.argmax(axis=1)] * is_clear)

    def _predictions(self, now: Detections) -> Floats:
        """For each point and turn, the number of movers that expect it."""
        if self._movers is None:
            return np.zeros((len(now), len(TURNS)))
        time, movers = self._movers
        velocity = planar(movers.velocity)
        apart = now.place[:, None] - planar(movers.position) - (now.time - time)[:, None] * velocity
        apart *= np.exp(-1j * movers.yaw)
        length, width = movers.size.T[:2]
        is_inside = (np.abs(apart.real) < length / 2 + self._slack) & (
            np.abs(apart.imag) < (width + self._slack) / 2
        )
        point, mover = np.nonzero(is_inside)
        near = now[point]
        expected = (velocity[mover] * near.sight.conj()).real
        misfit = near.values - expected[:, None]
        return _counted(point, np.abs(misfit) < 2 * SAME_DOPPLER * near.limit[:, None], len(now))


def _displacements(now: Detections, past: Detections, slack: float) -> Floats:
    """For each point and turn, the number of earlier points that lie where it would have come from."""
    elapsed = now.time[:, None] - past.time
    is_alike = np.abs(now.doppler[:, None] - past.doppler) < SAME_DOPPLER * now.limit[:, None]
    telling = slack / now.limit[:, None]
    point, earlier = np.nonzero(is_alike & (elapsed > SHORTEST * telling) & (elapsed < LONGEST * telling))
    pairs = now[point]
    moved = ((pairs.place - past.place[earlier]) * pairs.sight.conj())[:, None]
    way = pairs.values * elapsed[point, earlier, None]
    fits = (np.abs(moved.real - way) < slack) & (np.abs(moved.imag) < slack / 2 + SIDEWAYS * np.abs(way))
    return _counted(point, fits, len(now))


def _counted(point: Ints, fits: Bools, points: int) -> Floats:
    return np.column_stack([np.bincount(point, column, points) for column in fits.T]).astype(float)
