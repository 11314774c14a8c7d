"""The recent poses, or twists, of one moving frame.

A query reads samples only up to the first one at or after its last time. So the answer is the same
however many later samples have arrived.
"""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import MAX_STEP_BACK
from pivot_ros.pipeline.frames.rigid_motion import Motion, pose_matrix, turn_steps, twist_matrix
from pivot_ros.pipeline.frames.twist_check import TwistCheck

SECONDS_KEPT = 30.0
SAMPLES_KEPT = 8192
FIT_SPAN = 0.25  # s to each side, over which poses are smoothed into a velocity
MAX_SPEED = 100.0  # m/s, assumed until a velocity has been seen
MAX_ACCELERATION = 10.0  # m/s^2
MAX_TURN_JUMP = 0.2  # rad, beyond what the turn rate explains
MAX_TURN_RATE_CHANGE = 2.0  # rad/s between two samples


class History:
    """Rows of numbers in order of time, bounded in age and count."""

    def __init__(self, width: int) -> None:
        self.times, self._values, self._width = array("d"), array("d"), width

    @property
    def newest(self) -> float:
        return self.times[-1]

    def add(self, time: float, row: Sequence[float]) -> None:
        times, width = self.times, self._width
        if times and time < times[-1] - MAX_STEP_BACK:  # its clock has started again
            del times[:], self._values[:]
        at = bisect_left(times, time)
        if at < len(times) and times[at] == time:
            return
        times.insert(at, time)
        self._values[at * width : at * width] = array("d", row)
        if len(times) % 64 == 0:
            old = max(len(times) - SAMPLES_KEPT, bisect_left(times, times[-1] - SECONDS_KEPT) - 1, 0)
            del times[:old], self._values[: old * width]

    def around(self, times: Floats, margin: float = 0.0, since: float = -math.inf) -> tuple[Floats, Floats]:
        """The sample times and rows that bracket `times`, from `margin` earlier but not before `since`."""
        stop = min(bisect_left(self.times, times[-1]) + 1, len(self.times))
        start = min(bisect_right(self.times, times[0] - margin) - 1, stop - 2)
        start = min(max(start, bisect_left(self.times, since)), stop - 1)
        rows = np.array(self._values[start * self._width : stop * self._width]).reshape(-1, self._width)
        return np.array(self.times[start:stop]), rows


def distance_to_nearest(stamps: Floats, times: Floats) -> Floats:
    after = np.minimum(np.searchsorted(stamps, times), len(stamps) - 1)
    return np.minimum(np.abs(stamps[after] - times), np.abs(times - stamps[np.maximum(after - 1, 0)]))


class TwistHistory(History):
    """Linear then angular velocity, in the frame's own axes."""

    def __init__(self) -> None:
        super().__init__(6)
        self.check = TwistCheck()

    def twists(self, times: Floats, max_age: float) -> Floats | None:
        """(n, 4, 4), or None where the odometry has stopped, or its twist is unfilled or wrong."""
        if self.check.contradicted:
            return None
        stamps, rows = self.around(times)
        if not rows.any() or distance_to_nearest(stamps, times).max() > max_age:
            return None
        values = np.column_stack([np.interp(times, stamps, column) for column in rows.T])
        return twist_matrix(values[:, :3], values[:, 3:])


class PoseHistory(History):
    """Translation then unit quaternion, with the times at which they jumped."""

    def __init__(self, max_jump: float) -> None:
        super().__init__(7)
        self.changed_at = math.inf  # when it first moved: a mount that is sent on /tf never does
        self._jumps: deque[tuple[float, float]] = deque(maxlen=256)  # the samples before and after
        self._max_jump = max_jump
        self._last: tuple[float, Sequence[float]] | None = None
        self._pace: tuple[float, float] | None = None  # speed and turn rate

    def add(self, time: float, row: Sequence[float]) -> None:
        if self._last is not None and row != self._last[1]:
            self.changed_at = min(self.changed_at, time)
        if self._last is None or time < self._last[0] - MAX_STEP_BACK:
            self._jumps.clear()
            self._last, self._pace = (time, row), None
        elif time > self._last[0]:
            self._look_for_jump(*self._last, time, row)
            self._last = time, row
        super().add(time, row)

    def _look_for_jump(self, before: float, old: Sequence[float], time: float, new: Sequence[float]) -> None:
        step = time - before
        distance = math.dist(old[:3], new[:3])
        alignment = abs(old[3] * new[3] + old[4] * new[4] + old[5] * new[5] + old[6] * new[6])
        angle = 2 * math.acos(min(alignment, 1.0))
        speed, turn_rate = self._pace or (MAX_SPEED, math.inf)
        too_far = distance > self._max_jump + (speed + MAX_ACCELERATION * step) * step
        if too_far or angle > MAX_TURN_JUMP + (turn_rate + MAX_TURN_RATE_CHANGE) * step:
            # A pace that really is this high is believed the second time.
            repeated = bool(self._jumps) and self._jumps[-1][1] == before
            self._jumps.append((before, time))
            if not repeated:
                return
        self._pace = distance / step, angle / step

    def last_jump(self, time: float) -> float:
        """When the poses settled after the last jump that began before `time`."""
        return next((after for before, after in reversed(self._jumps) if before < time), -math.inf)

    def motion(self, times: Floats) -> tuple[Motion, Floats]:
        """The motion at sorted `times`, and how far each lies from a sample.

        Poses are interpolated between samples, and carried on at constant velocity beyond them.
        """
        stamps, rows = self.around(times, FIT_SPAN, self.last_jump(times[-1]))
        turns = Rotation.from_quat(rows[:, 3:]).as_matrix()
        # Summed steps, unlike rotation vectors, do not wrap at half a turn.
        path = np.zeros((len(stamps), 6))
        path[:, :3] = rows[:, :3] - rows[0, :3]
        path[1:, 3:] = np.cumsum(turn_steps(turns), axis=0)
        inside = np.clip(times, stamps[0], stamps[-1])
        before = np.searchsorted(stamps, inside, side="right") - 1
        rates = _slopes(stamps, path, inside, before)
        moved = np.column_stack([np.interp(inside, stamps, column) for column in path.T])
        moved += rates * (times - inside)[:, None]
        pose = pose_matrix(rows[0, :3] + moved[:, :3], Rotation.from_rotvec(moved[:, 3:] - path[before, 3:]))
        pose[:, :3, :3] = pose[:, :3, :3] @ turns[before]
        rate = twist_matrix(np.zeros((len(times), 3)), rates[:, 3:]) @ pose
        rate[:, :3, 3] = rates[:, :3]
        return Motion(pose, rate), distance_to_nearest(stamps, times)


def _slopes(stamps: Floats, path: Floats, times: Floats, before: np.ndarray) -> Floats:
    """d path / dt at each time, from a parabola through the samples near it."""
    if len(stamps) == 1:
        return np.zeros((len(times), path.shape[1]))
    offset = stamps - times[:, None]
    place = np.arange(len(stamps)) - np.minimum(before, len(stamps) - 2)[:, None]
    near = (np.abs(offset) <= FIT_SPAN) | (place == 0) | (place == 1)
    span = np.abs(offset * near).max(axis=1, keepdims=True)
    scaled = near * offset / span
    basis = np.stack([near, scaled, scaled * scaled], axis=1)
    normal = basis @ basis.transpose(0, 2, 1)
    normal += np.diag([0.0, 1e-12, 1e-4])  # two samples give a line
    return np.linalg.solve(normal, basis @ path)[:, 1] / span
