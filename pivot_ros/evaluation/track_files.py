"""Reads tracks and truth from CSV files."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.errors import InputError
from pivot_ros.evaluation.tracks import Tracks, Truth
from pivot_ros.formats.table import Block, Table, read_table

REQUIRED = ("time", "id", "x", "y")
TRUTH_SUFFIX = ".truth.csv"
FARTHEST = 1e12  # m or m/s


def truth_beside(recording: Path) -> Path:
    """`drive.truth.csv` for `drive`, `drive.csv` or `drive.bag`."""
    recording = recording.absolute()
    return recording.with_name((recording.name if recording.is_dir() else recording.stem) + TRUTH_SUFFIX)


def holds_tracks(path: Path) -> bool:
    """Whether it is a CSV file of objects rather than a recording of points."""
    if not path.is_file() or path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return False
    return "id" in Table(path, ("time", "x", "y"), ("id",)).names


def read_tracks(path: Path) -> Tracks:
    """Without `vx` and `vy` a track is not moved between windows; without `moving` it counts as moving."""
    table, ids = _read(path, ("vx", "vy", "moving"))
    velocity = np.nan_to_num(_columns(table, np.nan, "vx", "vy"))
    moving = _columns(table, 1.0, "moving")[:, 0] != 0
    return Tracks(table["time"], ids, np.c_[table["x"], table["y"]], velocity, moving)


def read_truth(path: Path) -> Truth:
    table, ids = _read(path, ("vx", "vy", "length", "width", "yaw", "returns"))
    if not len(ids):
        raise InputError(f"{path} has no rows; give one for each object and instant")
    return Truth(
        table["time"],
        ids,
        np.c_[table["x"], table["y"]],
        _columns(table, np.nan, "vx", "vy"),
        np.abs(_columns(table, 0.0, "length", "width")),
        _columns(table, 0.0, "yaw")[:, 0],
        _columns(table, np.nan, "returns")[:, 0],
    )


def _read(path: Path, optional: tuple[str, ...]) -> tuple[Block, Ints]:
    """Ids may be any text, and are numbered here."""
    table = read_table(path, REQUIRED, optional, text=("id",))
    for name in table.keys() - {"id", "time"}:
        bad = np.abs(table[name]) > FARTHEST
        _refuse(path, table, bad | (np.isnan(table[name]) & (name in REQUIRED)), f"has no usable {name}")
    _refuse(path, table, table["id"].astype(str) == "", "has no id")
    ids = np.unique(table["id"], return_inverse=True)[1]
    first = np.unique(np.c_[table["time"], ids], axis=0, return_index=True)[1]
    _refuse(path, table, ~np.isin(np.arange(len(ids)), first), "repeats an id at one time")
    return table, ids


def _refuse(path: Path, table: Block, bad: np.ndarray, fault: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"{path}: data row {row + 1}, at time {table['time'][row]}, {fault}; correct or delete it"
        )


def _columns(table: Block, default: float, *names: str) -> Floats:
    """Absent columns and blank cells take the default."""
    values = np.column_stack([table.get(name, np.full(len(table["time"]), np.nan)) for name in names])
    return np.where(np.isnan(values), default, values)
