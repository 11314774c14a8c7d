"""Tracks a recording for scoring or drawing."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from pivot_ros.core.errors import InputError
from pivot_ros.formats.config import load_clutter_map
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.settings import Settings


def replay(path: Path, settings: Settings, progress: bool = True) -> Iterator[Result]:
    recording = open_recording(path, settings)
    pipeline = Pipeline(settings, load_clutter_map(settings))
    hidden = None if progress else True  # None hides it when stderr is not a terminal
    with tqdm(None, recording.name, recording.scan_count, leave=False, unit="scan", disable=hidden) as bar:
        for result in pipeline.run(recording.events()):
            bar.update(result.window.scans)
            yield result
    if not pipeline.counts["windows"]:
        causes = pipeline.assembler.all_problems or ["it holds none; see what `pivot inspect` finds"]
        raise InputError(f"no scan of {path} could be tracked: {causes[0]}")
