"""Keeps the map from step to step, and lets it decide what still things go to planners."""

from __future__ import annotations

import copy
import math
from dataclasses import replace

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, planar
from pivot_ros.core.planar import turned_by, vector
from pivot_ros.core.table.records import GrowingTable, Table, join_rows, new_table
from pivot_ros.core.tracker import Progress, Tracker
from pivot_ros.core.world.point_map import LONGEST_FADING, fade
from pivot_ros.pipeline.describe import ObjectRow
from pivot_ros.pipeline.occupancy.cells import Cell, find_cells, review_cells
from pivot_ros.pipeline.occupancy.coverage import SECTORS, Coverage, forget_sector, note_coverage
from pivot_ros.pipeline.occupancy.covering import judge_objects
from pivot_ros.pipeline.occupancy.height import Heights
from pivot_ros.pipeline.occupancy.tallies import (
    LONGEST_MOVE,
    MEMORY,
    StepPoints,
    Tallies,
    add_points,
    indices_at,
    new_tallies,
)
from pivot_ros.pipeline.occupancy.untracked import (
    Group,
    describe_groups,
    group_cells,
    hand_over,
    hold_movers,
    list_near_cells,
)
from pivot_ros.pipeline.results import Sweep, Window
from pivot_ros.pipeline.selection.obstacles import has_moved_by_cause
from pivot_ros.pipeline.selection.selector import Selection
from pivot_ros.settings.tree import Settings, steps_per_window

MAPPED_DOPPLER = 1.8  # times `moving.min_speed`: up to this a point is mapped, unless a mover owns it


