"""A table's rows in a temporary binary file, from which they come back one time at a time."""

from __future__ import annotations

import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats
from pivot_ros.formats.tables.row_blocks import BLOCK_ROWS, runs_of
from pivot_ros.formats.tables.table import Block

ROW = "#"


def record_of(names: Sequence[str]) -> np.dtype[Any]:
    return np.dtype([(ROW, np.int64), *((name, np.float64) for name in names)])


def records(block: Block, names: Sequence[str], first: int) -> NDArray[Any]:
    """The block's rows, numbered from `first`."""
    rows = np.empty(len(block["time"]), record_of(names))
    rows[ROW] = first + np.arange(len(rows))
    for name in names:
        rows[name] = block[name]
    return rows


class Spool:
    """`times` has an entry for each run of rows with one time, as written."""

    def __init__(self, blocks: Iterable[Block], names: Sequence[str]) -> None:
        self._record = record_of(names)
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.low, self.high = dict.fromkeys(names, np.inf), dict.fromkeys(names, -np.inf)
        self.rows = 0
        starts, times = [np.empty(0, np.int64)], [np.empty(0)]
        for block in blocks:
            rows = records(block, names, self.rows)
            for name in names:
                self.low[name] = np.fmin.reduce(block[name], initial=self.low[name])
                self.high[name] = np.fmax.reduce(block[name], initial=self.high[name])
            self._file.write(rows.tobytes())
            first = np.flatnonzero(np.diff(block["time"], prepend=np.nan))
            starts.append(self.rows + first)
            times.append(block["time"][first])
            self.rows += len(rows)
        self._file.flush()
        self._starts, self.times = np.concatenate(starts), np.concatenate(times)

    def scans(self, times: Floats) -> Iterator[NDArray[Any]]:
        """The rows of each time, in order, with these in place of `self.times`."""
        blocks = self._blocks() if (np.diff(times) >= 0).all() else self._sorted_blocks(times)
        return runs_of((self._timed(block, times) for block in blocks), ("time",))

    def _timed(self, rows: NDArray[Any], times: Floats) -> NDArray[Any]:
        rows["time"] = times[np.searchsorted(self._starts, rows[ROW], "right") - 1]
        return rows

    def _blocks(self) -> Iterator[NDArray[Any]]:
        for start in range(0, self.rows, BLOCK_ROWS):
            self._file.seek(start * self._record.itemsize)
            yield np.frombuffer(bytearray(self._file.read(BLOCK_ROWS * self._record.itemsize)), self._record)

    def _sorted_blocks(self, times: Floats) -> Iterator[NDArray[Any]]:
        rows = np.memmap(self._file, self._record, "r", shape=self.rows)
        order = np.argsort(np.repeat(times, np.diff(self._starts, append=self.rows)), kind="stable")
        for start in range(0, self.rows, BLOCK_ROWS):
            yield np.array(rows[order[start : start + BLOCK_ROWS]])

    def row_of(self, run: int) -> int:
        return int(self._starts[run])
