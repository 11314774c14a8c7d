"""What comes out of the pipeline: windows of points, and the objects tracked in each."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import LEFT_OUT, Bools, Floats, Ints, Rows, Vectors
from pivot_ros.core.points import Points
from pivot_ros.core.table.classes import ObjectClass as ObjectClass
from pivot_ros.pipeline.geodesy import LocalFrame

UNKNOWN_VARIANCE = 1e6  # of a quantity that is not estimated
NO_PARENT = -1  # of what is no ghost
OWN_VEHICLE = -2  # the parent of our own mirror image
POINT_SIZE = 1e-3  # m, of an echo without extent, so that it can be divided by


@dataclass(frozen=True)
class AisShips(Rows):
    """At a window's time, in its frame."""

    mmsi: Ints
    name: NDArray[Any]  # text
    place: Vectors
    velocity: Vectors  # NaN where it is not reported; `place` is then as reported
    age: Floats  # of its last position, s
    heard: Floats = LEFT_OUT  # the time at which that arrived


@dataclass(frozen=True)
class VideoCells(Rows):
    """The cells of a turn of video that hold an echo, in the window's frame."""

    place: Vectors
    across: Vectors  # from the ray before to this one
    level: Floats  # from 0 to 1
    is_land: Bools


@dataclass(frozen=True)
class EchoFeatures(Rows):
    """Of the plots that are made from video."""

    clutter_factor: Floats  # on the clutter intensity, for its strength and size
    strength: Floats  # of its peak, from 0 to 1
    motion: Floats  # from 0 to 1: it lies on what was open water, or is flagged as moving
    width: Floats  # m
    depth: Floats
    cell: Floats  # the length of the video's, m

    @staticmethod
    def unknown(count: int) -> EchoFeatures:
        """For the points of another radar."""
        return EchoFeatures(
            clutter_factor=np.ones(count),
            strength=np.ones(count),
            motion=np.ones(count),
            width=np.full(count, POINT_SIZE),
            depth=np.full(count, POINT_SIZE),
            cell=np.zeros(count),
        )


class State(IntEnum):
    """Of an input. The values are published and never change."""

    SOUND = 0
    DEGRADED = 1  # it is used, and something is wrong with it
    FAILED = 2  # it is not used


@dataclass(frozen=True)
class BlockedSector:
    """In which a radar has gone blind. It is in the frame that is tracked in."""

    radar: int
    right: float  # rad, the direction of its right edge
    width: float  # rad


@dataclass(frozen=True)
class InputHealth:
    """Of a radar, or of a source of pose."""

    name: str
    is_radar: bool
    state: State
    problem: str = ""  # the cause and the cure


@dataclass(frozen=True)
class Vehicle:
    """Its frame, by where the radars are in it, so that this holds wherever they are placed."""

    radars: complex = 0j  # x + iy of the window's `sensor_position` in that frame
    height: float = 0.0  # and its z
    yaw: float = 0.0  # in the window's `frame`
    turn_rate: float = 0.0  # rad/s
    up: tuple[float, ...] = (0.0, 0.0, 1.0)  # its z axis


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
    turn: float = 0.0  # and its yaw there
    delay: float = 0.0  # s by which the stamps are late: all the above then holds for so much earlier
    earth: LocalFrame | None = None  # where on earth the fixed frame lies, if that is known
    sources: tuple[str, ...] = ()  # the topic of each number in `points.radar`
    bow: float = math.pi / 2  # the direction of the vehicle's x axis in `frame`; y where there is no vehicle
    heading_doubted: bool = False  # the compass is missing or wrong, so the frame may be turned on the earth
    ships: AisShips | None = None
    video: VideoCells | None = None
    video_rays: Vectors | None = None  # from the radar to the end of some of them, with an echo or without
    echoes: EchoFeatures | None = None  # per point
    above: Floats | None = None  # each point's height above its radar; NaN where it is not measured
    health: tuple[InputHealth, ...] = ()
    is_blind: bool = False  # every radar has failed, or an essential one, so no object does not mean clear
    blocked: tuple[BlockedSector, ...] = ()
    vehicle: Vehicle = Vehicle()  # found only where there are zones

    @property
    def has_true_north(self) -> bool:
        return self.earth is not None and not self.heading_doubted

    def subset(self, rows: Ints) -> Window:
        columns = {
            name: getattr(self, name) for name in ("points", "index", "height", "rcs", "echoes", "above")
        }
        return replace(self, **{name: column[rows] for name, column in columns.items() if column is not None})


class Reason(IntEnum):
    """Why an object is not reported as moving. The values are published and never change."""

    NONE = 0
    STILL = 1
    INCONSISTENT_MOTION = 2
    UNINFORMATIVE_DOPPLER = 3
    IMPLAUSIBLE_SHAPE = 4
    NOT_DOMINANT = 5
    GHOST = 6


class Cause(IntEnum):
    """Why an object goes to planners, or from 64 on why not. The values are published and never change."""

    UNKNOWN = 0
    MOVING = 1
    STOPPED = 2  # it has moved
    HELD = 3  # it was seen to stop, before a radar that removes still points
    OCCUPIED = 4  # it stands on occupied cells of the map
    DOUBTFUL = 5  # it may be a real mover
    UNMAPPED = 6  # it is still, where there is no map to ask

    GHOST = 64
    CLUTTER = 65  # it seems to move, and is unlikely to be real
    UNOCCUPIED = 66  # it is still, and the map holds nothing there
    OTHER_HEIGHT = 67  # it is measured overhead, or on the ground
    NEVER_MOVED = 68  # and `moving.obstacles` asks only for what has moved


