"""Who is in a watched zone. To enter takes evidence that lasts, and so does to leave."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Vectors, planar
from pivot_ros.pipeline.alarms import LEAST_AGE
from pivot_ros.pipeline.results import Cause, TrackedObjects
from pivot_ros.pipeline.selection.obstacles import has_moved_by_cause
from pivot_ros.pipeline.zones.area import Area, distance_to

PROVING_STEPS = 1.5  # for which a new mover must last to be counted; most ghosts do not
MISSING_STEPS = 8.0  # for which one that has vanished is still counted
MARGIN = 0.25  # times `tracker.birth.tile`, by which one must be outside to have left
MARGIN_SIGMAS = 2.0  # of its position, if that is more
NO_THINGS = (Cause.GHOST, Cause.CLUTTER, Cause.OTHER_HEIGHT)


class Scales(NamedTuple):
    step: float  # s between the tracker's decisions
    tile: float  # m, about the size of an object
    at_sea: bool


@dataclass
class Member:
    place: complex  # in the zone's own frame
    seen_at: float


class Headcount:
    def __init__(self) -> None:
        self.members: dict[int, Member] = {}  # by id
        self._first_seen: dict[int, float] = {}  # as a mover, inside or outside

    def end_all(self) -> list[int]:
        """For when tracking starts again. Returns who was inside."""
        ended, self.members, self._first_seen = list(self.members), {}, {}
        return ended

    def wait(self, time: float) -> None:
        """Time without sight makes nobody missing."""
        for member in self.members.values():
            member.seen_at = time

    def update(
        self, time: float, objects: TrackedObjects, is_level: Bools, area: Area, scales: Scales
    ) -> tuple[list[int], list[int]]:
        """Returns the ids that have entered, and those that have left."""
        ids, places = objects.id.tolist(), planar(objects.position)
        local = ((places - area.origin) * area.axis.conjugate()).tolist()
        is_inside = area.contains(places)
        is_thing = is_level & ~np.isin(objects.cause, NO_THINGS)
        is_member = np.isin(objects.id, list(self.members))

        exited = []
        rows = np.flatnonzero(is_member & is_thing)
        is_clear = ~is_inside[rows] & _is_clear_of(area.outline, objects[rows], scales)
        for row, has_left in zip(rows.tolist(), is_clear.tolist(), strict=True):
            self.members[ids[row]] = Member(local[row], time)
            if has_left:
                exited.append(ids[row])
                del self.members[ids[row]]

        entered = []
        is_proven = self._prove(time, objects, scales)
        for row in np.flatnonzero(is_proven & is_thing & is_inside & ~is_member).tolist():
            if (former := self._missing_near(local[row], time, scales)) is not None:
                del self.members[former]
            else:
                entered.append(ids[row])
            self.members[ids[row]] = Member(local[row], time)

        for name, member in list(self.members.items()):
            if time - member.seen_at > MISSING_STEPS * scales.step:
                exited.append(name)
                del self.members[name]
        return entered, exited

    def _prove(self, time: float, objects: TrackedObjects, scales: Scales) -> Bools:
        """Which objects may be counted: those that have moved, and at sea all lasting targets."""
        is_candidate = has_moved_by_cause(objects.cause)
        if scales.at_sea:
            is_candidate |= objects.obstacle & (objects.age > LEAST_AGE)
        ids = objects.id[is_candidate].tolist()
        self._first_seen = {name: self._first_seen.get(name, time) for name in ids}
        is_candidate[is_candidate] = [
            time - self._first_seen[name] > PROVING_STEPS * scales.step for name in ids
        ]
        return np.asarray(is_candidate)

    def _missing_near(self, place: complex, time: float, scales: Scales) -> int | None:
        """The member that a new id stands for, if any."""
        apart = {name: abs(each.place - place) for name, each in self.members.items() if each.seen_at < time}
        return min(
            (name for name in apart if apart[name] < 2 * scales.tile), key=apart.__getitem__, default=None
        )


def _is_clear_of(outline: Vectors, objects: TrackedObjects, scales: Scales) -> Bools:
    sigma = np.sqrt((objects.covariance[:, 0, 0] + objects.covariance[:, 1, 1]) / 2)
    margin = np.maximum(MARGIN * scales.tile, MARGIN_SIGMAS * sigma)
    return np.asarray(distance_to(outline - planar(objects.position)[:, None]) > margin)
