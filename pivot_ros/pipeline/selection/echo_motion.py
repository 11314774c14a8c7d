"""Evidence of motion from video. The centre of a still echo wanders as its parts fade."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Ints
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import Track
from pivot_ros.pipeline.results import EchoFeatures

FARTHEST_PLOT = 1.5  # of its echo's size from the track; beyond that, the track has hopped to another wave
GAIN = 0.25  # per turn, of the share of turns in which its echo showed motion
BELIEVED = (0.35, 0.65)  # shares of turns with a moving echo, between which belief rises from 0 to 1
PROVEN_TIME = 10.0  # s as a mover, after which it may pass over a buoy


class EchoMotion:
    def __init__(self) -> None:
        self._cell = 0.0

    def weigh(self, tracks: Table[Track], owner: Ints, echoes: EchoFeatures) -> None:
        """An echo that moves comes to lie on what was open water."""
        rows, owned = owner[owner >= 0], echoes[owner >= 0]
        support = tracks["support"]
        miss = np.abs(support["residual"][rows]) / np.maximum(support["count"][rows], 1.0)
        is_near = (miss < FARTHEST_PLOT * np.maximum(owned.width, owned.depth)) | (owned.cell == 0)
        shown = np.zeros(len(tracks))
        np.maximum.at(shown, rows, is_near * owned.motion)
        share = tracks["evidence"]["on_water"]
        share += GAIN * (shown - share)
        is_proven = tracks["body"]["proven"] > PROVEN_TIME
        tracks["motion"] *= np.where(is_proven, 1.0, np.interp(share, BELIEVED, [0.0, 1.0]))
        if len(echoes) and (cell := float(echoes.cell.max())) != self._cell:
            self._cell = cell
            tracks["body"]["course_fit"]["count"] = 0.0  # another pulse moves every centre
