"""Which objects a chart plotter is told of, under which of NMEA's hundred target numbers."""

from __future__ import annotations

import logging
import math
from typing import NamedTuple

import numpy as np

from pivot_ros.formats.nmea.sentences import ACQUIRING, LOST, TRACKING, notice_sentence, target_sentences
from pivot_ros.pipeline.results import Result, State, TrackedObjects, Window
from pivot_ros.pipeline.risk import Risks, own_heading
from pivot_ros.pipeline.ship.ais import is_shown_by_ais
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


class _Rest(NamedTuple):
    since: float = -math.inf
    former: int | None = None  # the id of the object that had the number


class TargetList:
    """A number never passes to another object before its target has been announced as lost.

    An object that comes back gets its number again. While the radar is lost, one number says so.
    """

    def __init__(self) -> None:
        self.left_out = 0  # objects of the last report that got no number
        self._targets: dict[int, _Target] = {}  # by object id
        self._free = {number % NUMBERS: _Rest() for number in range(1, NUMBERS + 1)}  # longest unused first
        self._notice: int | None = None  # the number that says that the radar is lost
        self._heading = 0.0  # the last true one, on which the notice lies
        self._elapsed = 0.0  # data time that never steps back
        self._reported: Window | None = None
        self._has_warned = False

    def report(self, result: Result, risks: Risks, settings: NmeaSettings) -> list[str]:
        """The sentences for one window; none if the last report is too recent."""
        window, before, sentences = result.window, self._reported, []
        unused = set(self._free)  # a number is not lost and given out in one report
        if before is not None and (before.epoch != window.epoch or window.time < before.time):
            sentences = self.lose_all()
        elif before is not None:
            is_early = (
                settings.interval and before.time // settings.interval == window.time // settings.interval
            )
            if is_early and window.is_blind == before.is_blind:
                return []
            self._elapsed += window.time - before.time
        self._reported = window
        bow = None if window.has_true_north else own_heading(window)
        self._heading = own_heading(window) if bow is None else self._heading
        former = {rest.former: number for number, rest in self._free.items() if rest.former is not None}
        wanted = self._by_importance(result, risks, settings, list(former))
        rows = wanted[: NUMBERS - window.is_blind]
        kept = set(risks.id[rows].tolist())
        for identity in [identity for identity in self._targets if identity not in kept]:
            sentences += self._lose(identity, window.time)
        sentences += self.tell_loss(window.time) if window.is_blind else self._withdraw_loss(window.time)
        for row in rows:
            risk = risks[row]
            target = self._targets.get(int(risk.id))
            if target is None and (number := self._take_number(risk, former, unused)) is not None:
                target = _Target(number, ACQUIRING, risk, bow)
            if target is not None:
                status = TRACKING if _has_settled(result.objects[row]) else target.status
                self._targets[int(risk.id)] = _Target(target.number, status, risk, bow)
                sentences += target_sentences(target.number, risk, status, window.time, bow)
        self.left_out = len(wanted) - len(self._targets)
        if self._targets and bow is not None and not self._has_warned:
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

    def tell_loss(self, time: float) -> list[str]:
        """That the radar is lost. A number must be free. The next report of a sound window withdraws it."""
        if self._notice is None:
            self._notice = next(iter(self._free))
            del self._free[self._notice]
        return [notice_sentence(self._notice, TRACKING, time, self._heading)]

    def _withdraw_loss(self, time: float) -> list[str]:
        number, self._notice = self._notice, None
        if number is None:
            return []
        self._free[number] = _Rest(self._elapsed)
        return [notice_sentence(number, LOST, time, self._heading)]

    def _take_number(self, risk: Risks, former: dict[int, int], unused: set[int]) -> int | None:
        number = former.get(int(risk.id))
        if number not in self._free:
            number, rest = next(iter(self._free.items()), (None, _Rest()))
            if number not in unused or not (risk.dangerous or rest.since <= self._elapsed - REST_SECONDS):
                return None
        del self._free[number]
        return number

    def _lose(self, identity: int, time: float) -> list[str]:
        target = self._targets.pop(identity)
        self._free[target.number] = _Rest(self._elapsed, identity)
        return target_sentences(target.number, target.last, LOST, time, target.bow)

    def _by_importance(
        self, result: Result, risks: Risks, settings: NmeaSettings, former: list[int]
    ) -> list[int]:
        """Rows: the dangerous, those in a watched zone, then the nearest. A target that halts stays one."""
        objects, window = result.objects, result.window
        if window.is_blind and all(each.state == State.FAILED for each in window.health if each.is_radar):
            return []
        held = np.isin(risks.id, list(self._targets))
        in_zone = np.isin(risks.id, [name for zone in result.zones for name in zone.inside])
        wanted = (
            objects.moving | risks.dangerous | in_zone | held | np.isin(risks.id, former) | settings.still
        )
        wanted &= objects.obstacle & (~is_shown_by_ais(result, held) | settings.with_ais)
        wanted &= np.isfinite(risks.range + risks.bearing + risks.course + risks.speed)
        order = np.lexsort((risks.range / np.where(held, HOLDER_ADVANTAGE, 1.0), ~in_zone, ~risks.dangerous))
        return order[wanted[order]].tolist()


def _has_settled(item: TrackedObjects) -> bool:
    variance = item.covariance[3, 3] + item.covariance[4, 4]
    return bool(variance < SETTLED_SPEED**2 or item.age >= SETTLED_SECONDS)
