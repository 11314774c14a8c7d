"""Regroups windows into the tracker's steps, so that the window length decides latency and nothing else."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.pipeline.results import EchoFeatures, Window
from pivot_ros.pipeline.time.window_cutter import TICKS

LEAST_SHARE = 0.01  # of a step that has only just begun


class Piece(NamedTuple):
    """The points of one step, or of as much of it as has passed."""

    window: Window
    rows: Ints  # of each point in the newest window; negative for those of earlier ones
    share: float  # of the step; 1 once it is complete


class StepCutter:
    """Steps lie on a grid from time zero, as windows do."""

    def __init__(self, length: float, step: float) -> None:
        self._length = round(length * TICKS)
        self._step = round(step * TICKS)
        self._open: Window | None = None
        self._first_open = -(2**62)  # the first step that is not complete
        self._last_tick: int | None = None

    def cut(self, window: Window) -> list[Piece]:
        """The steps that this window completes, then the one that it leaves open, if any."""
        count, now = len(window.index), round(window.time * TICKS)
        if self._step in (0, self._length):
            return [Piece(window, np.arange(count), 1.0)]
        period = now - (now if self._last_tick is None else self._last_tick)
        self._last_tick = now
        end = (now // self._length + 1) * self._length if self._length else now + period
        window = window if self._open is None else _joined(self._open, window)
        ticks = np.minimum(now + np.round(window.points.offset * TICKS).astype(np.int64), now)
        steps = np.maximum(ticks // self._step, self._first_open)  # a scan may have missed its own
        rows = np.arange(-len(ticks), 0) + count
        newest = max(now // self._step, self._first_open)
        pieces, self._open = [], None
        for step in np.unique(steps[steps < newest]).tolist():
            inside = steps == step
            time = max(ticks[inside].max(), step * self._step) / TICKS
            pieces.append(Piece(_part(window, inside, time), rows[inside], 1.0))
        share = min(end / self._step - newest, 1.0)
        inside = steps == newest
        pieces.append(Piece(_part(window, inside, window.time), rows[inside], max(share, LEAST_SHARE)))
        self._first_open = newest + (share == 1 and self._length > 0)
        if share < 1:
            self._open = pieces[-1].window
        return pieces


def _joined(earlier: Window, later: Window) -> Window:
    points = replace(earlier.points, offset=earlier.points.offset + (earlier.time - later.time))
    has_echoes = earlier.echoes is not None or later.echoes is not None
    has_heights = earlier.above is not None or later.above is not None
    return replace(
        later,
        points=points.join(later.points),
        index=np.append(earlier.index, later.index),
        height=np.append(earlier.height, later.height),
        rcs=np.append(earlier.rcs, later.rcs),
        echoes=_echoes_of(earlier).join(_echoes_of(later)) if has_echoes else None,
        above=np.append(_above(earlier), _above(later)) if has_heights else None,
    )


def _echoes_of(window: Window) -> EchoFeatures:
    return EchoFeatures.unknown(len(window.index)) if window.echoes is None else window.echoes


def _above(window: Window) -> Floats:
    return np.full(len(window.index), np.nan) if window.above is None else window.above


def _part(window: Window, chosen: Bools, time: float) -> Window:
    part = window.subset(np.flatnonzero(chosen))
    earlier = window.time - time
    part.points.offset[:] += earlier
    return replace(part, time=time, sensor_position=window.sensor_position - earlier * window.sensor_velocity)
