"""The stretches of a run that the page's timeline marks: alarms, faulty inputs and blindness."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from pivot_ros.core.arrays import Ints
from pivot_ros.pipeline.results import State, Window

MOST_MARKS = 1000  # of each kind


@dataclass
class Mark:
    kind: str  # alarm, blind, failed or degraded
    subject: int | str  # an object's id, or an input's name
    problem: str
    first: int  # windows, counted from 0
    last: int
    start: float  # their times
    end: float


class Marks:
    """It is given every window, so that a page which leaves some out still marks a brief fault."""

    def __init__(self) -> None:
        self.all: list[Mark] = []
        self.is_cut_short = False
        self._counts: Counter[str] = Counter()
        self._open: dict[tuple[str, int | str], Mark] = {}

    def add(self, number: int, window: Window, dangerous_ids: Ints) -> None:
        before, self._open = self._open, {}
        for kind, subject, problem in _troubles(window, dangerous_ids):
            mark = before.get((kind, subject))
            if mark is None and self._counts[kind] == MOST_MARKS:
                self.is_cut_short = True
                continue
            if mark is None:
                mark = Mark(kind, subject, problem, number, number, window.time, window.time)
                self.all.append(mark)
                self._counts[kind] += 1
            mark.last, mark.end = number, window.time
            self._open[kind, subject] = mark


def _troubles(window: Window, dangerous_ids: Ints) -> Iterator[tuple[str, int | str, str]]:
    if window.is_blind:
        yield "blind", "", "An empty picture does not mean that the way is clear."
    for each in window.health:
        if each.state != State.SOUND:
            yield each.state.name.lower(), each.name, each.problem
    for identity in dangerous_ids.tolist():
        yield "alarm", identity, ""
