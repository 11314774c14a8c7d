"""Reads CSV files as people and spreadsheets save them."""

from __future__ import annotations

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Bools, Floats
from pivot_ros.core.errors import InputError
from pivot_ros.formats.scan_times import LATEST_TIME, SECONDS_IN, unix_unit
from pivot_ros.formats.tables.cells import CellError, NumberParser
from pivot_ros.formats.tables.header import Header, find_header, split_lines
from pivot_ros.formats.text import open_text, refuse_pipe

_BLOCK_ROWS = 1 << 14
# Cells parsed at once, which bounds the memory that a very wide table takes
_BLOCK_CELLS = 1 << 22
_DAY = 86_400.0  # s
_SHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2099, as spreadsheets count
_SHEET_EPOCH = 25_569  # the day on which Unix time begins
_SHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?]|#{3,})")

Block = dict[str, NDArray[Any]]
Row = tuple[int, list[str]]  # line number and cells


def read_table(
    path: Path | str, required: Sequence[str], optional: Sequence[str] = (), text: Collection[str] = ()
) -> Block:
    """The named columns as floats in SI units, or as strings if they are in `text`.

    Optional columns that the file lacks are left out, and blank cells are NaN. The column `time`
    may hold ISO dates, and may not be blank.
    """
    table = Table(Path(path), required, optional, text)
    blocks = list(table.blocks())
    whole = {name: np.concatenate([block[name] for block in blocks] or [np.empty(0)]) for name in table.names}
    if "time" in whole:
        table.refuse_day_numbers(np.unique(whole["time"]))
    return whole


def refuse_rows(path: Path, bad: Bools, fault: str) -> None:
    """Stop at the first row of a table that is marked as bad."""
    if bad.any():
        raise InputError(f"{path}: data row {bad.argmax() + 1} {fault}; correct or delete it")


