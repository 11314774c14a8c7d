"""Finds a CSV file's header below any title, and with it the delimiter and each column's unit."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from pivot_ros.core.errors import InputError
from pivot_ros.formats.scan_times import SECONDS_IN

_DELIMITERS = ",;\t| "
_SEARCHED_LINES, _LONGEST_HEADER = 200, 100_000
# Characters above the header, after which the search for it ends
_SEARCHED_CHARACTERS = 200_000
# Characters of a cell in which a unit is looked for, as that takes time by their square
_LONGEST_NAME = 200
_BLANK = _DELIMITERS + "\n"
_NUMBER = re.compile(r"[+-]?[.,]?\d+([.,:e]|$)")
_TIME_NAMES = ("timestamp", "stamp", "t")
_NAME_AND_UNIT = re.compile(r"(.*?)\s*[\[(]([^\])]*)[\])]")
_TIME_UNITS = {
    **SECONDS_IN,
    **dict.fromkeys(("sec", "seconds", "utc"), 1.0),
    **dict.fromkeys(("msec", "milliseconds"), 1e-3),
    **dict.fromkeys(("\N{MICRO SIGN}s", "\N{GREEK SMALL LETTER MU}s", "usec", "microseconds"), 1e-6),
    "nanoseconds": 1e-9,
}
_DEGREES = ("deg", "degree", "degrees", "\N{DEGREE SIGN}", "\\xb0")  # the last in a legacy code page
_ANGLE_UNITS = dict.fromkeys(("rad", "radians"), 1.0) | dict.fromkeys(_DEGREES, math.pi / 180)
_LENGTH_UNITS = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "nm": 1852.0, "meters": 1.0, "metres": 1.0}
_SPEED_UNITS = {
    "m/s": 1.0,
    "cm/s": 1e-2,
    "mm/s": 1e-3,
    "km/h": 1 / 3.6,
    "kn": 1852 / 3600,
    "mps": 1.0,
    "m_per_s": 1.0,
    "cmps": 1e-2,
    "mmps": 1e-3,
    "kmh": 1 / 3.6,
    "knots": 1852 / 3600,
}
_UNITS_OF = {
    "time": _TIME_UNITS,
    **dict.fromkeys(("yaw", "azimuth", "elevation", "bearing"), _ANGLE_UNITS),
    **dict.fromkeys(
        ("latitude", "longitude", "sensor_latitude", "sensor_longitude"), dict.fromkeys(_DEGREES, 1.0)
    ),
    "range": _LENGTH_UNITS,
    "nanosec": {"ns": 1.0},
    **dict.fromkeys(("x", "y", "z", "sensor_x", "sensor_y", "sensor_z", "length", "width"), _LENGTH_UNITS),
    **dict.fromkeys(("doppler", "vx", "vy"), _SPEED_UNITS),
}
_OTHER_UNITS = _LENGTH_UNITS | _SPEED_UNITS | {"db": 1.0, "dbsm": 1.0, "#": 1.0}
_ALL_UNITS = frozenset((*_TIME_UNITS, *_ANGLE_UNITS, *_OTHER_UNITS)) - {"#"}


@dataclass(frozen=True)
class Header:
    line: int  # its last, from 1; 0 for a table in memory
    delimiter: str
    cells: tuple[str, ...]  # as written
    names: tuple[str, ...]
    units: tuple[str, ...]
    unit_cells: tuple[str, ...] = ()  # a row of units below the names, as written

    def unit_of(self, name: str) -> str:
        return self.units[self.names.index(name)]

    def with_unit(self, name: str, unit: str) -> Header:
        units = (unit if other == name else old for other, old in zip(self.names, self.units, strict=True))
        return replace(self, units=tuple(units))

    def scale_of(self, name: str, path: object) -> float:
        """What turns the column into SI units."""
        unit, known = self.unit_of(name), _UNITS_OF.get(name, _OTHER_UNITS)
        if unit not in ("", "-", *known):
            usual = ", ".join(word for word in known if word.isascii() and word[0].isalpha())
            raise InputError(f"{path}: {name} has the unknown unit {unit!r}; give it in {usual}")
        return known.get(unit, 1.0)


def split_lines(lines: Iterable[str], delimiter: str) -> Any:
    """A `csv.reader` that takes a run of spaces for one delimiter."""
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def column_name(cell: str) -> str:
    """`Sensor X [m]` is sensor_x."""
    return _name_and_unit(cell)[0]


def candidate_headers(lines: Iterator[str]) -> Iterator[Header]:
    """Each of the first lines, split in each way. Only that line has been read when it is yielded."""
    searched = 0
    for number, line in enumerate(islice(lines, _SEARCHED_LINES), 1):
        for delimiter in _DELIMITERS:
            if not (delimiter == " " and any(mark in line for mark in ",;:")):  # that is a title
                yield _header(number, line[:_LONGEST_HEADER], delimiter)
        searched += min(len(line), _LONGEST_HEADER)
        if searched > _SEARCHED_CHARACTERS:
            return


def with_unit_row(header: Header, lines: Iterator[str]) -> Header:
    """Takes in the next row if it holds units and no number."""
    filled = ((number, line) for number, line in enumerate(islice(lines, 5), 1) if line.strip(_BLANK))
    lines_below, row = next(filled, (0, ""))
    if not row:
        return header
    cells = _header(0, row[:_LONGEST_HEADER], header.delimiter).cells
    units = [cell.strip().strip("\"'[]()").strip().lower() for cell in cells]
    has_number = any(_NUMBER.match(unit) and unit != "1" for unit in units)
    if has_number or (_ALL_UNITS.isdisjoint(units) and not set(units) <= {"", "-"}):
        return header
    if row.startswith("#") and len(cells) != len(header.cells):  # a comment
        return header
    units += [""] * len(header.units)
    merged = tuple(
        own or ("" if unit in ("-", "1") else unit) for own, unit in zip(header.units, units, strict=False)
    )
    return replace(header, line=header.line + lines_below, units=merged, unit_cells=cells)


def find_header(lines: Iterator[str], required: Sequence[str], path: Path) -> Header:
    """Reads up to the first line that names every required column."""
    best, missing = None, list(required)
    for header in candidate_headers(lines):
        absent = [name for name in required if name not in header.names]
        if not absent:
            return with_unit_row(header, lines)
        if len(absent) < len(missing):
            best, missing = header, absent
    if best is None:
        raise InputError(f"{path} has no header row; begin it with the column names {','.join(required)}")
    raise InputError(
        f"{path} has no column {' or '.join(missing)}; rename one of those on line {best.line}: "
        + ", ".join(best.names[:30])
    )


def _header(number: int, line: str, delimiter: str) -> Header:
    cells = next(split_lines([line.lstrip("#%").replace("\0", "")], delimiter), None) or [""]
    return header_of(cells, number, delimiter)


def header_of(cells: Sequence[str], line: int = 0, delimiter: str = ",") -> Header:
    names, units = (list(part) for part in zip(*map(_name_and_unit, cells), strict=True))
    if "time" not in names and (other := next((name for name in _TIME_NAMES if name in names), None)):
        names[names.index(other)] = "time"
    return Header(line, delimiter, tuple(cells), tuple(names), tuple(units))


def _name_and_unit(cell: str) -> tuple[str, str]:
    text = cell.replace("\ufeff", "").replace("\u200b", "").strip().strip("\"'").lower()
    with_unit = _NAME_AND_UNIT.fullmatch(text) if len(text) <= _LONGEST_NAME else None
    name, unit = with_unit.groups() if with_unit else (text, "")
    name = re.sub(r"^sensor([xyz])$", r"sensor_\1", name)
    return re.sub(r"[\s-]+", "_", name.strip()), unit.strip()
