"""What the selection remembers of each track from window to window."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Rows
from pivot_ros.core.tracks import Tracks

KEPT_WINDOWS = 20  # for which a track that is not reported is remembered


@dataclass(frozen=True)
class Records(Rows):
    id: Ints
    window: Ints  # the number of the last one it was reported in
    time: Floats  # of that window
    state: Floats  # (K, 4): horizontal position and velocity then
    slip: Floats  # (K, 2): its recent displacement that its velocity does not explain, m
    motion: Floats  # log odds that it moves
    credit: Floats  # log odds that it is a real object
    sightings: Floats  # windows under way and with points, less a penalty for each other
    moved_at: Floats  # when it was last reported as moving and seen to move
    doubt: Ints  # the `Reason` that last weighed most against it


class Memory:
    def __init__(self) -> None:
        self._records: Records | None = None  # by rising id
        self._window = 0

    def recall(self, tracks: Tracks, time: float) -> Records:
        """A record for each track, blank for a new one. Change it in place, then `store` it."""
        count, known = len(tracks), self._records
        records = Records(
            tracks.id,
            np.full(count, self._window),
            np.full(count, time),
            horizontal_state(tracks),
            np.zeros((count, 2)),
            np.zeros(count),
            np.zeros(count),
            np.zeros(count),
            np.full(count, -np.inf),
            np.zeros(count, np.int64),
        )
        if known:
            place = np.minimum(known.id.searchsorted(tracks.id), len(known) - 1)
            rows = np.flatnonzero(known.id[place] == tracks.id)
            records.put(rows, known[place[rows]])
        return records

    def store(self, records: Records, tracks: Tracks, time: float) -> None:
        records.window[:], records.time[:], records.state[:] = self._window, time, horizontal_state(tracks)
        if self._records:
            records = records.join(self._records)
        rows = np.unique(records.id, return_index=True)[1]  # the first of each id, which is the newest
        self._records = records[rows[records.window[rows] > self._window - KEPT_WINDOWS]]
        self._window += 1


def horizontal_state(tracks: Tracks) -> Floats:
    d = tracks.belief.dimensions
    return tracks.belief.mean.take([0, 1, d, d + 1], axis=1)
