"""Where the frame that results are given in lies in the one that is tracked in.

The two differ where the first moves with the vehicle, or drifts with its odometry.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.core.planar import turned_by, vector
from pivot_ros.pipeline.results import Result, TrackedObjects, Window

LONGEST_STEP = 1.0  # s for which a velocity is taken to have held


class DeadReckoning:
    def __init__(self) -> None:
        self.origin: Floats | None = None  # None while the two frames are one
        self.heading = 0.0
        self._time: float | None = None

    def advance(self, time: float, velocity: Floats | None, turn_rate: float) -> None:
        """`velocity` is in the frame's own axes. Without one it stands, and a gyro's bias turns nothing."""
        step = 0.0 if self._time is None else min(time - self._time, LONGEST_STEP)
        self._time = time
        if velocity is not None:
            way = vector(velocity, 0) * turned_by(self.heading + step * turn_rate / 2) * step
            self.origin = self._start() + np.array([way.real, way.imag, velocity[2] * step])
            self.heading += step * turn_rate

    def drift(self, times: Floats, velocity: Floats) -> Floats:
        """The origin at each time, for a frame that does not turn."""
        if self.origin is None and not np.count_nonzero(velocity):
            return np.zeros(velocity.shape)
        steps = np.diff(times, prepend=times[0] if self._time is None else self._time)
        origins = self._start() + (np.minimum(steps, LONGEST_STEP)[:, None] * velocity).cumsum(axis=0)
        self.origin = origins[-1]
        self._time = float(times[-1])
        return origins

    def _start(self) -> Floats:
        return np.zeros(3) if self.origin is None else self.origin


def in_window_frame(result: Result) -> Result:
    """Take the dead reckoning out again, so that all holds for the window's own frame and time."""
    window = result.window
    if window.origin is None and not window.delay:
        return result
    origin = np.zeros(3) if window.origin is None else window.origin
    planar = origin * (np.arange(3) < window.points.position.shape[1])
    objects = objects_in_frame(result.objects, planar, window.turn, window.delay)
    walls = tuple((wall - vector(origin, 0)) * turned_by(-window.turn) for wall in result.walls)
    return replace(result, window=_window_in_frame(window, origin), objects=objects, walls=walls)


def objects_in_frame(objects: TrackedObjects, origin: Floats, turn: float, delay: float) -> TrackedObjects:
    position = objects.position + delay * objects.velocity - origin
    if not (turn and len(objects)):
        return replace(objects, position=position)
    back = Rotation.from_rotvec([0.0, 0.0, -turn])
    both = np.kron(np.eye(2), back.as_matrix())
    return replace(
        objects,
        position=back.apply(position),
        velocity=objects.velocity @ back.as_matrix().T,
        covariance=both @ objects.covariance @ both.T,
        orientation=(back * Rotation.from_quat(objects.orientation.copy())).as_quat(),
        yaw=np.angle(np.exp(1j * (objects.yaw - turn))),
    )


def _window_in_frame(window: Window, origin: Floats) -> Window:
    points, d = window.points, window.points.position.shape[1]
    points = replace(points, position=points.position - origin[:d], offset=points.offset - window.delay)
    velocity = window.sensor_velocity
    place = window.sensor_position + window.delay * velocity - origin
    if window.turn:
        back = Rotation.from_rotvec([0.0, 0.0, window.turn]).as_matrix()
        points = replace(points, position=points.position @ back[:d, :d], sight=points.sight @ back[:d, :d])
        place, velocity = place @ back, velocity @ back
    return replace(
        window,
        points=points,
        height=window.height - origin[2],
        sensor_position=place,
        sensor_velocity=velocity,
        origin=None,
        turn=0.0,
        delay=0.0,
    )
