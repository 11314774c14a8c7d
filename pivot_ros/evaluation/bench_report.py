"""The benchmark's measurements as tables and as JSON."""

from __future__ import annotations

import math
import os
import platform
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError, version
from itertools import groupby
from pathlib import Path
from typing import Any

from pivot_ros.evaluation.benchmark import Accuracy, Growth, StreetAccuracy
from pivot_ros.evaluation.published import NOTE, PUBLISHED
from pivot_ros.evaluation.radar_benchmark import RadarAccuracy
from pivot_ros.evaluation.reports import GOSPA_TITLES, as_json, table


@dataclass
class BenchReport:
    seeds: list[int]
    overrides: dict[str, str]
    scenes: list[Accuracy] = field(default_factory=list)
    street: list[StreetAccuracy] = field(default_factory=list)
    radars: list[RadarAccuracy] = field(default_factory=list)
    growth: list[Growth] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def text(self) -> str:
        changes = "".join(f"; {name}={value}" for name, value in self.overrides.items())
        parts = [f"{machine()}\nSeeds {', '.join(map(str, self.seeds))}{changes}"]
        parts += [_scene_table(self.scenes)] if self.scenes else []
        parts += [_street_table(self.street)] if self.street else []
        parts += _radar_tables(self.radars) if self.radars else []
        parts += [_growth_table(self.growth)] if self.growth else []
        return "\n\n".join([*parts, "\n".join(self.notes)]).rstrip()

    def json(self) -> str:
        measured = {
            "scenes": [row._asdict() | {"gospa": row.gospa._asdict()} for row in self.scenes],
            "street": [
                {"method": row.method, **row.score.figures(), "load": row.load} for row in self.street
            ],
            "radars": [row._asdict() for row in self.radars],
            "growth": [row._asdict() for row in self.growth],
        }
        return as_json({"machine": machine(), **vars(self), **measured})


def machine() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    libraries = ", ".join(map(_version, ("numpy", "scipy", "numba", "scikit-learn")))
    processor = next(names, platform.machine())
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}"


def _version(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return f"no {package}"


def _scene_table(measured: list[Accuracy]) -> str:
    rows: list[tuple[Any, ...]] = []
    for scene, group in groupby(measured, lambda row: row.scene):
        ours = list(group)
        printed = next((row.milliseconds for row in ours if row.method == "printed"), math.nan)
        for row in ours:
            times = row.milliseconds, printed / row.milliseconds
            rows.append((scene, row.method, *_tenths(*row.gospa), row.over_oracle, *_tenths(*times)))
        for method, seconds, gospa in PUBLISHED[scene]:
            rows.append((scene, f"{method} *", *_tenths(*gospa, math.nan, 1e3 * seconds, math.nan)))
    titles = ("Scene", "method", *GOSPA_TITLES, "over oracle", "ms a step", "times faster than printed")
    return f"{table(titles, rows, labels=2)}\n{NOTE}"


def _tenths(*values: float) -> list[str]:
    return ["-" if math.isnan(value) else f"{value:.1f}" for value in values]


def _street_table(measured: list[StreetAccuracy]) -> str:
    rows = [
        (method, score.f1, score.precision, score.recall, score.switches, score.gospa.total, load)
        for method, score, load in measured
    ]
    return table(("Street", "F1", "precision", "recall", "id switches", "GOSPA", "compute per second"), rows)


def _radar_tables(measured: list[RadarAccuracy]) -> list[str]:
    titles = ("Random radar", "method", "mean F1", "worst F1", "id switches", "compute per second")
    scores = [(row.scene, row.method, row.f1, row.worst_f1, row.switches, row.load) for row in measured]
    tables = [table(titles, scores, labels=2)]
    if staged := [row for row in measured if row.method != "dbscan"]:
        stages = list(dict.fromkeys(stage for row in staged for stage in row.stages))
        rows = []
        for row in staged:
            milliseconds = (1e3 * row.stages.get(stage, 0.0) for stage in stages)
            rows.append((row.scene, row.method, *_tenths(*milliseconds)))
        tables.append(table(("Milliseconds per second", "method", *stages), rows, labels=2))
    return tables


def _growth_table(measured: list[Growth]) -> str:
    rows = []
    for row in measured:
        costs = _tenths(row.milliseconds, 1e3 * row.milliseconds / row.points, row.megabytes)
        rows.append((row.method, row.objects, row.points, *costs, row.over_oracle))
    titles = ("Growth", "objects", "points a step", "ms a step", "µs a point", "peak MB", "over oracle")
    return table(titles, rows)
