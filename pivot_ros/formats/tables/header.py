"""Finds a CSV file's header below any title, and with it the delimiter and each column's unit."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from pivot_ros.core.errors import InputError

_DELIMITERS = ",;\t| "
_SEARCHED_LINES = 200
_TIME_NAMES = ("timestamp", "stamp", "t")
_NAME_AND_UNIT = re.compile(r"(.*?)\s*[\[(]([^\])]*)[\])]")
_TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "seconds", "utc"), 1.0),
    **{"ms": 1e-3, "us": 1e-6, "\N{MICRO SIGN}s": 1e-6, "ns": 1e-9},
    **{"min": 60.0, "h": 3600.0, "days": 86400.0},
}
_ANGLE_UNITS = {"rad": 1.0, "deg": math.pi / 180}
_LENGTH_UNITS = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
_SPEED_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "kn": 1852 / 3600}
_UNITS_OF = {
    "time": _TIME_UNITS,
    "yaw": _ANGLE_UNITS,
    **dict.fromkeys(("x", "y", "z", "sensor_x", "sensor_y", "sensor_z", "length", "width"), _LENGTH_UNITS),
    **dict.fromkeys(("doppler", "vx", "vy"), _SPEED_UNITS),
}
_OTHER_UNITS = _LENGTH_UNITS | _SPEED_UNITS | {"db": 1.0, "dbsm": 1.0}


@dataclass(frozen=True)
class Header:
    line: int  # from 1
    delimiter: str
    cells: tuple[str, ...]  # as written
    names: tuple[str, ...]
    units: tuple[str, ...]

    def unit_of(self, name: str) -> str:
        return self.units[self.names.index(name)]

    def scale_of(self, name: str, path: Path) -> float:
        """What turns the column into SI units."""
        unit, known = self.unit_of(name), _UNITS_OF.get(name, _OTHER_UNITS)
        if unit not in ("", "-", *known):
            raise InputError(f"{path}: {name} has the unknown unit {unit!r}; give it in {', '.join(known)}")
        return known.get(unit, 1.0)


def split_lines(lines: Iterable[str], delimiter: str) -> Any:
    """A `csv.reader` that takes a run of spaces for one delimiter."""
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def column_name(cell: str) -> str:
    """`Sensor X [m]` is sensor_x."""
    return _name_and_unit(cell)[0]


def find_header(lines: Iterator[str], required: Sequence[str], path: Path) -> Header:
    """Reads up to the first line that names every required column."""
    best, missing = None, list(required)
    for number, line in enumerate(islice(lines, _SEARCHED_LINES), 1):
        for delimiter in _DELIMITERS:
            header = _header(number, line[:10_000], delimiter)
            absent = [name for name in required if name not in header.names]
            is_title = delimiter == " " and any(mark in line for mark in ",;:")
            if not absent and not is_title:
                return header
            if absent and len(absent) < len(missing):
                best, missing = header, absent
    if best is None:
        raise InputError(f"{path} has no header row; begin it with the column names {','.join(required)}")
    raise InputError(
        f"{path} has no column {' or '.join(missing)}; rename one of those on line {best.line}: "
        + ", ".join(best.names[:30])
    )


def _header(number: int, line: str, delimiter: str) -> Header:
    cells = next(split_lines([line.lstrip("#%").replace("\0", "")], delimiter), None) or [""]
    names, units = (list(part) for part in zip(*map(_name_and_unit, cells), strict=True))
    if "time" not in names and (other := next((name for name in _TIME_NAMES if name in names), None)):
        names[names.index(other)] = "time"
    return Header(number, delimiter, tuple(cells), tuple(names), tuple(units))


def _name_and_unit(cell: str) -> tuple[str, str]:
    text = cell.replace("\ufeff", "").replace("\u200b", "").strip().strip("\"'").lower()
    with_unit = _NAME_AND_UNIT.fullmatch(text)
    name, unit = with_unit.groups() if with_unit else (text, "")
    name = re.sub(r"^sensor([xyz])$", r"sensor_\1", name)
    return re.sub(r"[\s-]+", "_", name.strip()), unit.strip()
