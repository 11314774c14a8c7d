"""Tracks a recording that has truth, and labels what the selection's fitted functions were given."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Rows
from pivot_ros.evaluation.assignment import best_pairs
from pivot_ros.evaluation.track_files import read_truth, truth_beside
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.radarscenes import read_labels
from pivot_ros.formats.radarscenes_labels import BACKGROUND, CLASSES
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.events import Event
from pivot_ros.pipeline.results import ObjectClass, Result, Window
from pivot_ros.pipeline.selection.network import Weights
from pivot_ros.pipeline.window_tracker import WindowTracker
from pivot_ros.settings.tree import Settings
from pivot_ros.simulation.random_radars import random_scene
from pivot_ros.simulation.track_tables import Truth

UNLABELLED, FALSE = -2, -1  # any other label is the `ObjectClass` of a real mover
BOXED_RANGE = 53.0  # m; beyond it the boxes of nuScenes thin out, so a track without one may be real


@dataclass(frozen=True)
class Examples(Rows):
    inputs: Floats
    looks: Floats
    label: Ints
    points: Floats


@dataclass(frozen=True)
class Source:
    name: str
    group: str  # of sources that share a weight in the fit
    settings: Settings
    windows: list[Window]
    labeller: Callable[[Result], Ints]  # a label for each object
    truth: Truth | None = None
    folder: Path | None = None  # of RadarScenes labels

    def track(self, weights: Weights) -> tuple[list[Result], Examples]:
        tracker, results, tables, last = WindowTracker(self.settings), [], [], {}
        tracker.selector.weights = weights
        for window in self.windows:
            results.append(result := tracker.track(window))
            if (examined := tracker.selector.examined) is None:
                continue
            ids, labels = result.objects.id.tolist(), self.labeller(result).tolist()
            if self.truth is None:  # labels are on points, so a track without any keeps its last one
                last |= {
                    name: label for name, label in zip(ids, labels, strict=True) if name in result.point_id
                }
            else:
                last = dict(zip(ids, labels, strict=True))
            label = np.array([last.get(name, UNLABELLED) for name in examined.id.tolist()])
            points = (result.point_id == examined.id[:, None]).sum(axis=1)
            tables.append(Examples(examined.inputs, examined.looks, label, points)[label != UNLABELLED])
        return results, tables[0].join(*tables[1:])


def windows_of(events: Iterator[Event], settings: Settings) -> list[Window]:
    assembler = WindowAssembler(settings)
    return [window for event in events for window in assembler.push(event)] + assembler.flush()


def radarscenes(folder: Path) -> Source:
    settings, label_of_point = load_settings("automotive"), read_labels(folder)["label_id"]
    kinds = np.where(
        label_of_point == BACKGROUND, FALSE, np.where(CLASSES, CLASSES, UNLABELLED)[label_of_point]
    )

    def label(result: Result) -> Ints:
        labels, kind = np.full(len(result.objects), UNLABELLED), kinds[result.window.index]
        for row, name in enumerate(result.objects.id.tolist()):
            own = kind[result.point_id == name]
            if len(own):
                values, counts = np.unique(own, return_counts=True)
                labels[row] = values[counts.argmax()]
        return labels

    return Source(
        folder.name,
        "points",
        settings,
        windows_of(open_recording(folder, settings).events(), settings),
        label,
        folder=folder,
    )


def boxed(bag: Path) -> Source:
    """A drive with a truth file beside it. Boxes have no class, so their length stands for it."""
    settings, truth = load_settings("automotive-sparse"), read_truth(truth_beside(bag))
    kinds = [ObjectClass.PEDESTRIAN, ObjectClass.TWO_WHEELER, ObjectClass.CAR, ObjectClass.LARGE_VEHICLE]
    truth.classification[:] = np.array(kinds)[np.searchsorted([1.3, 3.0, 6.5], truth.size[:, 0])]
    windows = windows_of(open_recording(bag, settings).events(), settings)
    return Source(bag.name, "boxes", settings, windows, _by_boxes(truth, 2.0, BOXED_RANGE), truth)


def simulated(kind: str, seed: int, preset: str = "") -> Source:
    scene = random_scene(kind, seed, ghosts=seed % 2 == 1)
    settings, labeller = (
        load_settings(preset or scene.preset),
        _by_boxes(scene.truth, scene.kind.cutoff, scene.kind.reach + 10),
    )
    return Source(
        f"{kind} {seed}", kind, settings, windows_of(scene.events(), settings), labeller, scene.truth
    )


def pair_with_boxes(result: Result, truth: Truth, cutoff: float) -> tuple[Ints, Truth]:
    """Rows of the objects, and their true boxes carried to the window's time. Movers choose first."""
    objects, ages = result.objects, result.window.time - truth.time
    boxes = truth[np.flatnonzero((ages == ages[np.abs(ages).argmin()]) & (np.abs(ages) < 0.3))]
    boxes.position[:] += np.nan_to_num(boxes.velocity) * (result.window.time - boxes.time)[:, None]
    offset = (objects.position[:, None, :2] - boxes.position) @ np.array([1, 1j]) * np.exp(-1j * boxes.yaw)
    outside = np.hypot(*np.maximum(np.abs([offset.real, offset.imag]) - boxes.size.T[:, None] / 2, 0.0))
    apart = np.linalg.norm(objects.velocity[:, None, :2] - boxes.velocity, axis=2)
    row, box = np.nonzero((outside < cutoff) & (np.hypot(*boxes.velocity.T) > 0.3))
    merit = 3 - outside[row, box] / cutoff - np.tanh(apart[row, box] / 2) + np.tanh(objects.rate[row] / 20)
    chosen = best_pairs(row, box, merit + objects.moving[row] / 2)
    return row[chosen], boxes[box[chosen]]


def _by_boxes(truth: Truth, cutoff: float, reach: float) -> Callable[[Result], Ints]:
    def label(result: Result) -> Ints:
        rows, boxes = pair_with_boxes(result, truth, cutoff)
        labels = np.full(len(result.objects), FALSE)
        labels[rows] = boxes.classification
        distance = np.hypot(*(result.objects.position - result.window.sensor_position)[:, :2].T)
        return np.where(
            (distance > reach) | (np.abs(truth.time - result.window.time).min() > 0.3), UNLABELLED, labels
        )

    return label