@dataclass(frozen=True)
class TrackedObjects(Rows):
    """K reported objects in the fixed frame. When tracking in the plane, every z term is zero."""

    id: Ints  # from 0, never reused
    position: Floats  # (K, 3), m
    velocity: Floats  # (K, 3), m/s over ground
    covariance: Floats  # (K, 6, 6), of position then velocity
    size: Floats  # (K, 3): length, width and height, of a road user's body, else 4 sigma of its points
    orientation: Floats  # (K, 4): quaternion x, y, z, w of the axes of `size`
    yaw: Floats  # of the length axis, rad
    existence: Floats
    detection: Floats  # probability that it gave points in this window
    rate: Floats  # expected points per window
    age: Floats  # s
    moving: Bools
    moving_probability: Floats
    reason: Ints  # a `Reason`
    yaw_variance: Floats = LEFT_OUT  # where it is under UNKNOWN_VARIANCE, `yaw` is the object's heading
    turn_rate: Floats = LEFT_OUT  # rad/s, anticlockwise; 0 where unknown
    turn_rate_variance: Floats = LEFT_OUT
    classification: Ints = LEFT_OUT  # an `ObjectClass`
    class_probability: Floats = LEFT_OUT
    parent: Ints = LEFT_OUT  # of a ghost: the id of the object that it is an echo of, or OWN_VEHICLE
    obstacle: Bools = LEFT_OUT  # whether it goes to planners and plotters
    mmsi: Ints = LEFT_OUT  # of the AIS ship that it is, or 0
    cause: Ints = LEFT_OUT  # a `Cause`: why it is an obstacle, or why not

    def __post_init__(self) -> None:
        """Fields that are left out are unknown, and all but ghosts are then obstacles."""
        if self.parent is None:
            object.__setattr__(self, "parent", np.full(len(self.id), NO_PARENT))
        if self.obstacle is None:
            object.__setattr__(self, "obstacle", self.reason != Reason.GHOST)
        if self.mmsi is None:
            object.__setattr__(self, "mmsi", np.zeros(len(self.id), np.int64))
        for name, column in vars(self).items():
            if column is None:
                unknown = UNKNOWN_VARIANCE if name.endswith("variance") else 0.0
                kind = np.int64 if name in ("classification", "cause") else float
                object.__setattr__(self, name, np.full(len(self.id), unknown, kind))

    def is_finite(self) -> Bools:
        numbers = np.hstack([self.position, self.velocity, self.size, self.orientation])
        return np.asarray(np.isfinite(numbers).all(axis=1))


@dataclass(frozen=True)
class Sweep:
    """What the radars made of the still world in one step, in the frame that is tracked in."""

    time: float
    cell: float  # m
    origin: complex  # a corner of a cell
    place: complex  # amid the radars
    bow: complex  # the direction of the vehicle's x axis
    reach: Floats  # m to which they looked, in even sectors anticlockwise from the bow
    occupied: Vectors  # a place in each such cell
    faint: Vectors  # the same for those that give points, but too few to be occupied


FREE, OCCUPIED, UNKNOWN = 0, 100, -1  # the values of a cell, as in nav_msgs/OccupancyGrid


@dataclass(frozen=True)
class Occupancy:
    """A square grid around the radars, along the axes of the window's frame."""

    corner: complex  # x + iy of the outer corner of its first cell
    cell: float  # m
    still: Vectors  # a place in each cell that a still thing occupies
    draw: Callable[[], NDArray[np.int8]]

    @cached_property
    def values(self) -> NDArray[np.int8]:
        """FREE, OCCUPIED or UNKNOWN, with a row for each y. It is drawn when first asked for."""
        return self.draw()


@dataclass(frozen=True)
class Zone:
    """A named area in one window. An ignored one has only its outline."""

    name: str
    outline: Vectors  # x + iy in the frame of the objects; it ends where it begins
    watched: bool
    count: int | None = None  # None if it is ignored, or the window is blind
    occupied: bool = False  # any obstacle reaches into it, moving or still, or the window is blind
    inside: tuple[int, ...] = ()  # the ids that are counted
    entered: tuple[int, ...] = ()  # in this window
    exited: tuple[int, ...] = ()
    total_entries: int = 0
    total_exits: int = 0

    @property
    def caption(self) -> str:
        """Its name, and the count of a watched one."""
        return f"{self.name}: {'?' if self.count is None else self.count}" if self.watched else self.name


@dataclass(frozen=True)
class Result:
    """One tracked window."""

    window: Window
    objects: TrackedObjects
    point_id: Ints  # per point of the window: its reported object, or -1
    point_moving: Bools
    iterations: int  # of the inference
    cut_short: bool  # the inference stopped at the deadline, or points were skipped
    objects_dropped: int  # hypotheses discarded at the object limit
    seconds: dict[str, float]  # wall time per stage
    points_skipped: int = 0  # left out of the tracking, to keep the budget
    dangerous: Bools | None = None  # per object, where that takes more than this window to decide
    walls: tuple[Vectors, ...] = ()  # each as a line through these places, where they were asked for
    sweep: Sweep | None = None  # of the last step
    occupancy: Occupancy | None = None  # None in a world without a map
    own_turn_rate: float = 0.0  # rad/s, anticlockwise, of the radars' course; 0 at sea
    zones: tuple[Zone, ...] = ()  # in the order of the settings

    def ship_names(self) -> list[str]:
        """Per object, the name that AIS gives it, if any."""
        ships = self.window.ships
        names = dict(zip(ships.mmsi.tolist(), ships.name.tolist(), strict=True)) if ships else {}
        return [names.get(mmsi, "") for mmsi in self.objects.mmsi.tolist()]
