"""Tracks the beginning of a recording, to show what the tracker learns of its radars."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pivot_ros.formats.config import load_clutter_map
from pivot_ros.formats.recording import open_recording
from pivot_ros.inspection.survey import collected_warnings
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.settings.tree import Settings

FEWEST_SIGHTINGS = 20


class Learning(NamedTuple):
    radars: dict[str, dict[str, float]]  # those that saw enough of established tracks
    problems: list[str]

    def settings(self) -> dict[str, float]:
        """First values, so that the next run starts where this one ended and goes on learning."""
        names = ("range_noise", "bearing_noise", "doppler_noise", "points") if self.radars else ()
        means = {name: np.mean([values[name] for values in self.radars.values()]) for name in names}
        return {f"tracker.sensor.first_{name}": float(f"{mean:.2g}") for name, mean in means.items() if mean}


def learn(path: Path, settings: Settings, seconds: float) -> Learning:
    with collected_warnings():
        pipeline, start = Pipeline(settings, load_clutter_map(settings)), None
        for result in pipeline.run(open_recording(path, settings).events()):
            start = result.window.time if start is None else start
            if result.window.time - start > seconds:
                break
    radars = pipeline.tracker.learned().items()
    known = {source: values for source, values in radars if values["sightings"] >= FEWEST_SIGHTINGS}
    return Learning(known, pipeline.tracker.watch.all_problems)


def in_words(values: Mapping[str, float], has_doppler: bool) -> Iterator[str]:
    doppler = f", {values['doppler_noise']:.2g} m/s in Doppler" if has_doppler else ""
    bearing = f"{values['bearing_noise']:.2g} rad in bearing"
    yield f"noise:   {values['range_noise']:.2g} m in range, {bearing}{doppler}"
    yield (
        f"objects: {values['points']:.2g} points a step, seen in {values['detection']:.0%} of the steps, "
        f"among {values['clutter']:.0f} other points"
    )
