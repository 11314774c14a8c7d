"""What comes out of the pipeline: windows of points, and the objects tracked in each."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows
from pivot_ros.core.points import Points


@dataclass(frozen=True)
class Window:
    """The points of all radars over one stretch of data time, in the fixed frame."""

    time: float  # of its newest scan: the instant that estimates hold for
    frame: str
    points: Points
    index: Ints  # each point's row in the input
    height: Floats  # each point's z, kept for display when tracking in the plane
    rcs: Floats  # dBsm, NaN where not measured
    sensor_position: Floats  # (3,), mean over the window's radars at `time`
    sensor_velocity: Floats  # (3,), over ground
    scans: int
    epoch: int = 0  # rises at each time jump or reset; tracks do not outlive an epoch
    heading_known: bool = True  # false when the radar's turning is unknown, so that walls may sweep sideways
    origin: Floats | None = None  # (3,), of `frame` in the dead-reckoned frame that the points are in


class Reason(IntEnum):
    """Why an object is not reported as moving. The values are published and never change."""

    NONE = 0
    STILL = 1
    INCONSISTENT_MOTION = 2
    UNINFORMATIVE_DOPPLER = 3
    IMPLAUSIBLE_SHAPE = 4
    NOT_DOMINANT = 5
    GHOST = 6


@dataclass(frozen=True)
class TrackedObjects(Rows):
    """K reported objects in the fixed frame. When tracking in the plane, every z term is zero."""

    id: Ints  # from 0, never reused
    position: Floats  # (K, 3), m
    velocity: Floats  # (K, 3), m/s over ground
    covariance: Floats  # (K, 6, 6), of position then velocity
    size: Floats  # (K, 3): length, width and height, four standard deviations of its points
    orientation: Floats  # (K, 4): quaternion x, y, z, w of the axes of `size`
    yaw: Floats  # of the length axis, rad
    existence: Floats
    detection: Floats  # probability that it gave points in this window
    rate: Floats  # expected points per window
    age: Floats  # s
    moving: Bools
    moving_probability: Floats
    reason: Ints  # a `Reason`


@dataclass(frozen=True)
class Result:
    """One tracked window."""

    window: Window
    objects: TrackedObjects
    point_id: Ints  # per point of the window: its reported object, or -1
    point_moving: Bools
    iterations: int  # of Stage 1
    cut_short: bool  # Stage 1 stopped at the deadline
    objects_dropped: int  # hypotheses discarded at the object limit
    seconds: dict[str, float]  # wall time per stage
