"""One window in, tracked objects out: the tracker and the selection of movers, within the time budget."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Ints, Vectors
from pivot_ros.core.backends.interface import Backend
from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.planar import vector
from pivot_ros.core.priors.classes import classes_of
from pivot_ros.core.table.records import join_rows
from pivot_ros.core.tracker import Progress, Tracker
from pivot_ros.core.world.radar import describe as describe_radar
from pivot_ros.core.world.walls import outline_of
from pivot_ros.pipeline.budget import Allowance, Stopwatch
from pivot_ros.pipeline.describe import as_objects, describe
from pivot_ros.pipeline.doppler.unwrapping import Unwrapper
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.finishing import Finisher
from pivot_ros.pipeline.health.tracking import TrackingWatch
from pivot_ros.pipeline.occupancy.still_map import StillMap
from pivot_ros.pipeline.results import Result, TrackedObjects, Window
from pivot_ros.pipeline.selection.selector import Selection, Selector
from pivot_ros.pipeline.thinning import evenly
from pivot_ros.pipeline.time.steps import Piece, StepCutter
from pivot_ros.pipeline.video.known_vessels import KnownVessels
from pivot_ros.settings.tree import Settings


class Outcome(NamedTuple):
    """Of one piece of a window."""

    step: Progress
    selection: Selection
    objects: TrackedObjects
    owner: Ints  # per point of the piece: its row in `objects`, or -1


class WindowTracker:
    def __init__(
        self,
        settings: Settings,
        clutter_map: ClutterMap | None = None,
        backend: Backend | None = None,
        faults: FaultLog | None = None,
    ) -> None:
        """`backend` stands in for the one that the settings name. `faults` is the assembler's log."""
        self.watch = TrackingWatch(faults or FaultLog())
        self.shows_walls = False  # in its results
        self.selection: Selection  # of the last window, until the next is tracked
        self._settings = settings
        self._tracker = Tracker(settings.tracker, clutter_map)
        self._tracker.engine = backend or self._tracker.engine
        self._allowance = Allowance()
        self._finisher = Finisher()
        self._epoch = 0
        self._sources: tuple[str, ...] = ()
        self._limits = np.zeros(0)  # the unambiguous speed of each
        self.reset()

    @property
    def backend(self) -> str:
        return self._tracker.backend

    def learned(self) -> dict[str, dict[str, float]]:
        """What is known of each radar, by its topic."""
        return dict(zip(self._sources, map(describe_radar, self._tracker.world.radars), strict=False))

    def reset(self) -> None:
        self._tracker.reset()
        self._selector = Selector(self._settings.moving, self._tracker)
        self._finisher.reset()
        self._map: StillMap | None = None
        self._choose_world()
        self._vessels = KnownVessels()
        self._unwrapper = Unwrapper(self._settings.tracker)
        self._time = -math.inf
        self._steps = StepCutter(self._settings.window.length, self._settings.tracker.step)

    def retune(self, settings: Settings) -> None:
        """Take over settings that differ only in those marked as live."""
        self._settings = settings
        self._tracker.settings = settings.tracker
        self._selector.settings = settings.moving
        self._choose_world()

    def _choose_world(self) -> None:
        self._tracker.world.classes = classes_of(self._settings.moving.world)
        cell = self._settings.map.cell_in(self._settings.moving.world)
        if cell != (self._map.cell if self._map else 0.0):
            self._map = StillMap(cell, self._tracker) if cell else None

    def track(self, window: Window, budget: float | None = None) -> Result:
        """Within about `budget` seconds: past it come fewer rounds, then fewer births, then fewer points."""
        result = self.track_unfinished(window, budget)
        return self._finisher.finish(result, self._settings)

    def track_unfinished(self, window: Window, budget: float | None = None) -> Result:
        """In the frame that is tracked in."""
        stopwatch = Stopwatch(budget, self._allowance.slowness)
        if window.epoch != self._epoch or window.time < self._time:
            self.reset()
        self._epoch = window.epoch
        self._time = window.time
        if window.sources != self._sources:
            self._sources = window.sources
            self._limits = np.array(
                [self._settings.radar_for(name).unambiguous_speed for name in window.sources]
            )
        if self._limits.any():
            window = self._unwrapper.unwrapped(window, self._limits)
        count, allowed = len(window.index), self._allowance.points(budget)
        used = None if count <= allowed else evenly(count, int(allowed))
        pieces = self._steps.cut(window if used is None else window.subset(used))
        outcomes = [self._advance(piece, stopwatch) for piece in pieces]
        objects, self.selection = outcomes[-1].objects, outcomes[-1].selection
        self._unwrapper.remember(window.time, objects)
        owner = _owners(pieces, outcomes, used, count)
        point_id = np.append(objects.id, -1)[owner]
        point_moving = np.append(objects.moving, False)[owner]
        stopwatch.mark("select")
        self._allowance.note(stopwatch, budget)
        return Result(
            window=window,
            objects=objects,
            point_id=point_id,
            point_moving=point_moving,
            iterations=sum([outcome.step.iterations for outcome in outcomes]),
            cut_short=used is not None or any(outcome.step.cut_short for outcome in outcomes),
            objects_dropped=sum([outcome.step.dropped for outcome in outcomes]),
            seconds=stopwatch.seconds,
            points_skipped=0 if used is None else count - len(used),
            walls=self._walls() if self.shows_walls else (),
            sweep=self._map.sweep if self._map else None,
            own_turn_rate=self._own_turn_rate(),
        )

    def _own_turn_rate(self) -> float:
        """At sea, the closest approach is by convention that of a steady course."""
        path = self._tracker.world.path
        return 0.0 if self._settings.moving.world == "sea" else float(path.curvature * abs(path.velocity))

    def _walls(self) -> tuple[Vectors, ...]:
        origin = vector(self._tracker.world.origin, 0)
        return tuple(outline_of(wall) + origin for wall in self._selector.walls)

    def _advance(self, piece: Piece, stopwatch: Stopwatch) -> Outcome:
        """A whole step decides everything. Part of one only brings the states up to date."""
        window, settings = piece.window, self._settings
        if piece.share < 1:
            step = self._tracker.preview(window.time, window.points, piece.share)
            selection = self._selector.preview(step)
            stopwatch.mark("preview")
        else:
            hint = None
            if window.echoes is not None:
                window, hint = self._vessels.prepare(window, window.echoes)
            step = self._tracker.advance(window.time, window.points, stopwatch, hint)
            selection = self._selector.select(window, step)
        stopwatch.mark("select")
        rows = describe(self._tracker, selection, window.time, settings)
        if self._map is not None:
            add_to_map = self._map.update if piece.share == 1 else self._map.preview
            add_to_map(window, step, selection, rows, settings)
            rows = join_rows([rows, self._map.untracked])
            stopwatch.mark("map")
        objects = as_objects(rows)
        if piece.share == 1 and settings.moving.world != "any":
            if self.watch.is_due:
                self.watch.observe_radars(self.learned())
            self.watch.observe(window, objects, settings)
        stopwatch.mark("select")
        if window.echoes is not None:
            self._vessels.remember(window, objects, selection.owner)
        return Outcome(step, selection, objects, selection.owner[: len(piece.rows)])


def _owners(pieces: list[Piece], outcomes: list[Outcome], used: Ints | None, count: int) -> Ints:
    """For each point of the window, the row of its object among the last ones, or -1."""
    last = outcomes[-1]
    if len(pieces) == 1 and used is None:
        return last.owner[len(last.owner) - count :]  # those of earlier windows come first
    owner = np.full(count, -1)
    last_row = {name: row for row, name in enumerate(last.objects.id.tolist())}
    for piece, outcome in zip(pieces, outcomes, strict=True):
        rows = np.array([*(last_row.get(name, -1) for name in outcome.objects.id.tolist()), -1])
        in_this_window = piece.rows >= 0
        points = piece.rows[in_this_window]
        owner[points if used is None else used[points]] = rows[outcome.owner[in_this_window]]
    return owner
