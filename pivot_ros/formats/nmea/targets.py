"""Which objects a chart plotter is told of, under which of NMEA's hundred target numbers."""

from __future__ import annotations

import logging
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from pivot_ros.formats.nmea.sentences import ACQUIRING, LOST, TRACKING, target_sentences
from pivot_ros.pipeline.results import Result, TrackedObjects, Window
from pivot_ros.pipeline.risk import Risks, own_heading
from pivot_ros.settings.outputs import NmeaSettings

log = logging.getLogger(__name__)

NUMBERS = 100
REST_SECONDS = 30.0  # of data time before a lost target's number goes to another that is not dangerous
HOLDER_ADVANTAGE = 2.0  # another target must be this many times nearer to take a number
SETTLED_SPEED = 0.5  # m/s: with less uncertainty than this a target is acquired,
SETTLED_SECONDS = 60.0  # or at this age


class _Target(NamedTuple):
    number: int
    status: str
    last: Risks  # one row
    bow: float | None  # as `target_sentences` takes it


class TargetList:
    """A number never passes to another object before its target has been announced as lost."""

    def __init__(self) -> None:
        self.left_out = 0  # objects of the last report that got no number
        self._targets: dict[int, _Target] = {}  # by object id
        # Longest unused first, each with the reading of `_elapsed` at which it was given up.
        self._free = deque((number % NUMBERS, -math.inf) for number in range(1, NUMBERS + 1))
        self._elapsed = 0.0  # data time that never steps back
        self._reported: Window | None = None
        self._has_warned = False

    def report(self, result: Result, risks: Risks, settings: NmeaSettings) -> list[str]:
        """The sentences for one window; none if the last report is too recent."""
        window, before, sentences = result.window, self._reported, []
        spare = len(self._free)  # a number is not lost and given out in one report
        if before is not None and (before.epoch != window.epoch or window.time < before.time):
            sentences = self.lose_all()
        elif before is not None:
            if settings.interval and before.time // settings.interval == window.time // settings.interval:
                return []
            self._elapsed += window.time - before.time
        self._reported = window
        bow = None if window.has_true_north else own_heading(window)
        wanted = self._by_importance(result.objects, risks, settings)
        kept = set(risks.id[wanted[:NUMBERS]].tolist())
        for identity in [identity for identity in self._targets if identity not in kept]:
            sentences += self._lose(identity, window.time)
        for row in wanted[:NUMBERS]:
            risk = risks[row]
            target = self._targets.get(int(risk.id))
            if target is None and spare and (risk.dangerous or self._next_number_has_rested()):
                number, _ = self._free.popleft()
                target = _Target(number, ACQUIRING, risk, bow)
                spare -= 1
            if target is not None:
                status = TRACKING if _has_settled(result.objects[row]) else target.status
                self._targets[int(risk.id)] = _Target(target.number, status, risk, bow)
                sentences += target_sentences(target.number, risk, status, window.time, bow)
        self.left_out = len(wanted) - len(self._targets)
        if sentences and bow is not None and not self._has_warned:
            self._has_warned = True
            log.warning(
                "true north is not known in the frame %s, so NMEA bearings are relative to the bow; "
                "give a GNSS fix and a true heading, or set ship.origin if x is east",
                window.frame,
            )
        return sentences

    def lose_all(self) -> list[str]:
        """For when tracking ends or starts again."""
        if self._reported is None:
            return []
        time, self._reported = self._reported.time, None
        return [sentence for identity in list(self._targets) for sentence in self._lose(identity, time)]

    def _next_number_has_rested(self) -> bool:
        _, given_up_at = self._free[0]
        return given_up_at <= self._elapsed - REST_SECONDS

    def _lose(self, identity: int, time: float) -> list[str]:
        target = self._targets.pop(identity)
        self._free.append((target.number, self._elapsed))
        return target_sentences(target.number, target.last, LOST, time, target.bow)

    def _by_importance(self, objects: TrackedObjects, risks: Risks, settings: NmeaSettings) -> list[int]:
        """Rows: the dangerous, then the nearest. A target that halts stays one."""
        held = np.isin(risks.id, list(self._targets))
        wanted = (objects.moving | risks.dangerous | held | settings.still) & objects.obstacle
        wanted &= (objects.mmsi == 0) | settings.with_ais
        wanted &= np.isfinite(risks.range + risks.bearing + risks.course + risks.speed)
        order = np.lexsort((risks.range / np.where(held, HOLDER_ADVANTAGE, 1.0), ~risks.dangerous))
        return order[wanted[order]].tolist()


def _has_settled(item: TrackedObjects) -> bool:
    variance = item.covariance[3, 3] + item.covariance[4, 4]
    return bool(variance < SETTLED_SPEED**2 or item.age >= SETTLED_SECONDS)
