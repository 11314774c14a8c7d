"""The one record of what is wrong: the counts, the problems, and from those the state of each input."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.results import InputHealth, State

log = logging.getLogger(__name__)

POSES, TWIST, GYRO, GNSS, COMPASS = "poses", "twist", "gyro", "GNSS", "compass"  # the sources of pose
WINDOWS_REMEMBERED = 20  # for which a warning stays current
MAX_PROBLEMS = 256
DROPS_TO_FAIL = 5  # scans of one radar in a row


class Problem(NamedTuple):
    text: str
    until: float  # the last window in which it is current


class FaultLog:
    """A problem has a kind and a subject. If the subject is an input, it is degraded or has failed."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._inputs: dict[str, bool] = {}  # whether each is a radar
        self._problems: dict[tuple[str, str], Problem] = {}  # by kind and subject
        self._failures: dict[tuple[str, str], str] = {}  # likewise
        self._drops: Counter[str] = Counter()

    def meet(self, name: str, is_radar: bool = False) -> None:
        self._inputs[name] = is_radar

    def drop(self, scan: Scan, reason: str, problem: str, subject: str = "") -> None:
        """`subject` is the source of pose that is to blame, if the radar is not."""
        self.counts[f"scans_dropped_{reason}"] += 1
        self.counts[f"points_dropped_{reason}"] += len(scan.index)
        self.warn(reason, subject or scan.source, problem)
        if scan.source in self._inputs:
            self._drops[scan.source] += 1
        if self._drops[scan.source] >= DROPS_TO_FAIL:
            self._failures["dropped", subject or scan.source] = problem
            self._failures["dropped", scan.source] = problem

    def note_used(self, names: Iterable[str]) -> None:
        """These inputs have reached a window."""
        for name in names:
            self._drops.pop(name, None)
            self._failures.pop(("dropped", name), None)

    def warn(self, kind: str, subject: str, problem: str) -> None:
        """Note a problem, in one line with its cure. Each kind is logged once for each subject."""
        if (kind, subject) not in self._problems:
            if len(self._problems) >= MAX_PROBLEMS:
                return
            log.warning("%s", problem)
        self._problems[kind, subject] = Problem(problem, self.counts["windows"] + WINDOWS_REMEMBERED)

    def fail(self, kind: str, subject: str, problem: str) -> None:
        """The subject is not to be used until `clear` is called with the same kind."""
        self.warn(kind, subject, problem)
        self._failures[kind, subject] = problem

    def clear(self, kind: str, subject: str) -> None:
        if self._failures.pop((kind, subject), None) and (problem := self._problems.get((kind, subject))):
            self._problems[kind, subject] = Problem(problem.text, -math.inf)
            log.info("%s is used again", subject)

    def has_failed(self, name: str, kind: str = "") -> bool:
        """In that way, or in any."""
        return any(subject == name and kind in ("", how) for how, subject in self._failures)

    def health(self) -> tuple[InputHealth, ...]:
        findings = {subject: (State.DEGRADED, text) for (_, subject), text in self._warnings().items()}
        findings |= {subject: (State.FAILED, text) for (_, subject), text in self._failures.items()}
        return tuple(
            InputHealth(name, is_radar, *findings.get(name, (State.SOUND, "")))
            for name, is_radar in self._inputs.items()
        )

    @property
    def current_problems(self) -> list[str]:
        """The failures, then what has occurred within the last few windows."""
        return list(dict.fromkeys([*self._failures.values(), *self._warnings().values()]))

    @property
    def all_problems(self) -> list[str]:
        return list(dict.fromkeys(problem.text for problem in self._problems.values()))

    def _warnings(self) -> dict[tuple[str, str], str]:
        window = self.counts["windows"]
        return {key: problem.text for key, problem in self._problems.items() if problem.until >= window}
