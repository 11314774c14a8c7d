"""Tracks the beginning of a recording, to show how well some settings do and what is learned with them."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from pivot_ros.formats.config import load_clutter_map
from pivot_ros.formats.notices import collected_warnings
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import Reason, Result
from pivot_ros.settings.tree import Settings

FEWEST_SIGHTINGS = 20
LASTING = 1.0  # s for which an object has kept to its Doppler
SHIFTED = 2.0  # times `moving.min_speed`: a Doppler beyond it should belong to an object


class Learning(NamedTuple):
    radars: dict[str, dict[str, float]]  # those that saw enough of established tracks
    calibrations: dict[str, dict[str, float]]
    problems: list[str]
    consistency: float  # the share of points in lasting objects, less that of the shifted points in none

    def settings(self) -> dict[str, float]:
        """First values, so that the next run starts where this one ended and goes on learning."""
        names = ("range_noise", "bearing_noise", "doppler_noise", "points") if self.radars else ()
        means = {name: np.mean([values[name] for values in self.radars.values()]) for name in names}
        return {f"tracker.sensor.first_{name}": float(f"{mean:.2g}") for name, mean in means.items() if mean}


def learn(path: Path, settings: Settings, seconds: float) -> Learning:
    with collected_warnings(silenced=True):
        pipeline = Pipeline(settings, load_clutter_map(settings))
        start = None
        score = points = 0
        for result in pipeline.run(open_recording(path, settings).events()):
            start = result.window.time if start is None else start
            if result.window.time - start > seconds:
                break
            score += _consistent_points(result, SHIFTED * settings.moving.min_speed)
            points += len(result.point_id)
    radars = pipeline.tracker.learned().items()
    known = {source: values for source, values in radars if values["sightings"] >= FEWEST_SIGHTINGS}
    problems = pipeline.problems
    return Learning(known, pipeline.assembler.calibrations(), problems, score / max(points, 1))


def _consistent_points(result: Result, shifted_from: float) -> int:
    objects = result.objects
    is_sound = (objects.age >= LASTING) & (objects.moving | (objects.reason == Reason.STILL))
    explained = np.isin(result.point_id, objects.id[is_sound])
    stray = ~explained & (np.abs(result.window.points.doppler) > shifted_from)
    return int(explained.sum() - stray.sum())
