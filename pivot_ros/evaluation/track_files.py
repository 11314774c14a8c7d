"""Reads tracks and truth from CSV files."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.errors import InputError
from pivot_ros.formats.class_names import CLASS_NAMES
from pivot_ros.formats.gzipped import TABLE_SUFFIXES, plain_name
from pivot_ros.formats.tables.header import candidate_headers
from pivot_ros.formats.tables.table import Block, read_table, refuse_rows
from pivot_ros.formats.text import open_text
from pivot_ros.pipeline.results import ObjectClass
from pivot_ros.simulation.track_tables import Tracks, Truth

log = logging.getLogger(__name__)

REQUIRED = ("time", "id", "x", "y")
TRUTH_SUFFIX, ORIGINS_SUFFIX = ".truth.csv", ".origins.csv"
FARTHEST = 1e12  # m or m/s
_OF_POINTS = ("doppler", "rcs", "sensor_x")
_WHOLE_NUMBER = re.compile(r"(-?\d+)[.,]0")


def truth_beside(recording: Path) -> Path:
    """`drive.truth.csv` for `drive`, `drive.csv`, `drive.csv.gz` or `drive.bag`."""
    recording = recording.absolute()
    return recording.with_name(
        (recording.name if recording.is_dir() else plain_name(recording).stem) + TRUTH_SUFFIX
    )


def without_truth(paths: Sequence[Path]) -> list[Path]:
    """Truth files that a wildcard caught are not inputs."""
    kept = [path for path in paths if not plain_name(path).name.endswith((TRUTH_SUFFIX, ORIGINS_SUFFIX))]
    if not kept:
        raise InputError(f"{paths[0]} is truth; give a recording, and pass truth to `pivot evaluate --truth`")
    return kept


def holds_tracks(path: Path) -> bool:
    """Whether it is a CSV file of objects rather than a recording of points, which may have ids too."""
    if not path.is_file() or plain_name(path).suffix.lower() not in TABLE_SUFFIXES:
        return False
    with open_text(path) as file:
        for header in candidate_headers(file):
            names = set(header.names)
            if "time" in names or {"x", "y"} <= names:
                return "id" in names and names.isdisjoint(_OF_POINTS)
    return False


def read_tracks(path: Path) -> Tracks:
    """Without `vx` and `vy` a track is not moved between windows; without `moving` it counts as moving."""
    table, ids = _read(path, ("vx", "vy", "moving", "class"))
    velocity = np.nan_to_num(_columns(table, np.nan, "vx", "vy"))
    moving = _columns(table, 1.0, "moving")[:, 0] != 0
    return Tracks(table["time"], ids, np.c_[table["x"], table["y"]], velocity, moving, _classes(path, table))


def read_truth(path: Path) -> Truth:
    table, ids = _read(path, ("vx", "vy", "length", "width", "yaw", "returns", "class"))
    if not len(ids):
        raise InputError(f"{path} has no rows; give one for each object and instant")
    return Truth(
        time=table["time"],
        id=ids,
        position=np.c_[table["x"], table["y"]],
        velocity=_columns(table, np.nan, "vx", "vy"),
        size=np.abs(_columns(table, 0.0, "length", "width")),
        yaw=_columns(table, 0.0, "yaw")[:, 0],
        returns=_columns(table, np.nan, "returns")[:, 0],
        classification=_classes(path, table),
    )


def _read(path: Path, optional: tuple[str, ...]) -> tuple[Block, Ints]:
    """Ids may be any text, and are numbered here."""
    table = read_table(path, REQUIRED, optional, text=("id", "class"))
    for name in [name for name in table if name not in ("id", "time", "class")]:
        blank = np.isnan(table[name]) & (name in REQUIRED)
        refuse_rows(path, blank | (np.abs(table[name]) > FARTHEST), f"has no usable {name}")
    names = np.array([_plain_id(name) for name in table["id"].tolist()], str)
    refuse_rows(path, names == "", "has no id")
    ids = np.unique(names, return_inverse=True)[1]
    first = np.unique(np.c_[table["time"], ids], axis=0, return_index=True)[1]
    refuse_rows(path, ~np.isin(np.arange(len(ids)), first), "repeats an id at one time")
    return table, ids


def _classes(path: Path, table: Block) -> Ints:
    """A blank cell, and a name that is not one of ours, is unknown."""
    names = table["class"].tolist() if "class" in table else [""] * len(table["time"])
    known = {name: ObjectClass.__members__.get("_".join(name.upper().split())) for name in set(names)}
    if strange := sorted(name for name, kind in known.items() if name and kind is None):
        ours = ", ".join(CLASS_NAMES.values())
        log.warning("%s has classes such as %r, which are not scored; use %s", path, strange[0], ours)
    return np.array([known[name] or 0 for name in names], np.int64)


def _plain_id(name: str) -> str:
    """One spelling for `7` and `7.0`, and for every kind of space."""
    return whole[1] if (whole := _WHOLE_NUMBER.fullmatch(name)) else " ".join(name.split())


def _columns(table: Block, default: float, *names: str) -> Floats:
    """Absent columns and blank cells take the default."""
    values = np.column_stack([table.get(name, np.full(len(table["time"]), np.nan)) for name in names])
    return np.where(np.isnan(values), default, values)
