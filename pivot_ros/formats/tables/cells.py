"""Turns the cells of a table into numbers, however their locale spells them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone

import numpy as np

from pivot_ros.core.arrays import Floats

_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0} | dict.fromkeys(
    ("", "-", "na", "<na>", "n/a", "#n/a", "null", "none"), math.nan
)
_PLAIN = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", '"': None})
_SPACED = re.compile(r"[+-]?\d{1,3}([\s'\N{RIGHT SINGLE QUOTATION MARK}]\d{3})+([.,]\d*)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_ISO = re.compile(
    r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[t ]+(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)?)?"
    r"\s*(?:z|utc|([+-])(\d\d):?(\d\d)?)?"
)
_LOCAL_DATE = re.compile(r"\d\d?([./-])\d\d?\1(\d{4}|\d\d)\b.*|.*\d:\d\d.*")


class CellError(ValueError):
    """A cell that is no number, by its place in the column."""

    def __init__(self, row: int, cure: str) -> None:
        super().__init__(cure)
        self.row = row


class NumberParser:
    """Reads one file's cells. What `1,234` means is settled by the file's other numbers, never guessed."""

    def __init__(self, delimiter: str) -> None:
        self._usual_decimals = ".," if delimiter == ";" else "."
        self._decimal: set[str] = set()  # marks seen where they can only be that
        self._grouping: set[str] = set()

    def parse(self, columns: Sequence[Sequence[str]]) -> list[Floats] | None:
        """All the columns, if they are plain numbers. If not, `learn` from each and then `parse_column`."""
        if "," in self._decimal or self._grouping:
            return None
        try:
            numbers = [np.array(column, dtype=float) for column in columns]
        except ValueError:
            return None
        if not self._decimal:
            for column in columns:
                self.learn(column[:100])
        return numbers

    def learn(self, cells: Sequence[str]) -> None:
        for cell in map(_tidy, cells):
            if _AMBIGUOUS.fullmatch(cell) or ":" in cell:
                continue
            if grouped := _GROUPED.fullmatch(cell):
                self._grouping.add(grouped[1])
                self._decimal.add("," if grouped[1] == "." else ".")
            else:
                self._decimal.update(mark for mark in ".," if cell.count(mark) == 1)

    def parse_column(self, cells: Sequence[str], dates: bool) -> Floats:
        numbers = np.empty(len(cells))
        for row, cell in enumerate(map(_tidy, cells)):
            try:
                numbers[row] = self._number(cell, dates)
            except ValueError as error:
                raise CellError(row, str(error)) from None
        return numbers

    def _number(self, cell: str, dates: bool) -> float:
        if cell in _WORDS:
            return _WORDS[cell]
        if dates and (date := _ISO.fullmatch(cell)):
            return _epoch_seconds(date)
        grouped = _GROUPED.fullmatch(cell)
        if grouped and not (_AMBIGUOUS.fullmatch(cell) and self._is_decimal(grouped[1])):
            cell = cell.replace(grouped[1], "")
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            if dates and _LOCAL_DATE.fullmatch(cell):
                raise ValueError(
                    "write seconds, or a whole ISO date such as 2024-01-31T12:00:00.25"
                ) from None
            raise ValueError("write a plain number, or delete the line") from None

    def _is_decimal(self, mark: str) -> bool:
        if mark in self._grouping and mark not in self._decimal:
            return False
        if mark not in self._grouping and mark in (self._decimal or self._usual_decimals):
            return True
        raise ValueError(
            f"its '{mark}' may mark decimals or thousands; use one decimal mark and no thousands separators"
        )


def _tidy(cell: str) -> str:
    cell = cell.translate(_PLAIN).strip().lower()
    return re.sub(r"[^\d.,+-]", "", cell) if _SPACED.fullmatch(cell) else cell


def _epoch_seconds(date: re.Match[str]) -> float:
    """A date without a zone is taken as UTC, so that the result does not depend on the machine."""
    year, month, day, hour, minute, second = (int(part or 0) for part in date.groups()[:6])
    fraction, sign, zone_hours, zone_minutes = date.groups()[6:]
    ahead = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
    zone = timezone(-ahead if sign == "-" else ahead)
    whole = datetime(year, month, day, hour, minute, second, tzinfo=zone).timestamp()
    return whole + float((fraction or "0").replace(",", "."))
