"""Keeps the forward pass, and then gives it out again with hindsight."""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from typing import IO

import numpy as np

from pivot_ros.core.table.records import Table, new_table
from pivot_ros.pipeline.finishing import Finisher
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.selection.selector import Selection
from pivot_ros.pipeline.smoothing.hindsight import Windows, review
from pivot_ros.pipeline.smoothing.rewriting import Rewriter
from pivot_ros.pipeline.smoothing.rows import Row, rows_of
from pivot_ros.settings.tree import Settings


class Smoother:
    """Results wait in `spool`, a file. Memory holds a row for each object in each window."""

    def __init__(self, settings: Settings, spool: IO[bytes]) -> None:
        self._settings = settings
        self._spool = spool
        self._rows = bytearray()
        self._times: list[float] = []
        self._epochs: list[int] = []

    def add(self, result: Result, selection: Selection) -> None:
        """`result` is in the frame that is tracked in."""
        self._rows += np.asarray(rows_of(len(self._times), result, selection)).tobytes()
        self._times.append(result.window.time)
        self._epochs.append(result.window.epoch)
        pickle.dump(result, self._spool, pickle.HIGHEST_PROTOCOL)

    def results(self) -> Iterator[Result]:
        rows: Table[Row] = np.frombuffer(self._rows, np.asarray(new_table(Row, 0)).dtype)  # type: ignore[assignment]
        movers = review(rows, Windows(np.array(self._times), np.array(self._epochs)), self._settings)
        steps = np.arange(len(self._times) + 1)
        bounds = np.searchsorted(rows["step"], steps)
        mover_bounds = np.searchsorted(movers.rows["step"], steps) if movers else 0 * steps
        rewriter, finisher = Rewriter(self._settings), Finisher()
        self._spool.seek(0)
        for step in steps[:-1]:
            if step and self._epochs[step] != self._epochs[step - 1]:
                finisher.reset()
            here = movers.part(*mover_bounds[step : step + 2]) if movers else None
            result = rewriter.rewrite(pickle.load(self._spool), rows[bounds[step] : bounds[step + 1]], here)
            yield finisher.finish(result, self._settings)
