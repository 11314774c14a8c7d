"""The recent poses, or twists, of one moving frame."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.pipeline.events import MAX_STEP_BACK
from pivot_ros.pipeline.frames.history import History, bracket, distance_to_nearest, lies_near
from pivot_ros.pipeline.frames.rigid_motion import (
    AT_REST,
    Motion,
    slerp,
    turn_matrices,
    turn_steps,
    twist_matrices,
)

NEAR_ENOUGH = 0.003  # s for which a pose is carried on, so that the next need not be waited for
FIT_SPAN = 0.25  # s to each side, over which poses are smoothed into a velocity
MAX_SPEED = 100.0  # m/s, assumed until a velocity has been seen
MAX_ACCELERATION = 10.0  # m/s^2
MAX_TURN_JUMP = 0.2  # rad, beyond what the turn rate explains
MAX_TURN_RATE_CHANGE = 2.0  # rad/s between two samples
JUMPS_KEPT = 256
STRAIGHTNESS = np.diag([0.0, 1e-12, 1e-4])  # a prior on a parabola's terms, so that two samples give a line


class TwistHistory(History):
    """Linear then angular velocity, in the frame's own axes."""

    def __init__(self) -> None:
        super().__init__(6, NEAR_ENOUGH)
        self.is_believed = True

    def twists(self, times: Floats, max_age: float) -> Floats | None:
        """(n, 4, 4), or None where the odometry has stopped, or its twist is unfilled or wrong."""
        if not (self.is_believed and self.times):
            return None
        stamps, rows = self.around(times)
        if not (np.count_nonzero(rows) and lies_near(stamps, times, max_age)):
            return None
        before, after, share = bracket(stamps, times)
        earlier = rows.take(before, axis=0)
        return twist_matrices(earlier + share[:, None] * (rows.take(after, axis=0) - earlier))


class PoseHistory(History):
    """Translation then unit quaternion, with the times at which they jumped."""

    def __init__(self, max_jump: float) -> None:
        super().__init__(7, NEAR_ENOUGH)
        self.has_changed = False  # a mount that is sent on /tf never does
        self._jumps: deque[tuple[float, float]] = deque(maxlen=JUMPS_KEPT)  # the samples before and after
        self._max_jump = max_jump
        self._last: tuple[float, Sequence[float]] | None = None
        self._pace = MAX_SPEED, math.inf  # speed and turn rate

    def add(self, time: float, row: Sequence[float]) -> None:
        last = self._last
        self.has_changed = self.has_changed or (last is not None and row != last[1])
        if last is None or time < last[0] - MAX_STEP_BACK:
            self._jumps.clear()
            self._pace = MAX_SPEED, math.inf
            self._last = time, row
        elif time > last[0]:
            self._look_for_jump(*last, time, row)
            self._last = time, row
        History.add(self, time, row)

    def last_jump(self, time: float) -> float:
        """When the poses settled after the last jump that began before `time`."""
        for before, after in reversed(self._jumps):
            if before < time:
                return after
        return -math.inf

    def ages(self, times: Floats) -> Floats:
        """How far each of some sorted times lies from a sample."""
        return distance_to_nearest(self._samples(times, 0.0)[0], times)

    def covers(self, times: Floats, max_age: float) -> bool:
        return lies_near(self._samples(times, 0.0)[0], times, max_age)

    def motion(self, times: Floats, with_rate: bool) -> Motion:
        """At sorted times. Poses are interpolated, and carried on at constant velocity beyond the samples."""
        stamps, rows = self._samples(times, FIT_SPAN)
        before, after, share = bracket(stamps, times)
        earlier, later = rows.take(before, axis=0), rows.take(after, axis=0)
        pose = turn_matrices(slerp(earlier[:, 3:], later[:, 3:], share))
        pose[:, :3, 3] = earlier[:, :3] + share[:, None] * (later[:, :3] - earlier[:, :3])
        is_beyond = times[0] < stamps[0] or times[-1] > stamps[-1]
        if not (with_rate or is_beyond):
            return Motion(pose, AT_REST)

        inside = np.clip(times, stamps[0], stamps[-1])
        rates = _slopes(stamps, _path(rows), np.clip(times, stamps[0], stamps[-1] + NEAR_ENOUGH), before)
        if is_beyond:
            further = rates * (times - inside)[:, None]
            pose[:, :3, :3] = Rotation.from_rotvec(further[:, 3:]).as_matrix() @ pose[:, :3, :3]
            pose[:, :3, 3] += further[:, :3]
        rate = twist_matrices(rates) @ pose
        rate[:, :3, 3] = rates[:, :3]
        return Motion(pose, rate)

    def _samples(self, times: Floats, margin: float) -> tuple[Floats, Floats]:
        return self.around(times, margin, since=self.last_jump(times[-1]))

    def _look_for_jump(self, before: float, old: Sequence[float], time: float, new: Sequence[float]) -> None:
        step = time - before
        distance = math.dist(old[:3], new[:3])
        alignment = abs(old[3] * new[3] + old[4] * new[4] + old[5] * new[5] + old[6] * new[6])
        angle = 2 * math.acos(alignment) if alignment < 1 else 0.0
        speed, turn_rate = self._pace
        too_far = distance > self._max_jump + (speed + MAX_ACCELERATION * step) * step
        too_sharp = angle > MAX_TURN_JUMP + (turn_rate + MAX_TURN_RATE_CHANGE) * step
        if too_far or too_sharp:
            # A pace that really is this high is believed the second time.
            repeated = bool(self._jumps) and self._jumps[-1][1] == before
            self._jumps.append((before, time))
            if not repeated:
                return
        self._pace = distance / step, angle / step


def _path(rows: Floats) -> Floats:
    """The way and the turn since the first pose. Summed steps do not wrap at half a turn."""
    path = np.zeros((len(rows), 6))
    path[:, :3] = rows[:, :3] - rows[0, :3]
    path[1:, 3:] = turn_steps(turn_matrices(rows[:, 3:])).cumsum(axis=0)
    return path


def _slopes(stamps: Floats, path: Floats, times: Floats, before: Ints) -> Floats:
    """d path / dt at each time, from a parabola through the samples near it."""
    if len(stamps) == 1:
        return np.zeros((len(times), path.shape[1]))
    offset = stamps - times[:, None]
    place = np.arange(len(stamps)) - np.minimum(before, len(stamps) - 2)[:, None]
    near = (np.abs(offset) <= FIT_SPAN) | (place == 0) | (place == 1)
    span = np.abs(offset * near).max(axis=1, keepdims=True)
    scaled = near * offset / span
    basis = np.stack([near, scaled, scaled * scaled], axis=1)
    normal = basis @ basis.transpose(0, 2, 1) + STRAIGHTNESS
    return np.linalg.solve(normal, basis @ path)[:, 1] / span
