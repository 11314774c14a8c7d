"""Writes the page: its template, its script and the packed windows, in one file."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pivot_ros.core.arrays import planar
from pivot_ros.core.errors import InputError
from pivot_ros.drawing.page.frames import COLUMNS, DOPPLER_STEP, MOST_POINTS, as_script_text, frame_of
from pivot_ros.formats.atomic import atomic_path
from pivot_ros.formats.class_names import CLASS_NAMES
from pivot_ros.pipeline.results import Cause, Reason, Result
from pivot_ros.settings.tree import Settings
from pivot_ros.simulation.track_tables import Truth

MOST_BYTES = 28_000_000  # of windows; past it every second one is left out, again and again
TRUTH_AGE = 0.6  # s, or a window if that is longer, for which a row of the truth is drawn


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
) -> int:
    """`report` is asked once the results are through. Returns the number of windows on the page."""
    with atomic_path(path, overwrite) as draft:
        packer = _Packer(settings, truth)
        for result in results:
            packer.add(result)
        if not packer.frames:
            raise InputError("there is no window to draw; check the input and the time span")
        about = as_script_text(vars(report()) | packer.facts())
        head, tail = _template().split("RUN_DATA")
        with draft.open("w", encoding="utf-8", newline="\n") as file:
            file.writelines([head, '{"about":', about, ',"frames":[', ",".join(packer.frames), "]}", tail])
    return len(packer.frames)


def _template() -> str:
    """The page with its script, and with the hash by which its security policy allows that script."""
    script = Path(__file__).with_name("page.js").read_text("utf-8")
    page = Path(__file__).with_name("page.html").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return page.replace("SCRIPT_HASH", digest).replace("SCRIPT_TEXT", script)


class _Packer:
    def __init__(self, settings: Settings, truth: Truth | None) -> None:
        self.frames: list[str] = []
        self._settings = settings
        self._truth = truth
        self._stride = 1
        self._windows = 0
        self._bytes = 0
        self._has_thinned_points = False
        self._origin: complex | None = None
        self._frame = ""
        self._time = 0.0

    def add(self, result: Result) -> None:
        window = result.window
        since = window.time - self._time if self._windows else 0.0
        self._time = window.time
        self._windows += 1
        if (self._windows - 1) % self._stride:
            return
        if self._origin is None:
            self._origin = complex(planar(window.sensor_position))
        self._frame = window.frame
        self._has_thinned_points |= len(result.point_id) > MOST_POINTS
        truth = self._truth_at(window.time, max(TRUTH_AGE, since), self._origin)
        self.frames.append(as_script_text(frame_of(result, self._origin, self._settings.risk, truth)))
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
        return {
            "notes": notes,
            "frame": self._frame,
            "at_sea": self._settings.moving.world == "sea",
            "min_speed": self._settings.moving.min_speed,
            "columns": COLUMNS,
            "doppler_step": DOPPLER_STEP,
            "classes": {kind: name.replace("_", " ") for kind, name in CLASS_NAMES.items()},
            "reasons": [reason.name.lower().replace("_", " ") for reason in Reason],
            "causes": {cause.value: cause.name.lower().replace("_", " ") for cause in Cause if cause},
        }

    def _truth_at(self, time: float, age: float, origin: complex) -> list[list[float]]:
        """Its rows of the nearest instant, carried on to this one."""
        if not self._truth:
            return []
        apart = time - self._truth.time
        rows = self._truth[(apart == apart[np.abs(apart).argmin()]) & (np.abs(apart) <= age)]
        place = planar(rows.position + np.nan_to_num(rows.velocity) * (time - rows.time)[:, None]) - origin
        return np.column_stack([place.real, place.imag, rows.size, rows.yaw]).round(2).tolist()
