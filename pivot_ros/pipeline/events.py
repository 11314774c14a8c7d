"""What goes into the pipeline, from a recording or from live topics. Times are seconds."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.arrays import Floats, Ints

MAX_STEP_BACK = 0.5  # s; less than this is mere disorder


@dataclass(frozen=True)
class Scan:
    """One decoded cloud of one radar. It never holds labels."""

    time: float  # the stamp as sent, which may be zero or on another clock
    source: str  # the topic, or the sensor's name
    frame: str  # of `position`; empty when the points are in the fixed frame already
    position: Floats  # (N, 3), m, all finite
    index: Ints  # each point's row in the input
    doppler: Floats | None = None  # m/s, positive when receding, NaN where unknown
    compensated: bool = False  # whether `doppler` is over ground
    rcs: Floats | None = None  # radar cross-section, dBsm
    sensor: Floats | None = None  # (3,) or (N, 3) in `frame`; None puts the radar at its origin
    received: float | None = None  # when it was recorded or arrived
    invalid: int = 0  # points the decoder left out as not finite or flagged by the radar


@dataclass(frozen=True)
class Transform:
    """The pose of `child` in `parent`."""

    time: float
    parent: str
    child: str
    translation: Floats  # (3,)
    rotation: Floats  # quaternion x, y, z, w
    static: bool = False


@dataclass(frozen=True)
class Odometry:
    """A pose with its twist, which is given in the child frame as in nav_msgs/Odometry."""

    pose: Transform
    linear: Floats  # (3,), m/s
    angular: Floats  # (3,), rad/s


Event = Scan | Transform | Odometry


def time_of(event: Event) -> float:
    return event.pose.time if isinstance(event, Odometry) else event.time
