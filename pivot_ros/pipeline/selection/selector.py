"""Decides, step after step, which tracks are real movers, what they are, and which go to planners."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Ints
from pivot_ros.core.planar import vector
from pivot_ros.core.table.modes import STEADY
from pivot_ros.core.table.records import Table, join_rows, new_table
from pivot_ros.core.table.track import Track
from pivot_ros.core.tracker import Progress, Tracker
from pivot_ros.core.world.radar import Radar, is_object_list
from pivot_ros.core.world.walls import Wall
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.selection.classes import classify, note_appearance
from pivot_ros.pipeline.selection.echo_motion import EchoMotion
from pivot_ros.pipeline.selection.estimates import Estimate, unite
from pivot_ros.pipeline.selection.mirrors import CANDIDATES, MOST_MIRRORS, Bisector, learn_mirrors
from pivot_ros.pipeline.selection.motion import note_motion_probability
from pivot_ros.pipeline.selection.naming import name_bodies, share_record
from pivot_ros.pipeline.selection.near_faces import place_body
from pivot_ros.pipeline.selection.obstacles import cause_of
from pivot_ros.pipeline.selection.outline import claim_points, list_loose_points
from pivot_ros.pipeline.selection.parts import find_links, index_parts, join_parts
from pivot_ros.pipeline.selection.situation import LENGTHS, ROAD, ROOM, SEA, WORLD_NAMES, Situation
from pivot_ros.pipeline.selection.steady_course import follow_course
from pivot_ros.pipeline.selection.strength import CrossSections, note_strength
from pivot_ros.pipeline.selection.verdict import decide, note_heading
from pivot_ros.pipeline.selection.weighing import PARENTS, rank_candidates, weigh_candidates
from pivot_ros.settings.moving import MovingSettings


class Selection(NamedTuple):
    tracks: Table[Track]
    estimates: Table[Estimate]  # a row for each reported object
    owner: Ints  # per point: its row in `estimates`, or -1


class Selector:
    def __init__(self, settings: MovingSettings, tracker: Tracker) -> None:
        self.settings = settings
        self._tracker = tracker
        self._echo_motion = EchoMotion()
        self._bisectors = new_table(Bisector, CANDIDATES)
        self._mirrors = new_table(Wall, 0)
        self._run = tracker.engine.run

    @property
    def walls(self) -> Table[Wall]:
        """Those that still points show, and those that only echoes do."""
        seen = self._tracker.world.walls
        return join_rows([seen, self._mirrors]) if len(self._mirrors) else seen

    def select(self, window: Window, progress: Progress) -> Selection:
        run = self._run
        tracker = self._tracker
        settings = self.settings
        tracks = progress.tracks
        situation = self._situation(window, progress)
        run(note_motion_probability)(
            tracks, tracker.world.radars, situation.heading_known, float(settings.min_speed)
        )
        if window.echoes is not None:
            self._echo_motion.weigh(tracks, progress.owner, window.echoes)
        if settings.checks or situation.world == ROAD:
            self._measure_strength(window, progress)
        if situation.world != ROOM:  # the world can change while running
            self._mirrors = self._mirrors[:0]
        if settings.checks:
            self._weigh_evidence(tracks, situation)
        self._group_parts(tracks, situation)
        selection = self.preview(progress)
        tracker.next_id = run(name_bodies)(tracks, selection.estimates, tracker.next_id)
        run(_judge_bodies)(tracks, selection.estimates, tracker.world.radars, situation, settings)
        if settings.checks:
            self._claim_points(progress, selection, situation)
        return selection

    def preview(self, progress: Progress) -> Selection:
        """The bodies as they were last grouped, with their present states."""
        tracks = progress.tracks
        estimates = new_table(Estimate, len(tracks), self._tracker.settings.dimensions)
        rows = np.full(len(tracks) + 1, -1)
        count = self._run(unite)(tracks, estimates, rows)
        return Selection(tracks, estimates[:count], rows[progress.owner])

    def _situation(self, window: Window, progress: Progress) -> Situation:
        world, tracker = self._tracker.world, self._tracker.settings
        number = WORLD_NAMES.index(self.settings.world)
        return Situation(
            time=float(window.time),
            elapsed=progress.elapsed,
            manoeuvres=progress.elapsed / tracker.motion.manoeuvre,
            duration=progress.duration,
            place=vector(window.sensor_position, 0) - vector(world.origin, 0),
            velocity=vector(window.sensor_velocity, 0),
            heading_known=bool(window.heading_known),
            has_doppler=progress.has_doppler,
            world=number,
            classes=world.classes,
            lengths=LENGTHS[number],
            tile=float(tracker.birth.tile),
            false_alarms=float(world.map.state.false_alarms) * tracker.birth.tile**2,
            only_moved=self.settings.obstacles == "moved",
        )

    def _measure_strength(self, window: Window, progress: Progress) -> None:
        rcs = np.ascontiguousarray(window.rcs, float)
        points = CrossSections(rcs, progress.points.distance, progress.points.radar, progress.owner)
        sums = np.zeros((len(progress.tracks), 2))
        self._run(note_strength)(progress.tracks, points, self._tracker.world.radars, sums, progress.elapsed)

    def _weigh_evidence(self, tracks: Table[Track], situation: Situation) -> None:
        world = self._tracker.world
        rank = np.empty(len(tracks))
        parents = np.empty(PARENTS, np.int64)
        count = self._run(rank_candidates)(tracks, rank, situation.elapsed)
        strongest_first = rank.argsort(kind="stable")[:count]
        if situation.world == ROOM:
            mirrors = new_table(Wall, MOST_MIRRORS)
            found = self._run(learn_mirrors)(
                tracks, strongest_first[:PARENTS], self._bisectors, mirrors, situation
            )
            self._mirrors = mirrors[:found]
        self._run(weigh_candidates)(
            tracks, strongest_first, parents, world.radars, self.walls, situation, self.settings
        )

    def _group_parts(self, tracks: Table[Track], situation: Situation) -> None:
        run, keys = self._run, np.empty(len(tracks), np.int64)
        parts = run(index_parts)(tracks, self._tracker.world.radars, keys, situation, self.settings)
        if parts < 2:
            return
        order = keys.argsort(kind="stable")[:parts]
        room, count = -1, parts
        while count > room:
            room = count
            links, gaps = np.empty((room, 2), np.int64), np.empty(room)
            count = run(find_links)(tracks, keys[order], order, links, gaps, self.settings)
        run(join_parts)(tracks, links, gaps[:count].argsort(kind="stable"), self.settings)

    def _claim_points(self, progress: Progress, selection: Selection, situation: Situation) -> None:
        points, origin = progress.points, self._tracker.world.origin
        estimates, owner = selection.estimates, selection.owner
        rows, keys = np.empty((2, len(owner)), np.int64)
        count = self._run(list_loose_points)(points, origin, estimates, owner, rows, keys, self.settings)
        order = keys[:count].argsort()
        self._run(claim_points)(
            points, origin, estimates, owner, rows[order], keys[order], situation.duration
        )


def _judge_bodies(
    tracks: Table[Track],
    estimates: Table[Estimate],
    radars: Table[Radar],
    situation: Situation,
    settings: MovingSettings,
) -> None:
    for estimate in estimates:
        body, main = tracks[estimate.first_part].body, tracks[estimate.main_part]
        if situation.world == SEA and not situation.has_doppler:
            follow_course(
                body.course_fit,
                estimate,
                main.modes.probability[STEADY],
                situation.elapsed,
                settings.min_speed,
            )
        decide(body, estimate, tracks, radars[main.radar].detection.value, situation, settings)
        note_heading(body, estimate)
        body.appearance.is_one_point = is_object_list(radars[main.radar])
        note_appearance(body.appearance, estimate, tracks, situation)
        classify(body, estimate, main, situation)
        place_body(body, estimate, situation)
        body.cause = cause_of(body, estimate, main, situation, settings)
        estimate.moving = body.moving
        share_record(estimate, tracks)
