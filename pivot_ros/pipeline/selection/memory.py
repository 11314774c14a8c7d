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
        self._present: Records | None = None  # of the last window's tracks, in their order
        self._all: Records | None = None  # by rising id; those of the present tracks may be out of date
        self._window = 0

    def recall(self, tracks: Tracks, time: float) -> Records:
        """A record for each track, blank for a new one. Change it in place, then call `close`."""
        present = self._present
        if present is not None and np.array_equal(present.id, tracks.id):
            return present
        self._present = records = _blank(tracks, time)
        if present is not None:
            known = present if self._all is None else present.join(self._all)
            rows = np.unique(known.id, return_index=True)[1]  # the first of each id, which is the newest
            self._all = known = known[rows[known.window[rows] >= self._window - KEPT_WINDOWS]]
            if len(known):
                place = np.minimum(known.id.searchsorted(tracks.id), len(known) - 1)
                rows = np.flatnonzero(known.id[place] == tracks.id)
                records.put(rows, known[place[rows]])
        return records

    def close(self, records: Records, tracks: Tracks, time: float) -> None:
        records.window[:], records.time[:], records.state[:] = self._window, time, horizontal_state(tracks)
        self._window += 1


def _blank(tracks: Tracks, time: float) -> Records:
    count = len(tracks)
    return Records(
        id=tracks.id.copy(),
        window=np.zeros(count, np.int64),
        time=np.full(count, time),
        state=horizontal_state(tracks),
        slip=np.zeros((count, 2)),
        motion=np.zeros(count),
        credit=np.zeros(count),
        sightings=np.zeros(count),
        moved_at=np.full(count, -np.inf),
        doubt=np.zeros(count, np.int64),
    )


def horizontal_state(tracks: Tracks) -> Floats:
    d = tracks.belief.dimensions
    return tracks.belief.mean.take([0, 1, d, d + 1], axis=1)
