"""Fits the selection's weights, or scores them on each recording after fitting without it.

    python benchmarks/fit_selection.py SEQUENCE... DRIVE... [--store]

A sequence is a RadarScenes folder, and a drive a bag with NAME.truth.csv beside it. Simulated roads and rooms
join them in every fit. A track's signs depend a little on the weights, so store twice after a large change.
"""

from __future__ import annotations

import argparse
import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import selection_examples as sources
from scipy.stats import chi2
from selection_examples import BOXED_RANGE, FALSE, UNLABELLED, Source, pair_with_boxes
from selection_fitting import fit

from pivot_ros.core.arrays import Floats
from pivot_ros.core.belief import mahalanobis
from pivot_ros.evaluation.protocol import score_sequence
from pivot_ros.evaluation.protocol_scores import SequenceScore
from pivot_ros.evaluation.reports import sequence_report, table, track_report
from pivot_ros.evaluation.track_files import without_truth
from pivot_ros.evaluation.track_scores import TrackScore, score_tracks
from pivot_ros.formats.radarscenes import read_labels
from pivot_ros.formats.source import RADARSCENES_POINTS
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.selection.network import fitted_weights, store
from pivot_ros.simulation.paper_scenes import paper_scene
from pivot_ros.simulation.track_tables import Tracks, Truth

FIRST_SEED = 1000  # far from the seeds that are reported
EDGES = [0.1, 0.3, 0.5, 0.7, 0.9, 0.99]


def simulated() -> Iterator[Source]:
    for seed in range(FIRST_SEED, FIRST_SEED + 16):
        yield sources.simulated("road", seed, "automotive-sparse" if seed % 8 > 5 else "")
        yield sources.simulated("room", seed)
        if seed < FIRST_SEED + 4:
            yield sources.simulated("imaging", seed)


def score_drive(results: list[Result], truth: Truth) -> TrackScore:
    """Within the range that the boxes cover."""
    times, places = (
        np.array([r.window.time for r in results]),
        np.array([r.window.sensor_position[:2] for r in results]),
    )

    def range_of(rows: Tracks | Truth) -> Floats:
        return np.hypot(
            *(rows.position - places[np.minimum(times.searchsorted(rows.time), len(times) - 1)]).T
        )

    tracks, truth = Tracks.of_results(results), truth[truth.time > truth.time.min() + 1]
    truth = replace(truth, returns=np.where(range_of(truth) > BOXED_RANGE - 3, 0.0, truth.returns))
    return score_tracks(tracks[range_of(tracks) <= BOXED_RANGE], truth, 2.0)


def reliability(title: str, stated: Floats, true: Floats) -> str:
    bins, edges = np.searchsorted(EDGES, stated), [0, *EDGES, 1]
    rows = [
        (
            f"{edges[n]:g} to {edges[n + 1]:g}",
            int((bins == n).sum()),
            stated[bins == n].mean(),
            true[bins == n].mean(),
        )
        for n in np.unique(bins)
    ]
    return table((title, "objects", "stated", "true"), rows)


def existence_reliability() -> str:
    """Only a simulation knows every object. Its faint tracks are reported too, for this table."""
    settings, rows = (
        sources.load_settings(
            "paper", overrides={"tracker.existence.report": 0.1, "tracker.existence.withdraw": 0.1}
        ),
        [],
    )
    for seed in range(5):
        scene, tracker = paper_scene("ds4", seed), sources.WindowTracker(settings)
        for window in sources.windows_of(scene.events(), settings):
            objects, truth = (
                tracker.track(window).objects,
                scene.truth.position[scene.truth.time == window.time],
            )
            distance = np.linalg.norm(objects.position[:, None, :2] - truth, axis=2)
            real = (distance == distance.min(axis=0, initial=np.inf)) & (distance < 100)
            rows.append([objects.existence, real.any(axis=1)])
    return reliability("existence, ds4", *np.hstack(rows))


def coverage(results: list[Result], truth: Truth) -> Floats:
    """(2, movers): whether the true position, and velocity, lie in the stated 95% ellipse."""
    inside = []
    for result in results:
        rows, boxes = pair_with_boxes(result, truth, 2.0)
        objects, boxes = result.objects[rows][result.objects.moving[rows]], boxes[result.objects.moving[rows]]
        position = mahalanobis(objects.position[:, :2] - boxes.position, objects.covariance[:, :2, :2])
        velocity = mahalanobis(objects.velocity[:, :2] - boxes.velocity, objects.covariance[:, 3:5, 3:5])
        inside.append(np.array([position, velocity]) < chi2.ppf(0.95, 2))
    return np.hstack(inside)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--store", action="store_true", help="fit on all, and replace the package's weights")
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    paths = without_truth(args.recordings)
    real = [
        (sources.radarscenes if (path / RADARSCENES_POINTS).exists() else sources.boxed)(path)
        for path in paths
    ]
    groups, tables, covered = [], [], {}
    for source in (*real, *simulated()):
        results, examples = source.track(fitted_weights())
        groups.append(source.group)
        tables.append(examples)
        if source.group == "road" and source.truth is not None:
            covered.setdefault("simulated roads", []).append(coverage(results, source.truth))
    if args.store:
        store(fit(groups, tables))
        return

    sequences, drives, stated = {}, {}, []
    for number, source in enumerate(real):
        results, _ = source.track(
            fit(groups[:number] + groups[number + 1 :], tables[:number] + tables[number + 1 :])
        )
        if source.truth is None:
            sequences[source.name] = score_sequence(read_labels(source.folder), results)
        else:
            drives[source.name] = score_drive(results, source.truth)
            covered.setdefault("drives", []).append(coverage(results, source.truth))
        for result in results:
            label = source.labeller(result)
            stated.append(
                np.array([result.objects.moving_probability, label != FALSE])[:, label != UNLABELLED]
            )
    for scores, kind, report in (
        (sequences, SequenceScore, sequence_report),
        (drives, TrackScore, track_report),
    ):
        if scores:
            scores["all"] = kind.pool(list(scores.values()))
            print(report({name: score.figures() for name, score in scores.items()}), end="\n\n")
    print(
        reliability("moving_probability", *np.hstack(stated)), existence_reliability(), sep="\n\n", end="\n\n"
    )
    rows = [(name, *np.hstack(parts).mean(axis=1).tolist()) for name, parts in covered.items()]
    print(table(("Within the 95% ellipse", "position", "velocity"), rows))


if __name__ == "__main__":
    main()
