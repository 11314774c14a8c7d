"""What goes into the pipeline, from a recording or from live topics. Times are seconds."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.pipeline.geodesy import LocalFrame

MAX_STEP_BACK = 0.5  # s; less than this is mere disorder
LONGEST_TURN = 15.0  # s, of a rotating antenna
VIDEO_CELLS_PER_POINT = 12  # that take as much memory


@dataclass(frozen=True)
class Video:
    """Some successive rays of a rotating radar. The first is swept at its scan's time."""

    level: NDArray[np.float32]  # (rays, cells), on any scale on which more is stronger
    angle: float  # of the first ray, anticlockwise from x
    step: float  # to the next; negative for an antenna that turns clockwise
    period: float  # of a whole turn; 0 if not known
    near: float  # m, the range of the first cell
    far: float  # m, where the last one ends
    has_flags: bool = False  # the top two of its 16 levels mean approaching and receding

    @property
    def sweep(self) -> float:
        return self.step * len(self.level)


@dataclass(frozen=True)
class Scan:
    """One decoded cloud, or one sector of video, of one radar. It never holds labels."""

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
    offset: Floats | None = None  # each point's own time minus `time`, where they differ
    video: Video | None = None  # its points are found later, once it has been placed
    earth: LocalFrame | None = None  # for points that were given by latitude and longitude

    @staticmethod
    def of_video(time: float, source: str, frame: str, video: Video, received: float | None = None) -> Scan:
        position, index = np.empty((0, 3)), np.empty(0, np.int64)
        return Scan(time, source, frame, position, index, received=received, video=video)

    @property
    def size(self) -> int:
        """The memory that it takes, in points."""
        return len(self.index) if self.video is None else self.video.level.size // VIDEO_CELLS_PER_POINT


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


@dataclass(frozen=True)
class Fix:
    """Where a GNSS antenna is, in degrees on WGS 84. NaN when it has no fix."""

    time: float
    frame: str
    latitude: float
    longitude: float


@dataclass(frozen=True)
class Heading:
    """The orientation of a compass or an inertial unit."""

    time: float
    frame: str
    rotation: Floats  # quaternion x, y, z, w; zeros when it gives none
    turn_rate: float = math.nan  # rad/s about the vertical, anticlockwise, where it has a gyro
    from_north: bool = False  # its kind of message usually has a yaw that is clockwise from north


@dataclass(frozen=True)
class Twist:
    """A vehicle's velocity without a pose, in its own frame."""

    time: float
    frame: str
    linear: Floats  # (3,), m/s
    angular: Floats  # (3,), rad/s


@dataclass(frozen=True)
class AisReport:
    """What another ship says of itself. What it does not say is NaN or empty."""

    time: float
    mmsi: int
    latitude: float
    longitude: float
    speed: float  # m/s over ground
    course: float  # rad, clockwise from true north
    name: str = ""
    sentences: tuple[str, ...] = ()  # that it came in
    delay: float = 0.0  # s by which its position was old when it was heard


Instrument = Fix | Heading | Twist
Event = Scan | Transform | Odometry | Instrument | AisReport


def time_of(event: Event) -> float:
    return event.pose.time if isinstance(event, Odometry) else event.time


def mirrored(scan: Scan) -> Scan:
    """With y the other way."""
    video = scan.video and replace(scan.video, angle=-scan.video.angle, step=-scan.video.step)
    flip = (1.0, -1.0, 1.0)
    sensor = None if scan.sensor is None else scan.sensor * flip
    return replace(scan, position=scan.position * flip, sensor=sensor, video=video)
