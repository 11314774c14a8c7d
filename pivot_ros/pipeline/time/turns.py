"""Gathers what a rotating radar sends piece by piece, so that a window is one turn of its antenna."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass

from pivot_ros.pipeline.events import LONGEST_TURN, Scan, Video
from pivot_ros.pipeline.time.period import PeriodFinder
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

MARGIN = 0.02  # of a period, so that the plot that began a turn does not also end it
MOST_SCANS, MOST_POINTS = 20_000, 3_000_000  # in one turn
OVERDUE = 1.5  # periods, after which a turn of video ends whatever its angle
DISORDER_SECTORS, MOST_DISORDER = 3, 0.5  # and rad, by which a sector may be out of order


@dataclass
class Turn:
    scans: list[Scan]
    first: bool = False  # the radar has only now been seen to rotate, so earlier windows were mere pieces


class TurnGatherer:
    """Video is cut by its angle and plots by their period. Other radars' scans join the turn they fall in."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._finders: dict[str, PeriodFinder] = {}
        self._length = 0.0  # s
        self._video_source = ""
        self._video_time = -math.inf
        self._open: list[Scan] = []
        self._points = 0
        self._first = False
        self._swept = 0.0  # rad from the turn's first sector to its newest
        self._angle = math.nan  # of the newest

    @property
    def periods(self) -> dict[str, float]:
        return {source: finder.period for source, finder in self._finders.items() if finder.period}

    def feed(self, scans: list[Scan]) -> list[Turn]:
        """Takes one window of the cutter, which passes unchanged while no radar rotates."""
        for scan in scans:
            self._learn(scan)
        if not self._length and scans[-1].time - self._video_time > LONGEST_TURN:
            return [*self.flush(), Turn(scans)]
        return [turn for scan in scans for turn in self._add(scan)]

    def flush(self) -> list[Turn]:
        if not self._open:
            return []
        turn = Turn(self._open, self._first)
        self._open = []
        self._points = 0
        self._first = False
        self._swept = 0.0
        self._angle = math.nan
        return [turn]

    def _learn(self, scan: Scan) -> None:
        if scan.video is not None:
            if scan.source == self._video_source or scan.time - self._video_time > LONGEST_TURN:
                self._video_source = scan.source
                self._video_time = scan.time
        elif not self._settings.window.length:
            self._learn_period(scan)

    def _learn_period(self, scan: Scan) -> None:
        given = self._settings.radar_for(scan.source).period
        if scan.source not in self._finders:
            self._finders[scan.source] = PeriodFinder(given)
            self._set_length()
        finder = self._finders[scan.source]
        before = finder.period
        if not given:
            finder.add(scan)
        if finder.period != before:
            if not self._length:
                log.info("%s turns every %.2f s, so a window is one turn", scan.source, finder.period)
                self._first = True
            self._set_length()

    def _set_length(self) -> None:
        slowest = max(self._finders.values(), key=lambda finder: finder.period)
        self._length = slowest.period - min(MARGIN * slowest.period, slowest.spacing / 2 or math.inf)

    def _add(self, scan: Scan) -> list[Turn]:
        video = scan.video if scan.source == self._video_source else None
        turns = self.flush() if self._open and self._lies_beyond(scan, video) else []
        self._open.append(scan)
        self._points += scan.size
        if video is not None:
            self._swept += self._advance(video)
            self._angle = video.angle
        # The next sector would have its middle beyond a whole turn.
        complete = video is not None and self._swept + 1.5 * abs(video.sweep) > math.tau
        if complete or len(self._open) >= MOST_SCANS or self._points >= MOST_POINTS:
            turns += self.flush()
        return turns

    def _lies_beyond(self, scan: Scan, video: Video | None) -> bool:
        elapsed = scan.time - self._open[0].time
        if video is None:
            by_video = scan.time - self._video_time <= LONGEST_TURN
            return elapsed >= (LONGEST_TURN if by_video else self._length)
        past_start = self._swept + self._advance(video) + abs(video.sweep) / 2 > math.tau
        return past_start or elapsed > (OVERDUE * video.period or LONGEST_TURN)

    def _advance(self, video: Video) -> float:
        """A sector that starts a little before the last one is out of order, and not a turn later."""
        if math.isnan(self._angle):
            return 0.0
        step = video.angle - self._angle
        if not video.step:  # a lone ray does not say which way the antenna turns
            return abs(math.remainder(step, math.tau))
        slack = min(DISORDER_SECTORS * abs(video.sweep), MOST_DISORDER)
        return (step * math.copysign(1, video.step) + slack) % math.tau - slack
