"""Holds a radar's messages against their own past: they should change, and hold numbers."""

from __future__ import annotations

import math
import zlib
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Scan, Video

SCANS_REMEMBERED = 8  # a driver may replay a buffer of several
MOST_SECTORS = 8192  # of video, of which a whole turn is remembered
LEAST_TIME, LEAST_SCANS = 0.5, 3  # s and scans without news, from which a stream has stuck
USUAL_PAUSES = 3.0  # times its last pause; a driver may send each scan several times
LEAST_REPEATED = 30  # points; a coarse radar repeats a few by chance
NOISY = 0.3  # share of repeated points, under which no still scene explains a repeated scan
RESTLESS = 8  # new points in a usual scan, from which the same holds
MOST_POINTS = 256  # of a scan, by which it is recognised
POINTS_TRIED = 8  # of a scan, for that share
CHANGES_KEPT, CHANGES_PER_LOOK = 8, 16  # scans that are averaged, and of which one is looked at
MOVING = 0.5  # m/s of Doppler, with which a point cannot keep its range


class Stream:
    def __init__(self) -> None:
        self._digests: deque[int] = deque(maxlen=SCANS_REMEMBERED)
        self._sectors: dict[float, int] = {}  # the digest of the video at each angle
        self._levels = math.inf, -math.inf  # the lowest and the highest that its video has had
        self._news_at = math.nan  # the time of the last scan that was not stuck
        self._pause = 0.0  # s before that one
        self._scans = self._points = 0  # since then
        self._position: Floats = np.zeros((0, 3))  # of the last scan that was new
        self._changes = 0
        self._kept_share = 1.0  # of its points or sectors, that it usually repeats to the last digit
        self._pads = False  # it sends invalid points beside valid ones, so none valid is an empty scene
        self._had_blank = False
        self.fault = ""  # frozen, blank, saturated or nothing

    @property
    def has_only_blanks(self) -> bool:
        return self._had_blank and not self._digests

    def add(self, scan: Scan) -> str:
        """Returns its fault."""
        kind = self._lack_of_news(scan)
        if not kind or math.isnan(self._news_at) or scan.time < self._news_at:
            self._pause = 0.0 if self.fault or not scan.time > self._news_at else scan.time - self._news_at
            self._news_at = scan.time
            self._scans = self._points = 0
            self.fault = ""
            return ""
        if kind == "empty":
            return self.fault
        self._scans += 1
        self._points += scan.size
        least_time = max(LEAST_TIME, USUAL_PAUSES * self._pause, scan.video.period if scan.video else 0.0)
        has_lasted = scan.time - self._news_at >= least_time
        is_telling = kind in ("blank", "saturated") or (kind == "frozen" and self._points >= LEAST_REPEATED)
        if has_lasted and self._scans >= LEAST_SCANS and is_telling:
            self.fault = kind
        return self.fault

    def _lack_of_news(self, scan: Scan) -> str:
        if scan.video is not None:
            return self._lack_of_video(scan.video)
        if not scan.size:
            self._had_blank |= scan.invalid > 0
            return "blank" if scan.invalid and not self._pads else ""
        self._pads |= scan.invalid > 0
        some = slice(None, None, scan.size // MOST_POINTS + 1)
        digest = _digest(
            *(column[some] for column in (scan.position, scan.doppler, scan.rcs) if column is not None)
        )
        if digest not in self._digests:
            self._note_change(scan)
            self._digests.append(digest)
            return ""
        should_move = scan.doppler is not None and bool(np.mean(np.abs(scan.doppler) > MOVING) > 0.5)
        should_change = self._kept_share < NOISY or (1 - self._kept_share) * scan.size > RESTLESS
        return "frozen" if should_change or should_move else ""

    def _lack_of_video(self, video: Video) -> str:
        """A calm sea repeats too, but its rays are all alike, so it is `empty` and says nothing.

        Video without noise, as a simulator sends it, is merely `repeated`.
        """
        lowest, highest = float(video.level.min()), float(video.level.max())
        self._levels = min(self._levels[0], lowest), max(self._levels[1], highest)
        if self._levels[0] < lowest == self._levels[1]:
            return "saturated"
        if len(self._sectors) > MOST_SECTORS:
            self._sectors.clear()
        digest = _digest(video.level)
        before, self._sectors[video.angle] = self._sectors.get(video.angle), digest
        if digest != before:
            if before is not None and not self.fault:
                self._changes += 1
                self._note_kept(self._scans / (self._scans + 1))
            return ""
        if (video.level == video.level[:1]).all():
            return "empty"
        return "frozen" if self._kept_share < NOISY else "repeated"

    def _note_kept(self, share: float) -> None:
        self._kept_share += (share - self._kept_share) / min(self._changes, CHANGES_KEPT)

    def _note_change(self, scan: Scan) -> None:
        before, self._position = self._position, scan.position
        if not self._digests:
            return
        self._changes += 1
        if self._changes < CHANGES_KEPT or self._changes % CHANGES_PER_LOOK == 0:
            some = scan.position[:: len(scan.position) // POINTS_TRIED + 1, None]
            is_kept = ((some[..., 0] == before[:, 0]) & (some[..., 1] == before[:, 1])).any(axis=1)
            self._note_kept(int(np.count_nonzero(is_kept)) / max(len(is_kept), 1))


def _digest(*columns: NDArray[Any]) -> int:
    digest = 0
    for column in columns:
        digest = zlib.crc32(np.ascontiguousarray(column).data, digest)
    return digest
