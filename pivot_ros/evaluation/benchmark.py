"""Accuracy and time of each method on the simulated scenes, and their growth with the number of objects."""

from __future__ import annotations

import multiprocessing
import resource
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from pivot_ros.core.errors import InputError
from pivot_ros.core.settings import AS_PRINTED
from pivot_ros.evaluation.baseline_settings import TUNED
from pivot_ros.evaluation.gospa import Gospa, mean_gospa, scene_gospa
from pivot_ros.evaluation.oracle import oracle_tracks
from pivot_ros.evaluation.track_scores import TrackScore, score_tracks
from pivot_ros.formats.config import load_clutter_map, load_settings
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.simulation import street
from pivot_ros.simulation.paper_scenes import PaperScene, crowd_scene, paper_scene
from pivot_ros.simulation.track_tables import Tracks

BACKENDS = ("numba", "numpy")
METHODS = (*BACKENDS, "printed", "dbscan")
_NEEDS = {"numba": "numba", "dbscan": "sklearn"}
_CURES = {"numba": "install numba", "dbscan": "install this package with its 'bench' extra"}

Overrides = Mapping[str, Any]


class Accuracy(NamedTuple):
    scene: str
    method: str
    gospa: Gospa
    over_oracle: float
    milliseconds: float  # per step


class StreetAccuracy(NamedTuple):
    method: str
    score: TrackScore
    load: float  # seconds of compute per second of data


class Growth(NamedTuple):
    method: str
    objects: int
    points: int  # per step
    milliseconds: float  # per step
    megabytes: float  # peak of the whole process, the scene included
    over_oracle: float


def unavailable(method: str) -> str | None:
    """What to do to get a method that cannot run here."""
    return _CURES[method] if method in _NEEDS and not find_spec(_NEEDS[method]) else None


def run_method(
    method: str, scene: PaperScene | street.StreetScene, overrides: Overrides
) -> tuple[Tracks, float]:
    """Tracks and seconds of compute. `overrides` reach only the back ends, so the references stay put."""
    if method == "dbscan":
        from pivot_ros.evaluation.baseline import baseline_tracks

        assert isinstance(scene, PaperScene)
        start = perf_counter()
        return baseline_tracks(scene, TUNED[scene.name]), perf_counter() - start
    changes, backend = (AS_PRINTED, "numpy") if method == "printed" else (overrides, method)
    settings = load_settings(scene.preset, overrides={**changes, "tracker.backend": backend})
    pipeline = Pipeline(settings, load_clutter_map(settings))
    return Tracks.of_results(pipeline.run(scene.events())), pipeline.compute_seconds


def measure_scene(name: str, method: str, seeds: Sequence[int], overrides: Overrides) -> Accuracy:
    """Means over the seeds. The method may also be `oracle`."""
    errors, floors, times = [], [], []
    for seed in seeds:
        scene = paper_scene(name, seed)
        oracle = oracle_tracks(scene)
        tracks, seconds = (oracle, np.nan) if method == "oracle" else run_method(method, scene, overrides)
        errors.append(scene_gospa(scene, tracks))
        floors.append(scene_gospa(scene, oracle))
        times.append(seconds / len(scene.times))
    error = mean_gospa(errors)
    return Accuracy(name, method, error, error.total / mean_gospa(floors).total, 1e3 * float(np.mean(times)))


def measure_street(method: str, seeds: Sequence[int], overrides: Overrides) -> StreetAccuracy:
    scores, loads = [], []
    for seed in seeds:
        scene = street.street_scene(seed)
        tracks, seconds = run_method(method, scene, overrides)
        scores.append(score_tracks(tracks, scene.truth))
        loads.append(seconds / scene.duration)
    return StreetAccuracy(method, TrackScore.pool(scores), float(np.mean(loads)))


def measure_growth(method: str, objects: int, seed: int, overrides: Overrides) -> Growth:
    """In a new process, so that its peak memory is this size's alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        try:
            return process.submit(_grow, method, objects, seed, overrides).result()
        except BrokenProcessPool:
            raise InputError(
                f"the run on {objects} objects died, perhaps for lack of memory; use fewer"
            ) from None


def _grow(method: str, objects: int, seed: int, overrides: Overrides) -> Growth:
    scene = crowd_scene(objects, seed)
    tracks, seconds = run_method(method, scene, overrides)
    megabytes, steps = _peak_megabytes(), len(scene.times)
    over_oracle = scene_gospa(scene, tracks).total / scene_gospa(scene, oracle_tracks(scene)).total
    points = sum(map(len, scene.points)) // steps
    return Growth(method, objects, points, 1e3 * seconds / steps, megabytes, over_oracle)


def _peak_megabytes() -> float:
    """On Linux `ru_maxrss` starts at the parent's peak, so the kernel is asked directly."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024  # bytes
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
