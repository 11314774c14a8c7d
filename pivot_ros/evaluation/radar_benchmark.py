"""Accuracy on new draws of radars from the project's simulator, and where the time goes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from pivot_ros.evaluation.track_scores import score_tracks
from pivot_ros.formats.config import load_clutter_map, load_settings
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.simulation.random_radars import RandomScene, random_scene
from pivot_ros.simulation.track_tables import Tracks


class RadarAccuracy(NamedTuple):
    scene: str
    method: str
    f1: float  # the mean over the seeds
    worst_f1: float
    switches: float
    load: float  # seconds of compute per second of data
    stages: dict[str, float]  # the same for each stage


def measure_radars(
    name: str, method: str, seeds: Sequence[int], overrides: Mapping[str, Any]
) -> RadarAccuracy:
    """The method is a back end, or `dbscan`."""
    scores, stages = [], Counter[str]()
    for seed in seeds:
        scene = random_scene(name, seed)
        tracks, seconds = _cluster(scene) if method == "dbscan" else _track(scene, method, overrides)
        scores.append(score_tracks(tracks, scene.truth, scene.kind.cutoff, scene.kind.min_speed))
        stages.update({stage: time / scene.kind.seconds / len(seeds) for stage, time in seconds.items()})
    f1 = [score.f1 for score in scores]
    return RadarAccuracy(
        scene=name,
        method=method,
        f1=float(np.mean(f1)),
        worst_f1=min(f1),
        switches=float(np.mean([score.switches for score in scores])),
        load=sum(stages.values()),
        stages=dict(stages),
    )


def _track(
    scene: RandomScene, backend: str, overrides: Mapping[str, Any]
) -> tuple[Tracks, Mapping[str, float]]:
    settings = load_settings(scene.preset, overrides={**overrides, "tracker.backend": backend})
    pipeline, seconds = Pipeline(settings, load_clutter_map(settings)), Counter[str]()
    results = list(pipeline.run(scene.events()))
    for result in results:
        seconds.update(result.seconds)
    assembling = pipeline.compute_seconds - sum(seconds.values())
    return Tracks.of_results(results), {"assemble": assembling, **seconds}


def _cluster(scene: RandomScene) -> tuple[Tracks, Mapping[str, float]]:
    """It gets its windows for free."""
    from pivot_ros.evaluation.baseline import clustered_tracks  # needs scikit-learn

    assembler = WindowAssembler(load_settings(scene.preset))
    windows = [window for scan in scene.events() for window in assembler.push(scan)] + assembler.flush()
    start = perf_counter()
    return clustered_tracks(windows), {"all": perf_counter() - start}
