"""The CSV files of a folder, which are the parts or the scans of one recording."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

from pivot_ros.core.errors import InputError
from pivot_ros.formats.tables.table import Table


def table_files(folder: Path) -> list[Path]:
    """With 9.csv before 10.csv. Tables beside bags are about those, and are no recording."""
    if any(folder.glob("*/metadata.yaml")):
        return []
    files = (file for file in folder.glob("[!.]*.[cC][sS][vV]") if file.is_file() and file.stat().st_size)
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(30), file.name))


def refuse_unlike(tables: Mapping[Path, Table]) -> None:
    """The columns that are read must be in every file, in the same units."""
    first = next(iter(tables))
    columns = {
        file: [(name, table.header.unit_of(name)) for name in table.names] for file, table in tables.items()
    }
    if odd := next((file for file in tables if columns[file] != columns[first]), None):
        raise InputError(
            f"{odd} has other columns or units than {first.name}; "
            "give one file, or a folder of one recording's files"
        )


def refuse_overlap(spans: Mapping[Path, tuple[float, float]]) -> None:
    """Files whose first and last times overlap are of several runs or radars."""
    for one, other in pairwise(sorted(spans, key=spans.__getitem__)):
        if spans[other][0] < spans[one][1] or spans[other] == spans[one]:
            raise InputError(
                f"{one} and {other.name} overlap in time; give one file, "
                "or set recording.row_order to file if one run follows the other"
            )
