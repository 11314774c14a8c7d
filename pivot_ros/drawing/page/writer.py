"""Writes the page: its template, its script and the packed windows, in one file."""

from __future__ import annotations

import base64
import hashlib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pivot_ros.core.arrays import planar
from pivot_ros.core.errors import InputError
from pivot_ros.drawing.occupancy import FREE_CELL, OCCUPIED_CELL
from pivot_ros.drawing.page.frames import (
    COLUMNS,
    DOPPLER_STEP,
    MOST_POINTS,
    as_script_text,
    frame_of,
)
from pivot_ros.drawing.page.learned import learned_rows
from pivot_ros.drawing.page.marks import MOST_MARKS, Marks
from pivot_ros.drawing.page.words import CAUSE_SENTENCES, REASON_SENTENCES
from pivot_ros.drawing.render import Style
from pivot_ros.drawing.sea import ECHO, LAND
from pivot_ros.formats.atomic import atomic_path
from pivot_ros.formats.class_names import CLASS_NAMES
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.risk import assess
from pivot_ros.settings.tree import Settings
from pivot_ros.simulation.track_tables import Truth

MOST_BYTES = 27_000_000  # of windows; past it every second one is left out, again and again
TRUTH_AGE = 0.6  # s, or a window if that is longer, for which a row of the truth is drawn
# The parts of the script, each after those that it imports
MODULES = (
    *("run", "text", "view", "symbols", "legend", "labels", "bearings", "picture"),
    *("objects", "report", "timeline", "gestures", "search", "main"),
)


@dataclass(frozen=True)
class Report:
    """What stands beside the picture."""

    name: str
    problems: list[str] = field(default_factory=list)
    learned: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    smoothed: bool = False


def save_page(
    results: Iterable[Result],
    path: Path,
    settings: Settings,
    report: Callable[[], Report],
    truth: Truth | None = None,
    overwrite: bool = False,
    *,
    style: Style | None = None,
    start: float | None = None,
) -> int:
    """Returns the number of windows on the page.

    `report` is asked once the results are through. The page opens with the view and the pace of `style`.
    It counts seconds from `start`, or else from its first window.
    """
    style = style or Style()
    with atomic_path(path, overwrite) as draft:
        packer = _Packer(settings, truth, start)
        for result in results:
            packer.add(result)
        if not packer.frames:
            raise InputError("there is no window to draw; check the input and the time span")
        opening = {"view": style.view, "fixed": style.fixed, "fps": style.fps}
        about = as_script_text(_described(report(), settings) | opening | packer.facts())
        head, tail = _template().split("RUN_DATA")
        with draft.open("w", encoding="utf-8", newline="\n") as file:
            file.writelines([head, '{"about":', about, ',"frames":[', ",".join(packer.frames), "]}", tail])
    return len(packer.frames)


def _template() -> str:
    """The page with its style and script, and the hash by which its security policy allows that script."""
    script = "".join(_module_body(name) for name in MODULES)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = _text_of("page.html").replace("STYLE_TEXT", _text_of("page.css"))
    return page.replace("SCRIPT_HASH", digest).replace("SCRIPT_TEXT", script)


def _module_body(name: str) -> str:
    """Without imports and exports: on the page all modules share one scope, so their names must differ."""
    return re.sub(r"^(import [^;]*;\n|export )", "", _text_of(f"{name}.js"), flags=re.MULTILINE)


def _text_of(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")


def _described(report: Report, settings: Settings) -> dict[str, Any]:
    """All that the page is told which does not come from the windows."""
    learned = {name: list(learned_rows(values, settings.tracker)) for name, values in report.learned.items()}
    return vars(report) | {
        "learned": learned,
        "world": settings.moving.world,
        "min_speed": settings.moving.min_speed,
        "columns": COLUMNS,
        "doppler_step": DOPPLER_STEP,
        "colours": {"free": FREE_CELL, "occupied": OCCUPIED_CELL, "echo": ECHO, "land": LAND},
        "classes": {kind: name.replace("_", " ") for kind, name in CLASS_NAMES.items()},
        "reasons": _by_value(REASON_SENTENCES),
        "causes": _by_value(CAUSE_SENTENCES),
    }


def _by_value(sentences: Mapping[Any, str]) -> dict[int, dict[str, str]]:
    """Each with its word in tracks.csv."""
    return {key.value: {"word": key.name.lower(), "sentence": text} for key, text in sentences.items()}


class _Packer:
    def __init__(self, settings: Settings, truth: Truth | None, start: float | None) -> None:
        self.frames: list[str] = []
        self._limits = settings.risk
        self._truth = truth
        self._start = start
        self._marks = Marks()
        self._stride = 1
        self._windows = 0
        self._bytes = 0
        self._has_thinned_points = False
        self._has_doppler = False
        self._origin = 0j
        self._frame = ""
        self._time = 0.0

    def add(self, result: Result) -> None:
        window, risks = result.window, assess(result, self._limits)
        number, self._windows = self._windows, self._windows + 1
        since = window.time - self._time if number else 0.0
        self._time = window.time
        self._marks.add(number, window, risks.id[risks.dangerous])
        if number % self._stride:
            return
        if number == 0:
            self._origin = complex(planar(window.sensor_position))
        self._frame = window.frame
        self._has_thinned_points |= len(result.point_id) > MOST_POINTS
        self._has_doppler |= bool(np.isfinite(window.points.doppler).any())
        truth = self._truth_at(window.time, max(TRUTH_AGE, since), self._origin)
        self.frames.append(as_script_text(frame_of(result, risks, self._origin, truth)))
        self._bytes += len(self.frames[-1])
        if self._bytes > MOST_BYTES and len(self.frames) > 1:
            self.frames = self.frames[::2]
            self._stride *= 2
            self._bytes = sum(map(len, self.frames))

    def facts(self) -> dict[str, Any]:
        notes = []
        if self._stride > 1:
            notes.append(f"The recording is long, so one window in {self._stride} is shown.")
        if self._has_thinned_points:
            notes.append(f"Windows are thinned to {MOST_POINTS:,} points.")
        if self._marks.is_cut_short:
            notes.append(f"Only the first {MOST_MARKS:,} alarms or faults of a kind are marked.")
        return {
            "notes": notes,
            "frame": self._frame,
            "origin": [self._origin.real, self._origin.imag],
            "has_doppler": self._has_doppler,
            "start": self._start,
            "stride": self._stride,
            "marks": [vars(mark) for mark in self._marks.all],
        }

    def _truth_at(self, time: float, age: float, origin: complex) -> list[list[float]]:
        """Its rows of the nearest instant, carried on to this one."""
        if not self._truth:
            return []
        apart = time - self._truth.time
        rows = self._truth[(apart == apart[np.abs(apart).argmin()]) & (np.abs(apart) <= age)]
        place = planar(rows.position + np.nan_to_num(rows.velocity) * (time - rows.time)[:, None]) - origin
        return np.column_stack([place.real, place.imag, rows.size, rows.yaw]).round(2).tolist()
