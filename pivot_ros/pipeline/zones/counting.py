"""Who is in a watched zone. The longer an object has moved, the longer it is trusted."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, planar
from pivot_ros.pipeline.alarms import LEAST_AGE
from pivot_ros.pipeline.results import Cause, TrackedObjects
from pivot_ros.pipeline.zones.area import Area, distance_to

PROVING_STEPS = 1.5  # as a mover, from which an object is counted; most ghosts last for less
TRUSTED_STEPS = 8.0  # as a mover, from which it is counted while it stands
MISSING_STEPS = 8.0  # for which one that has vanished is still counted, at most
MARGIN = 0.25  # tiles by which one must be outside to have left, or one sigma of its place if more
SUCCESSION = 2.0  # tiles from one that has vanished, within which a new id is taken for it
NO_THINGS = (Cause.GHOST, Cause.CLUTTER, Cause.OTHER_HEIGHT)


class Scales(NamedTuple):
    elapsed: float  # s since the last window, and at most a step
    step: float  # s between the tracker's decisions
    tile: float  # m: `tracker.birth.tile`, which is about the size of an object
    at_sea: bool


class Member(NamedTuple):
    place: complex  # in the zone's own frame
    missing: float  # steps since it was last there
    patience: float  # steps for which it may be missing


class Headcount:
    def __init__(self) -> None:
        self.members: dict[int, Member] = {}  # by id
        self._moved: dict[int, float] = {}  # steps as a mover, inside or outside

    def update(
        self, objects: TrackedObjects, is_level: Bools, area: Area, scales: Scales
    ) -> tuple[list[int], list[int]]:
        """Returns the ids that have entered, and those that have left."""
        steps, members = scales.elapsed / scales.step, self.members
        for name, member in members.items():
            members[name] = member._replace(missing=member.missing + steps)
        is_active = objects.moving | (scales.at_sea & objects.obstacle & (objects.age > LEAST_AGE))
        moved = self._add_motion(objects, np.where(is_active, steps, 0.0))
        is_member = np.isin(objects.id, list(members))
        is_trusted = (moved > TRUSTED_STEPS) & ~np.isin(objects.cause, NO_THINGS)
        is_trusted |= objects.cause == Cause.HELD
        is_there = is_level & (is_trusted | (is_active & (moved > PROVING_STEPS)))
        places = planar(objects.position)
        is_inside = area.contains(places)
        is_leaving = is_member & ~is_inside
        if is_leaving.any():
            is_leaving[is_leaving] = _has_left(area, objects[is_leaving], scales.tile)

        exited = objects.id[is_leaving].tolist()
        for name in exited:
            del members[name]
        entered = []
        rows = np.flatnonzero(is_there & ~is_leaving & (is_member | is_inside))
        for row in sorted(rows.tolist(), key=lambda row: not is_member[row]):  # so that none seems missing
            name, place = int(objects.id[row]), complex((places[row] - area.origin) / area.axis)
            if name not in members and not self._succeeds(name, place, SUCCESSION * scales.tile):
                entered.append(name)
            members[name] = Member(place, 0.0, min(moved[row], MISSING_STEPS))
        for name in [name for name, member in members.items() if member.missing > member.patience]:
            exited.append(name)
            del members[name]
        return entered, exited

    def _add_motion(self, objects: TrackedObjects, steps: Floats) -> Floats:
        """A member that is missing keeps what it had."""
        ids = objects.id.tolist()
        moved = steps + [self._moved.get(name, 0.0) for name in ids]
        self._moved = {name: self._moved[name] for name in self.members}
        self._moved.update(zip(ids, moved.tolist(), strict=True))
        return moved

    def _succeeds(self, name: int, place: complex, reach: float) -> bool:
        """Whether a new id takes over from a member that is missing."""
        apart = {other: abs(each.place - place) for other, each in self.members.items() if each.missing}
        former = min(apart, key=apart.__getitem__, default=None)
        if former is None or apart[former] > reach:
            return False
        self._moved[name] = max(self._moved[name], self._moved[former])
        del self.members[former]
        return True


def _has_left(area: Area, outside: TrackedObjects, tile: float) -> Bools:
    sigma = np.sqrt((outside.covariance[:, 0, 0] + outside.covariance[:, 1, 1]) / 2)
    return distance_to(area.outline - planar(outside.position)[:, None]) > np.maximum(MARGIN * tile, sigma)
