"""Tracks a recording for scoring or drawing."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from pivot_ros.formats.config import load_clutter_map
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.source import Recording
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import Result
from pivot_ros.settings.tree import Settings


def replay(path: Path, settings: Settings, progress: bool = True, smooth: bool = False) -> Iterator[Result]:
    recording = open_recording(path, settings)
    yield from checked_run(Pipeline(settings, load_clutter_map(settings)), recording, path, progress, smooth)


def checked_run(
    pipeline: Pipeline, recording: Recording, path: Path, progress: bool = True, smooth: bool = False
) -> Iterator[Result]:
    yield from pipeline.run(recording.events_with_progress(progress), smooth)
    pipeline.check_outcome(path)