class Table:
    """A CSV file whose header has been found, to be read in blocks of rows."""

    def __init__(
        self,
        path: Path | str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        text: Collection[str] = (),
        header: Header | None = None,
    ) -> None:
        self._path, self._text = path, text
        if header is None:
            refuse_pipe(Path(path))
            with open_text(path) as file:
                header = find_header(file, required, Path(path))
        self.header: Header = header
        self._unix_scale = 0.0  # of times without a unit, once the first has been seen
        self.names = [name for name in dict.fromkeys((*required, *optional)) if name in self.header.names]
        places = (n for n, name in enumerate(self.header.names, 1) if name in required)
        self._fewest_cells = max(places, default=0)  # of a row that has all that are required
        for name in self.names:
            if self.header.names.count(name) > 1:
                raise InputError(f"{path} has more than one column {name}; rename all but one")

    def blocks(self) -> Iterator[Block]:
        parser = NumberParser(self.header.delimiter)
        with open_text(self._path) as file:
            rows = self._data_rows(file)
            count = min(_BLOCK_ROWS, _BLOCK_CELLS // len(self.header.cells))
            while block := list(islice(rows, count)):
                yield self._parse(block, parser)

    def refuse_day_numbers(self, times: Floats) -> None:
        """A spreadsheet turns dates and times of day into days, which would pass for very quick seconds.

        `times` are all the file's distinct times, in order.
        """
        if self.header.unit_of("time") or len(times) < 2:
            return
        step = np.median(np.diff(times))
        dates = _SHEET_DAYS[0] < times[0] < _SHEET_DAYS[1] and step < 1e-3
        if dates or (times[0] >= 0 and times[-1] < 1 and step < 1e-4):
            raise InputError(
                f"{self._path}: times such as {times[1]} may be a spreadsheet's days or seconds; "
                "name the column `time [days]` or `time [s]`, or for points set recording.time_unit"
            )

    def _data_rows(self, file: TextIO) -> Iterator[Row]:
        """Skips empty rows, comments and repeats of the header."""
        header = self.header
        titles, width = (list(header.cells), list(header.unit_cells)), len(header.cells)
        reader = split_lines(islice(file, header.line, None), header.delimiter)
        try:
            for cells in reader:
                joined = "".join(cells).strip()
                if "\n" in joined and joined.count(header.delimiter) >= width - 1:
                    raise csv.Error("a cell holds whole rows")
                line = header.line + reader.line_num
                is_comment = joined.startswith("#") and self._is_comment(line, cells)
                if joined not in ("", "\x1a") and not is_comment and cells not in titles:
                    yield line, cells if len(cells) == width else self._fitted(line, cells)
        except csv.Error as error:
            line = header.line + reader.line_num
            raise self._fault(line, f"{error}; look for an unclosed quote or damage above") from None

    def _is_comment(self, line: int, cells: list[str]) -> bool:
        """A spreadsheet's #DIV/0! and a name such as #7 also begin with the mark."""
        first, column = cells[0].strip(), self.header.names[0]
        if len(cells) != len(self.header.cells) or first.startswith("# "):
            return True
        if not first or _SHEET_ERROR.fullmatch(first):
            return False
        if column in self._text or column not in self.names:
            raise self._fault(
                line, f"{first[:60]!r} may be a value or a comment; drop the #, or add a space after it"
            )
        return True

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        """Some programs add or drop empty cells at the end of a row."""
        width = len(self.header.cells)
        if "".join(cells[width:]).strip():
            cure = "with decimal commas, separate the cells by semicolons"
            raise self._fault(line, f"{len(cells)} cells under {width} column names; {cure}")
        if len(cells) < self._fewest_cells:
            raise self._fault(line, f"{len(cells)} of {width} cells; complete or delete the line")
        return (cells + [""] * width)[:width]

    def _parse(self, rows: list[Row], parser: NumberParser) -> Block:
        lines, cells = zip(*rows, strict=True)
        columns = {name: tuple(map(itemgetter(self.header.names.index(name)), cells)) for name in self.names}
        numeric = [name for name in self.names if name not in self._text]
        numbers = parser.parse([columns[name] for name in numeric])
        if numbers is None:
            for name in numeric:
                parser.learn(columns[name])
            numbers = [self._parse_slowly(name, columns[name], lines, parser) for name in numeric]
        block = {name: np.char.strip(np.array(columns[name])) for name in self.names if name in self._text}
        return block | self._in_si_units(dict(zip(numeric, numbers, strict=True)), columns.get("time"), lines)

    def _in_si_units(self, numbers: Block, time_cells: Any, lines: Sequence[int]) -> Block:
        block = {name: values * self.header.scale_of(name, self._path) for name, values in numbers.items()}
        if "time" in block:
            block["time"] = self._checked_times(block["time"], time_cells, lines)
        return block

    def _checked_times(self, seconds: Floats, cells: Sequence[object], lines: Sequence[int]) -> Floats:
        if not self.header.unit_of("time"):
            self._unix_scale = self._unix_scale or SECONDS_IN[unix_unit(seconds[0])]
            seconds = seconds * self._unix_scale
        if (bad := np.flatnonzero(~(abs(seconds) < LATEST_TIME))).size:
            cure = "give every row a time"
            if np.isfinite(seconds[bad[0]]):
                cure = "name its unit as in `time [ms]`, or for points set recording.time_unit"
            raise self._fault(lines[bad[0]], f"time is {str(cells[bad[0]])!r}; {cure}")
        if self.header.unit_of("time") != "days":
            return seconds
        # A spreadsheet keeps milliseconds, and its dates become Unix time as ISO dates do.
        return np.round(seconds - np.where(seconds > _SHEET_DAYS[0] * _DAY, _SHEET_EPOCH * _DAY, 0.0), 3)

    def _parse_slowly(
        self, name: str, cells: Sequence[str], lines: Sequence[int], parser: NumberParser
    ) -> NDArray[Any]:
        try:
            return parser.parse_column(cells, dates=name == "time")
        except CellError as error:
            raise self._fault(lines[error.row], f"{name} is {cells[error.row][:60]!r}; {error}") from None

    def _fault(self, line: int, cause_and_cure: str) -> InputError:
        return InputError(f"{self._path}, line {line}: {cause_and_cure}")
