"""Gives a new track the id of a mover that was lost on the same course, as behind an obstacle."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.core.belief import mahalanobis
from pivot_ros.core.tracks import Tracks
from pivot_ros.pipeline.selection.memory import horizontal_state
from pivot_ros.settings.moving import MovingSettings

GATE = 3.6  # standard deviations, of position and velocity together
WANDER = 0.1  # of its speed: how far a lost object's velocity is expected to stray
SPREAD_WANDER = 0.3  # m/s, however slow it was


@dataclass(frozen=True)
class Sightings(Rows):
    id: Ints
    time: Floats
    state: Floats  # (K, 4), horizontal
    covariance: Floats  # (K, 4, 4), with the object's extent added to the position's

    @staticmethod
    def of(tracks: Tracks, time: float) -> Sightings:
        d = tracks.belief.dimensions
        covariance = tracks.belief.covariance.take([0, 1, d, d + 1], axis=1).take([0, 1, d, d + 1], axis=2)
        covariance[:, :2, :2] += tracks.belief.extent[:, :2, :2]
        return Sightings(tracks.id, np.full(len(tracks), time), horizontal_state(tracks), covariance)


class LostMovers:
    def __init__(self) -> None:
        self._last: Sightings | None = None  # of each recent mover

    def note(self, tracks: Tracks, moving: Bools, time: float, settings: MovingSettings) -> None:
        if not settings.reunite:
            self._last = None
            return
        seen = Sightings.of(tracks[np.flatnonzero(moving)], time)
        if self._last:
            seen = seen.join(self._last)
        rows = np.unique(seen.id, return_index=True)[1]  # the first of each id, which is the newest
        self._last = seen[rows[time - seen.time[rows] < settings.reunite]]

    def heirs(self, tracks: Tracks, time: float, settings: MovingSettings) -> dict[int, int]:
        """The lost id that each of some tracks continues."""
        if not self._last:
            return {}
        lost = self._last[np.flatnonzero(~np.isin(self._last.id, tracks.id))]
        if not len(lost):
            return {}
        fast = tracks.belief.speed > settings.min_speed
        new = Sightings.of(tracks[np.flatnonzero(fast & ~np.isin(tracks.id, self._last.id))], time)
        if not len(new):
            return {}
        state, covariance = _carried_forward(lost, time)
        nearest = cKDTree(new.state).query(state)[1]
        distance = mahalanobis(new.state[nearest] - state, covariance + new.covariance[nearest])
        rows = np.argsort(-distance, kind="stable")  # so that the closest is entered last
        rows = rows[distance[rows] < GATE**2]
        return dict(zip(new.id[nearest[rows]].tolist(), lost.id[rows].tolist(), strict=True))


def _carried_forward(lost: Sightings, time: float) -> tuple[Floats, Floats]:
    transition = np.eye(4) + (time - lost.time)[:, None, None] * np.eye(4, k=2)
    wander = SPREAD_WANDER + WANDER * np.hypot(*lost.state[:, 2:].T)
    covariance = lost.covariance + wander[:, None, None] ** 2 * np.diag([0, 0, 1, 1])
    return (transition @ lost.state[:, :, None])[:, :, 0], transition @ covariance @ transition.transpose(
        0, 2, 1
    )
