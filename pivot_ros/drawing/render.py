"""Tracks over their points as a GIF, an MP4 or a PNG."""

from __future__ import annotations

import math
import tempfile
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from tqdm import tqdm

from pivot_ros.core.errors import InputError
from pivot_ros.drawing import video
from pivot_ros.drawing.figure import COLOURS, ZONE_COLOURS, Painter
from pivot_ros.drawing.storyboard import Bounds, Storyboard
from pivot_ros.formats.atomic import atomic_path
from pivot_ros.pipeline.results import Result
from pivot_ros.settings.risk import RiskSettings

DPI = {".gif": 100, ".mp4": 130, ".png": 160}
PAGE_SUFFIXES = (".html", ".htm")  # which `save_page` writes
TRAIL_WINDOWS = {".gif": 12, ".mp4": 12, ".png": 50}
MOST_GIF_FRAMES = 1000  # the encoder holds them all in memory
REAL_TIME_FPS = (4.0, 25.0)  # slower data is sped up, and faster data slowed down
STREET_VIEW = (-12.0, 78.0, -18.0, 28.0)


@dataclass(frozen=True)
class Style:
    """What a picture shows."""

    view: Bounds | None = None  # m: left, right, bottom, top; None fits the points
    fixed: bool = False  # in the fixed frame, instead of travelling with the radar
    still: bool = False  # grey ellipses for the objects that are not reported as moving
    reasons: bool = False  # dashed ellipses for rejected movers, coloured by reason
    fps: float | None = None  # None plays in real time
    risk: RiskSettings = field(default_factory=RiskSettings)  # objects inside these limits are red
    sea: bool = False  # range rings, north and motion vectors, which video gets in any case

    def __post_init__(self) -> None:
        if self.fps is not None and not 0.1 <= self.fps <= 50:
            raise InputError(f"{self.fps} frames a second were asked for; use 0.1 to 50")
        if self.view is not None:
            left, right, bottom, top = self.view
            if not (0 < right - left < math.inf and 0 < top - bottom < math.inf):
                raise InputError(f"the view {self.view} is empty; give the lower x, the higher, and so for y")


def save_animation(
    results: Iterable[Result],
    path: Path | str,
    style: Style | None = None,
    overwrite: bool = False,
    start: float | None = None,
) -> int:
    """The suffix chooses the format, and a PNG shows the last window. Returns the number of frames.

    Captions count time from `start`, or else from the first window.
    """
    path, style = Path(path), style or Style()
    suffix = path.suffix.lower()
    if suffix not in DPI:
        raise InputError(f"{path} has no known picture format; end its name in {', '.join(DPI)} or .html")
    if suffix == ".mp4":
        video.find_ffmpeg()
    with atomic_path(path, overwrite) as draft, tempfile.TemporaryFile() as spool:
        limited = _at_most(results, MOST_GIF_FRAMES) if suffix == ".gif" else results
        board = Storyboard(limited, spool, TRAIL_WINDOWS[suffix], style.fixed, style.risk)
        if not len(board):
            raise InputError("there is no window to draw; check the input and the time span")
        painter = Painter(
            bounds=style.view or board.bounds(),
            dpi=DPI[suffix],
            fixed=style.fixed,
            still=style.still,
            reasons=style.reasons,
            sea=style.sea or board.has_video,
        )
        zero = board.times[0] if start is None else start
        if suffix == ".png":
            painter.paint(deque(board, maxlen=1)[0], zero).save(draft, "PNG")
            return 1
        progress = tqdm(board, "drawing", unit="frame", leave=False, disable=None)
        pictures = (painter.paint(picture, zero) for picture in progress)
        fps = style.fps or _real_time(board.times)
        if suffix == ".gif":
            video.write_gif(pictures, draft, fps, (*COLOURS, *ZONE_COLOURS) if board.has_zones else COLOURS)
        else:
            video.write_mp4(pictures, draft, fps)
        return len(board)


def _at_most(results: Iterable[Result], limit: int) -> Iterable[Result]:
    for number, result in enumerate(results):
        if number == limit:
            raise InputError(f"a GIF holds at most {limit} windows; choose a shorter span, or write an .mp4")
        yield result


def _real_time(times: list[float]) -> float:
    spacing = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
    return float(np.clip(1 / max(spacing, 1e-6), *REAL_TIME_FPS))
