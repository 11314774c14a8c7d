"""Estimated and true tracks in the plane, as tables with one row per object and instant."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pivot_ros.core.arrays import LEFT_OUT, Bools, Floats, Ints, Rows
from pivot_ros.pipeline.results import Result

CLOCK_ROUNDING = 1e-3  # s


def groups(keys: Floats | Ints) -> Iterator[tuple[float, Ints]]:
    """Each distinct key in rising order, with the rows that hold it."""
    order = np.argsort(keys, kind="stable")
    values, starts = np.unique(keys[order], return_index=True)
    return zip(values.tolist(), np.split(order, starts[1:]), strict=False)


def _unknown_classes_by_default(table: Truth | Tracks) -> None:
    if table.classification is None:
        object.__setattr__(table, "classification", np.zeros(len(table.id), np.int64))


@dataclass(frozen=True)
class Truth(Rows):
    time: Floats
    id: Ints
    position: Floats  # (N, 2), of the centre
    velocity: Floats  # (N, 2), NaN where unknown
    size: Floats  # (N, 2): length and width, zero for a point
    yaw: Floats
    returns: Floats  # points it gave lately, NaN where unknown
    classification: Ints = LEFT_OUT  # an `ObjectClass`

    def __post_init__(self) -> None:
        _unknown_classes_by_default(self)


@dataclass(frozen=True)
class Tracks(Rows):
    time: Floats
    id: Ints
    position: Floats  # (N, 2)
    velocity: Floats  # (N, 2)
    moving: Bools
    classification: Ints = LEFT_OUT

    def __post_init__(self) -> None:
        _unknown_classes_by_default(self)

    @staticmethod
    def none() -> Tracks:
        return Tracks(np.zeros(0), np.zeros(0, int), np.zeros((0, 2)), np.zeros((0, 2)), np.zeros(0, bool))

    @staticmethod
    def of_results(results: Iterable[Result]) -> Tracks:
        return Tracks.none().join(*map(Tracks._of_result, results))

    @staticmethod
    def _of_result(result: Result) -> Tracks:
        objects = result.objects
        time = np.full(len(objects), result.window.time)
        return Tracks(
            time,
            objects.id,
            objects.position[:, :2],
            objects.velocity[:, :2],
            objects.moving,
            objects.classification,
        )

    def at(self, instants: Iterable[float]) -> Iterator[Tracks]:
        """For each instant, the nearest window's estimates moved to it at their own velocity.

        A window without objects leaves no rows, so one further off than three quarters of the
        usual spacing does not stand in for it.
        """
        windows = list(groups(self.time))
        times = np.array([time for time, _ in windows])
        reach = CLOCK_ROUNDING + (0.75 * np.median(np.diff(times)) if len(times) > 1 else 0.0)
        for now in instants:
            ages = np.abs(times - now)
            if not (ages <= reach).any():
                yield Tracks.none()
                continue
            time, rows = windows[int(ages.argmin())]
            near = self[rows]
            position = near.position + near.velocity * (now - time)
            yield replace(near, time=np.full(len(near), now), position=position)
