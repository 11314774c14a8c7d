"""The CSV files of a folder, which are the parts or the scans of one recording."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from pivot_ros.core.errors import InputError
from pivot_ros.formats.tables.header import Header, candidate_headers, with_unit_row
from pivot_ros.formats.text import open_text


def table_files(folder: Path) -> list[Path]:
    """With 9.csv before 10.csv. Tables beside bags are about those, and are no recording."""
    if any(folder.glob("*/metadata.yaml")):
        return []
    files = (file for file in folder.glob("[!.]*.[cC][sS][vV]") if file.is_file() and file.stat().st_size)
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(30), file.name))


def header_like(model: Header, first: Path, path: Path) -> Header:
    """The header of the folder's first file, at the line on which this file has it."""
    with open_text(path) as file:
        for header in candidate_headers(file):
            if header.cells == model.cells:
                header = with_unit_row(header, file)
                if header.unit_cells == model.unit_cells:
                    return replace(model, line=header.line, delimiter=header.delimiter)
    raise InputError(
        f"{path} has other columns than {first.name}; give one file, or a folder of one recording's files"
    )


def refuse_overlap(spans: Mapping[Path, tuple[float, float]]) -> None:
    """Files whose first and last times overlap are of several runs or radars."""
    for one, other in pairwise(sorted(spans, key=spans.__getitem__)):
        if spans[other][0] < spans[one][1] or spans[other] == spans[one]:
            raise InputError(
                f"{one} and {other.name} overlap in time; give one file, "
                "or set recording.row_order to file if one run follows the other"
            )
