"""The objects that last from step to step, and the rules for keeping and reporting them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.core.belief import Belief
from pivot_ros.core.modes import STILL, Modes
from pivot_ros.core.priors import Past
from pivot_ros.core.settings import TrackerSettings

UNNAMED = -1
SURE = 0.95
STEPS_TO_HAVE_MOVED = 4.0
DORMANT = 1.5  # times the pruning threshold: the existence of a mover that is waited for


@dataclass(frozen=True)
class Tracks(Rows):
    belief: Belief
    modes: Modes
    id: Ints  # UNNAMED until first reported
    existence: Floats  # p_e
    detection: Floats  # q_2(D = 1) in the last step
    born: Floats  # s
    misses: Floats  # steps since it was last detected
    earlier_misses: Floats  # the same a step before
    reported: Bools
    radar: Ints  # that saw it last
    under_way: Floats  # steps in which it surely existed, moved and was seen
    sightings: Floats  # steps in which it was seen
    pairing: Floats  # log odds, from its counts, that it is two objects of one plot each
    top_speed: Floats  # the highest that it has surely had
    calm: Floats  # s for which it has moved steadily
    thinning: Floats  # its points over those that spoke for them
    course: Floats  # (K, 2): its last velocity that showed a heading
    trail: Floats  # (K, 2, 4): time, x, y and number of its points in the last two steps with any
    doppler_sums: Floats  # (K, 2): fading degrees of freedom and squares of its Doppler residuals

    @staticmethod
    def born_at(time: float, belief: Belief, modes: Modes, radar: Ints) -> Tracks:
        count = len(belief)
        zeros = [
            "existence",
            "detection",
            "misses",
            "earlier_misses",
            "under_way",
            "sightings",
            "pairing",
            "top_speed",
            "calm",
        ]
        return Tracks(
            belief=belief,
            modes=modes,
            id=np.full(count, UNNAMED),
            born=np.full(count, time),
            reported=np.zeros(count, bool),
            radar=radar,
            thinning=np.ones(count),
            course=np.zeros((count, 2)),
            trail=np.zeros((count, 2, 4)),
            doppler_sums=np.zeros((count, 2)),
            **dict(zip(zeros, np.zeros((len(zeros), count)), strict=True)),
        )

    @property
    def stillness(self) -> Floats:
        """The probability of the still mode."""
        return self.modes.probability[:, STILL] if self.modes.probability.shape[1] else np.zeros(len(self))

    @property
    def past(self) -> Past:
        return Past(np.maximum(self.top_speed, self.belief.speed * (self.stillness < 0.5)), self.course)

    @property
    def has_moved(self) -> Bools:
        return self.under_way >= STEPS_TO_HAVE_MOVED


def wait_for_silent_movers(tracks: Tracks, time: float, settings: TrackerSettings) -> None:
    """A mover without points may be behind something, or have stopped and be filtered out. In place."""
    existence = settings.existence
    tracks.sightings[:] += tracks.detection
    if not settings.motion.acceleration:
        return
    tracks.under_way[:] += (tracks.detection > SURE) & (tracks.stillness < 1 - SURE)
    np.maximum(
        tracks.top_speed * 0.99,
        tracks.belief.speed * tracks.has_moved * tracks.detection,
        out=tracks.top_speed,
    )
    headed = tracks.has_moved & (tracks.belief.speed > 2 * settings.birth.still_speed)
    tracks.course[headed] = tracks.belief.velocity[headed, :2]
    patience = np.where(tracks.stillness > 0.5, existence.halted, existence.hidden)
    waited_for = tracks.has_moved & (time - tracks.trail[:, 0, 0] < patience)
    np.maximum(tracks.existence, DORMANT * existence.prune * waited_for, out=tracks.existence)


def worth_keeping(tracks: Tracks, settings: TrackerSettings) -> tuple[Ints, int]:
    """The rows that survive pruning, and how many more would have but for the object limit."""
    rows = np.flatnonzero(tracks.existence >= settings.existence.prune)
    surplus = max(len(rows) - settings.max_objects, 0)
    if surplus:
        rows = np.sort(rows[np.argsort(-tracks.existence[rows], kind="stable")[: settings.max_objects]])
    return rows, surplus


def report(tracks: Tracks, next_id: int, settings: TrackerSettings) -> int:
    """Apply the two thresholds in place, name the newly reported, and return the next free id."""
    threshold = np.where(tracks.id == UNNAMED, settings.existence.report, settings.existence.withdraw)
    tracks.reported[:] = tracks.existence > threshold
    unnamed = np.flatnonzero(tracks.reported & (tracks.id == UNNAMED))
    tracks.id[unnamed] = next_id + np.arange(len(unnamed))
    return next_id + len(unnamed)
