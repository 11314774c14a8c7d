"""Writes simulated scenes as CSV files: the points, their origins and the truth."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Ints
from pivot_ros.formats.atomic import atomic_path
from pivot_ros.formats.class_names import CLASS_NAMES
from pivot_ros.simulation.paper_scenes import PaperScene
from pivot_ros.simulation.street import START, Sweep
from pivot_ros.simulation.track_tables import Truth

Columns = dict[str, NDArray[Any]]
_FORMATS = {"time": "%.6f", "id": "%d", "index": "%d", "origin": "%d", "returns": "%d", "class": "%s"}


def write_csv(path: Path, blocks: Iterable[Columns], overwrite: bool = False) -> None:
    with atomic_path(path, overwrite) as draft, draft.open("w") as file:
        for number, block in enumerate(blocks):
            formats = [_FORMATS.get(name, "%.4f") for name in block]
            header = "" if number else ",".join(block)
            np.savetxt(file, np.column_stack(list(block.values())), formats, ",", header=header, comments="")


def truth_columns(truth: Truth) -> Columns:
    columns: Columns = {"time": truth.time, "id": truth.id}
    columns |= zip(("x", "y", "vx", "vy"), np.c_[truth.position, truth.velocity].T, strict=True)
    columns |= {"yaw": truth.yaw, "length": truth.size[:, 0], "width": truth.size[:, 1]}
    if not np.isnan(truth.returns).any():
        columns["returns"] = truth.returns
    if truth.classification.any():
        columns["class"] = np.array([CLASS_NAMES[kind] for kind in truth.classification.tolist()], object)
    return columns


def origin_columns(origins: Iterable[Ints]) -> Iterator[Columns]:
    first = 0
    for origin in origins:
        yield {"index": first + np.arange(len(origin)), "origin": origin}
        first += len(origin)


def paper_columns(scene: PaperScene) -> Iterator[Columns]:
    for time, points in zip(scene.times, scene.points, strict=True):
        yield {"time": np.full(len(points), time), "x": points[:, 0], "y": points[:, 1]}


def street_columns(sweeps: Iterable[Sweep]) -> Iterator[Columns]:
    """In the fixed frame, with Doppler over ground."""
    for sweep in sweeps:
        position, doppler = sweep.over_ground()
        sensor = np.full(len(position), sweep.view.position)
        yield {
            "time": np.full(len(position), START + sweep.elapsed),
            "x": position.real,
            "y": position.imag,
            "doppler": doppler,
            "rcs": sweep.returns.rcs,
            "sensor_x": sensor.real,
            "sensor_y": sensor.imag,
        }