class StillMap:
    def __init__(self, cell: float, tracker: Tracker) -> None:
        self.cell = cell
        self.sweep: Sweep | None = None  # of the last step
        self.untracked = new_table(ObjectRow, 0)  # its objects without a track
        self._tracker = tracker
        self._run = tracker.engine.run
        self._tallies = new_tallies(cell)
        self._cells = GrowingTable(Cell, 2)
        self._coverages = GrowingTable(Coverage, 2)
        self._heights = Heights()
        self._earlier = new_table(ObjectRow, 0)  # all the objects of the last step
        self._first_new_id = 0

    def update(
        self, window: Window, step: Progress, selection: Selection, rows: Table[ObjectRow], settings: Settings
    ) -> None:
        """Take in a step's points, and settle the cause of each of its objects in `rows`."""
        self._begin_step(window, step.elapsed, settings)
        weight = self._heights.weigh(window, settings.map)
        self._map_points(_step_points(step, selection, rows, weight), settings)
        level = np.zeros(len(rows))
        if window.above is not None:
            level = np.bincount(selection.owner + 1, weight, len(rows) + 1)[1:].astype(float)
        self._run(judge_objects)(rows, selection.estimates, selection.tracks, level, self._tallies)
        self._find_untracked(window, selection, rows, settings)

    def preview(
        self, window: Window, step: Progress, selection: Selection, rows: Table[ObjectRow], settings: Settings
    ) -> None:
        """Add the cells that part of a step occupies to the sweep, so that planners need not wait for it."""
        coverages, radars = self._coverages.rows.copy(), self._tracker.world.radars
        has_jumped = (
            abs(vector(window.sensor_position, 0) - self._tallies.state.place) > LONGEST_MOVE * self.cell
        )
        if self.sweep is None or has_jumped or step.points.radar.max(initial=0) >= len(coverages):
            return
        tallies = self._tallies._replace(state=copy.copy(self._tallies.state))
        tallies.state.fading.weight *= math.exp(min(step.elapsed / MEMORY, LONGEST_FADING))
        tallies.state.place = vector(window.sensor_position, 0)
        points = _step_points(step, selection, rows, copy.copy(self._heights).weigh(window, settings.map))
        touched = indices_at(tallies.state, planar(points.position))
        sums, is_occupied = tallies.sums[touched], tallies.is_occupied[touched]

        hits = self._add_points(tallies, points)
        room, faint = new_table(Cell, len(hits)), np.empty(len(hits), complex)
        found, _ = self._run(find_cells)(room, hits, tallies, coverages, radars, faint, settings.map)
        tallies.sums[touched], tallies.is_occupied[touched] = sums, is_occupied
        self.sweep = replace(self.sweep, occupied=np.append(self._cells.rows["place"], room["place"][:found]))

    def _add_points(self, tallies: Tallies, points: StepPoints) -> Ints:
        """Returns the cells that they hit, sorted so that the order of the points does not matter."""
        hits = np.empty(len(points.doppler), np.int64)
        return np.sort(hits[: self._run(add_points)(tallies, points, hits)])

    def _begin_step(self, window: Window, elapsed: float, settings: Settings) -> None:
        state = self._tallies.state
        travel = abs(vector(window.sensor_position, 0) - state.place)
        has_jumped = travel > LONGEST_MOVE * state.cell  # the cells in reach may now hold other places' sums
        fade(state.fading, self._tallies.sums, math.inf if has_jumped else elapsed / MEMORY)
        state.time = window.time
        state.elapsed = elapsed
        state.origin = vector(self._tracker.world.origin, 0)
        state.place = vector(window.sensor_position, 0)
        state.velocity = vector(window.sensor_velocity, 0)
        state.bow = turned_by(window.bow + window.turn)
        state.creep = MAPPED_DOPPLER * settings.moving.min_speed
        coverages = self._coverages.resize(len(self._tracker.world.radars))
        for blocked in window.blocked:
            if blocked.radar < len(coverages):  # else it has given this map no point
                forget_sector(coverages[blocked.radar], state.bow, blocked)
        if window.above is not None:
            coverages["measures_height"][window.points.radar[~np.isnan(window.above)]] = True

    def _map_points(self, points: StepPoints, settings: Settings) -> None:
        run, tallies, state = self._run, self._tallies, self._tallies.state
        coverages, radars = self._coverages.rows, self._tracker.world.radars
        watched: Floats = np.zeros(SECTORS)
        run(note_coverage)(coverages, radars, points, state, watched)
        hits = self._add_points(tallies, points)

        kept = run(review_cells)(self._cells.rows, tallies, coverages, radars, watched, settings.map)
        self._cells.resize(kept)
        room, faint = self._cells.resize(kept + len(hits))[kept:], np.empty(len(hits), complex)
        found, faint_count = run(find_cells)(room, hits, tallies, coverages, radars, faint, settings.map)
        occupied = self._cells.resize(kept + found)["place"].copy()
        self.sweep = Sweep(
            state.time,
            self.cell,
            state.origin,
            state.place,
            state.bow,
            watched,
            occupied,
            faint[:faint_count],
        )

    def _find_untracked(
        self, window: Window, selection: Selection, rows: Table[ObjectRow], settings: Settings
    ) -> None:
        run, tracker, state = self._run, self._tracker, self._tallies.state
        earlier, cells = self._earlier, self._cells.rows
        earlier["age"] += state.elapsed
        ids = set(rows["id"].tolist())
        is_left = np.array([name not in ids for name in earlier["id"].tolist()], bool)
        run(hand_over)(
            rows, selection.estimates, selection.tracks, earlier, is_left, self._first_new_id, self.cell
        )

        held = self._held(is_left, settings)
        wanted = cells if settings.moving.obstacles == "all" else cells[:0]
        near = np.empty(len(wanted), np.int64)
        near = near[: run(list_near_cells)(wanted, join_rows([rows, held]), state, tracker.world.path, near)]
        distance = np.abs(cells["place"][near] - state.place)
        near = near[distance.argsort()]  # so that a wall is cut up from its nearest point
        groups = new_table(Group, len(earlier) + len(near))
        count, tracker.next_id = run(group_cells)(
            cells, near, earlier, is_left, groups, self._tallies, tracker.next_id
        )
        standing = new_table(ObjectRow, count)
        duration = state.elapsed * steps_per_window(settings)
        standing = standing[: run(describe_groups)(groups[:count], standing, state, duration)]
        if settings.tracker.dimensions == 3:
            standing["position"][:, 2] = window.sensor_position[2]
            standing["size"][:, 2] = settings.outputs.box_height

        self.untracked = join_rows([held, standing])
        self._earlier = join_rows([rows, self.untracked])
        self._first_new_id = tracker.next_id

    def _held(self, is_left: Bools, settings: Settings) -> Table[ObjectRow]:
        """None where any radar shows still things, as it would show these too."""
        shows_still_things = max(self._coverages.rows["still_steps"].tolist()) >= 0.5
        earlier = self._earlier[:0] if shows_still_things else self._earlier
        held = new_table(ObjectRow, len(earlier))
        return held[: self._run(hold_movers)(earlier, is_left, held, self._tallies.state, settings.map.hold)]


def _step_points(step: Progress, selection: Selection, rows: Table[ObjectRow], weight: Floats) -> StepPoints:
    is_mover = np.append(has_moved_by_cause(rows["cause"]), False)[selection.owner]
    points = step.points
    return StepPoints(points.position, points.doppler, points.distance, points.radar, weight, is_mover)
