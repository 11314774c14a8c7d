"""Sectors of video joined into unbroken fans of rays, each ray with its own time, place and bearing."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.arrays import Floats, Vectors
from pivot_ros.pipeline.events import Video

FINEST_RAY = math.tau / 1024  # finer rays are averaged, as no beam is narrower than a few of these
MOST_CELLS = 1024  # along a ray; of more, the strongest of each few stands for them
WIDEST_GAP = math.radians(1.5)  # between two sectors that an echo may span
WIDEST_GAP_IN_RAYS = 1.5  # for a radar whose rays are further apart
COARSEST_AVERAGE = 1.25 * FINEST_RAY  # of the rays that are averaged into one
RECEDING, APPROACHING = 14, 15  # the levels with which a Halo flags cells that move


class Sector(NamedTuple):
    time: float
    video: Video
    motion: NDArray[Any]  # the radar's x axis, y axis and place as complex numbers, then their rates


@dataclass(frozen=True)
class Fan:
    """R rays of C cells, in the order swept. Places are x + iy in the fixed frame."""

    level: NDArray[np.float32]  # (R, C)
    time: Floats
    origin: NDArray[Any]
    bearing: Floats  # anticlockwise from x, without jumps
    near: float  # m, the range of the first cell
    cell: float  # m
    step: float  # rad between rays, never negative
    turn_rate: float  # of the radar itself, rad/s, never negative
    shift: NDArray[np.float32] | None = None  # (R, C): 1 where flagged as receding, -1 as approaching

    @property
    def reach(self) -> float:
        return self.near + self.cell * self.level.shape[1]


def fans_of(sectors: list[Sector], period: float, has_flags: bool) -> Iterator[tuple[int, Fan]]:
    """Each fan with the number of its first sector. A change of range or a missing sector ends one."""
    videos = [sector.video for sector in sectors]
    starts = [0, *(n for n in range(1, len(videos)) if not _adjoin(videos[n - 1], videos[n]))]
    for start, stop in zip(starts, [*starts[1:], len(videos)], strict=True):
        yield start, _joined(sectors[start:stop], period, has_flags)


def measured_period(sectors: list[Sector]) -> float:
    """The time of a turn from the sectors' stamps, for a driver that does not state it. Zero if unknown."""
    swept = np.abs(np.diff(np.unwrap([sector.video.angle for sector in sectors])))
    elapsed = np.diff([sector.time for sector in sectors])
    if len(elapsed) and abs(sectors[0].video.sweep) > math.pi:
        return float(np.median(elapsed)) * math.tau / abs(sectors[0].video.sweep)
    return float(np.median(elapsed[swept > 0] / swept[swept > 0])) * math.tau if swept.any() else 0.0


def _adjoin(one: Video, other: Video) -> bool:
    alike = (one.near, one.far, one.level.shape[1]) == (other.near, other.far, other.level.shape[1])
    gap = abs(math.remainder(other.angle - one.angle - one.sweep, math.tau))
    return alike and gap <= max(WIDEST_GAP, WIDEST_GAP_IN_RAYS * abs(one.step))


def _joined(sectors: list[Sector], period: float, has_flags: bool) -> Fan:
    time, origin, bearing = _rays_of(sectors, period)
    spacing = abs(bearing[-1] - bearing[0]) / (len(bearing) - 1) if len(bearing) > 1 else FINEST_RAY
    rays_in_one = int(np.clip(COARSEST_AVERAGE // max(spacing, 1e-9), 1, len(bearing)))
    first = sectors[0].video
    level = np.concatenate([sector.video.level for sector in sectors])
    shift = None
    if (has_flags or first.has_flags) and level.shape[1] <= MOST_CELLS:
        flag = np.rint(level * APPROACHING)
        shift = _averaged((flag == RECEDING).astype(np.float32) - (flag == APPROACHING), rays_in_one)
    level = _averaged(level, rays_in_one)
    cell = (first.far - first.near) / level.shape[1]
    cells_in_one = math.ceil(level.shape[1] / MOST_CELLS)
    if cells_in_one > 1:
        level = np.maximum.reduceat(level, np.arange(0, level.shape[1], cells_in_one), axis=1)
    return Fan(
        level=level,
        time=_averaged(time, rays_in_one),
        origin=_averaged(origin, rays_in_one),
        bearing=_averaged(bearing, rays_in_one),
        near=first.near + cell * (cells_in_one - 1) / 2,
        cell=cell * cells_in_one,
        step=max(spacing * rays_in_one, 1e-6),
        turn_rate=float(np.abs([sector.motion[3] for sector in sectors]).max()),
        shift=shift,
    )


def _rays_of(sectors: list[Sector], period: float) -> tuple[Floats, Vectors, Floats]:
    """The time, origin and bearing of every ray."""
    videos = [sector.video for sector in sectors]
    counts = np.array([len(video.level) for video in videos])
    stated = [(v.angle, v.step, abs(v.step) / math.tau * (v.period or period)) for v in videos]
    first_angle, step, seconds_per_ray = np.repeat(stated, counts, axis=0).T
    number = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)  # within its sector
    angle = first_angle + number * step
    delay = number * seconds_per_ray
    time = np.repeat([sector.time for sector in sectors], counts) + delay
    motion = np.repeat([sector.motion for sector in sectors], counts, axis=0)
    x_axis, y_axis, origin = (motion[:, :3] + delay[:, None] * motion[:, 3:]).T
    bearing = np.unwrap(np.angle(x_axis * np.cos(angle) + y_axis * np.sin(angle)))
    return time, origin, bearing


def _averaged(values: NDArray[Any], count: int) -> NDArray[Any]:
    whole = len(values) // count * count
    return values if count == 1 else sum(values[n:whole:count] for n in range(count)) / count  # type: ignore[return-value]
