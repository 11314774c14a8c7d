"""From the rows of the forward pass to those of whole lives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.table.records import Table, join_rows, new_table
from pivot_ros.pipeline.smoothing.joining import chains
from pivot_ros.pipeline.smoothing.paths import Path, smooth_paths, smooth_standing
from pivot_ros.pipeline.smoothing.rows import Row
from pivot_ros.pipeline.smoothing.verdicts import judge_mover, judge_standing, probability_of_being_real
from pivot_ros.settings.tree import Settings

LOOK_BACK = 0.3  # manoeuvres before its birth, in which an object's points are looked for


class Windows(NamedTuple):
    time: Floats
    epoch: Ints


class Movers(NamedTuple):
    """All that may have moved, sorted by window."""

    rows: Table[Row]
    path: Path
    first_ids: Ints  # that each row had in the forward pass, or -1

    def part(self, start: int, stop: int) -> Movers | None:
        rows = slice(start, stop)
        return Movers(self.rows[rows], self.path[rows], self.first_ids[rows]) if start < stop else None


def review(rows: Table[Row], windows: Windows, settings: Settings) -> Movers | None:
    """Still things are corrected in `rows`. The others get the id -1 there, and are returned."""
    order = rows["id"].argsort(kind="stable")
    order = order[rows["is_tracked"][order]]
    may_have_moved = rows["moving"] | (rows["motion"] > 0.5)
    is_standing = ~np.isin(rows["id"], rows["id"][may_have_moved])[order]
    if is_standing.any():
        smooth_standing(rows, order[is_standing], settings)
        judge_standing(rows, order[is_standing])
    lives = _take_lives(rows, order[~is_standing])
    if not lives:
        return None
    lives, paths, renamed = _join_fragments(lives, windows, settings)
    first_ids = np.concatenate([np.where(life["source"] < 0, -1, life["id"]) for life in lives])
    for life, path in zip(lives, paths, strict=True):
        life["real"] = judge_mover(life, path, settings)
        life["id"] = renamed[life[0].id]
        life["parent"] = renamed.get(life[0].parent, life[0].parent)
    return _by_window(lives, paths, first_ids)


def _take_lives(rows: Table[Row], order: Ints) -> list[Table[Row]]:
    """`order` sorts the rows that are taken by life, then by time."""
    starts = np.flatnonzero(np.diff(rows["id"][order])) + 1
    lives = [_seen_part(rows.take(part)) for part in np.split(order, starts)]
    rows["id"][order] = -1
    return [life for life in lives if len(life)]


def _join_fragments(
    lives: list[Table[Row]], windows: Windows, settings: Settings
) -> tuple[list[Table[Row]], list[Path], dict[int, int]]:
    """The whole lives, their paths, and the id that each fragment's gives way to."""
    paths = smooth_paths(lives, settings)
    real = np.array([probability_of_being_real(life, settings) for life in lives])
    groups = chains(lives, paths, real, windows.epoch, settings)
    renamed = {lives[number][0].id: lives[group[0]][0].id for group in groups for number in group}
    finished = [group[0] for group in groups if len(group) == 1 and real[group[0]] <= 0.5]
    growing = [group for group in groups if len(group) > 1 or real[group[0]] > 0.5]
    completed = [_completed([lives[number] for number in group], windows, settings) for group in growing]
    lives = [lives[number] for number in finished] + completed
    paths = [paths[number] for number in finished]
    return lives, paths + smooth_paths(completed, settings), renamed


def _by_window(lives: list[Table[Row]], paths: list[Path], first_ids: Ints) -> Movers:
    """Each life goes straight to its places, since joining and then sorting would copy all twice more."""
    order = np.concatenate([life["step"] for life in lives]).argsort(kind="stable")
    movers = Movers(new_table(Row, len(order)), paths[0].take(0 * order), first_ids[order])
    ends = np.cumsum([len(life) for life in lives])
    for life, path, places in zip(lives, paths, np.split(order.argsort(), ends[:-1]), strict=True):
        movers.rows[places] = life
        movers.path.put(places, path)
    return movers


def _seen_part(life: Table[Row]) -> Table[Row]:
    """Without the steps after its last points, in which it was only expected."""
    seen = np.flatnonzero(life["count"])
    return life[: seen[-1] + 1 if len(seen) else 0]


def _completed(fragments: list[Table[Row]], windows: Windows, settings: Settings) -> Table[Row]:
    """A row for each window of its life, and for some before. Where fragments overlap, the later counts."""
    known = join_rows(fragments)
    first = known[0]
    earliest = min(first.born, first.time) - LOOK_BACK * settings.tracker.motion.manoeuvre
    start = first.step
    epoch = windows.epoch[start]
    while start > 0 and windows.epoch[start - 1] == epoch and windows.time[start - 1] >= earliest:
        start -= 1
    steps = np.arange(start, known[-1].step + 1)
    row = np.full(len(steps), len(known))
    row[known["step"] - start] = np.arange(len(known))
    is_added = row == len(known)
    following = np.minimum.accumulate(np.where(is_added, len(steps), np.arange(len(steps)))[::-1])[::-1]
    life = known.take(row[following])
    life["step"] = steps
    life["time"] = windows.time[steps]
    life["born"] = first.born
    life["source"][is_added] = -1
    for name in ("count", "doppler_count", "moving"):
        life[name][is_added] = 0
    if (placed := np.flatnonzero(life["offset"])).size:  # it had none before it was known to be a vehicle
        life["offset"][: placed[0]] = life["offset"][placed[0]]
    return life
