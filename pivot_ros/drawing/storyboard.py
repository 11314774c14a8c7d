"""Reduces results to what a picture needs, and keeps that on disk so that any length fits in memory."""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import IO

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Vectors, planar
from pivot_ros.drawing.occupancy import map_image
from pivot_ros.pipeline.results import Result, TrackedObjects, Zone
from pivot_ros.pipeline.risk import assess, north_of
from pivot_ros.pipeline.video.image import VideoImage, image_of
from pivot_ros.settings.risk import RiskSettings

HEADING_SPEED = 1.0  # m/s under which the radar's velocity does not turn the view
TURN_SHARE = 0.6  # of the way to the new heading in each window

Bounds = tuple[float, float, float, float]  # left, right, bottom, top


@dataclass(frozen=True)
class Picture:
    """One window in the fixed frame, and where it is looked at from."""

    time: float
    points: Vectors
    doppler: Vectors  # as a velocity along the line of sight; zero where not measured
    mover: Ints  # each point's moving object, or -1
    objects: TrackedObjects
    dangerous: Bools  # per object
    trails: list[Vectors]  # one per moving object
    sensor: complex
    north: complex  # its direction, or zero
    video: VideoImage | None
    map: VideoImage | None
    zones: tuple[Zone, ...]
    centre: complex = 0j
    heading: float = 0.0

    def seen(self, position: Vectors | complex) -> Floats:
        """Positions as (N, 2) in the picture's coordinates."""
        turned = (np.atleast_1d(position) - self.centre) * np.exp(-1j * self.heading)
        return np.c_[turned.real, turned.imag]


class Storyboard:
    """All the pictures of one picture or animation. It can be read many times."""

    def __init__(
        self, results: Iterable[Result], spool: IO[bytes], trail: int, fixed: bool, limits: RiskSettings
    ) -> None:
        self._spool, self._fixed = spool, fixed
        self.has_video = self.has_zones = False
        self.times: list[float] = []
        self._courses: list[complex] = []
        for result, trails in _with_trails(results, trail):
            pickle.dump(_picture(result, trails, limits), spool)
            self.has_video |= result.window.video is not None
            self.has_zones |= bool(result.zones)
            self.times.append(result.window.time)
            self._courses.append(complex(planar(result.window.sensor_velocity)))

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[Picture]:
        self._spool.seek(0)
        for heading in _headings(self._courses):
            picture = pickle.load(self._spool)
            yield picture if self._fixed else replace(picture, centre=picture.sensor, heading=heading)

    def bounds(self) -> Bounds:
        """Around nearly all points, and no thinner than two fifths either way."""
        stride = 1 + len(self) // 200
        samples = []
        for picture in islice(self, 0, None, stride):
            places = picture.points if picture.video is None else picture.video.pixels()[0]
            samples.append(picture.seen(places[:: 1 + len(places) // 500]))
        points = np.vstack(samples)
        low, high = np.quantile(points, [0.01, 0.99], axis=0) if len(points) else np.zeros((2, 2))
        half = np.maximum(0.56 * (high - low), max(0.224 * (high - low).max(), 1.0))
        (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
        return left, right, bottom, top


def _headings(courses: list[complex]) -> Iterator[float]:
    """The radar's course, smoothed, held while it stands, and not turned round when it reverses."""
    heading = float(np.angle(next((course for course in courses if abs(course) > HEADING_SPEED), 1)))
    for course in courses:
        if abs(course) > HEADING_SPEED:
            heading += TURN_SHARE * float(np.angle((course * np.exp(-1j * heading)) ** 2)) / 2
        yield heading


def _with_trails(results: Iterable[Result], length: int) -> Iterator[tuple[Result, list[Vectors]]]:
    trails: dict[int, deque[complex]] = {}
    for result in results:
        ids = result.objects.id.tolist()
        trails = {identity: trails.get(identity) or deque(maxlen=length) for identity in ids}
        for identity, position in zip(ids, planar(result.objects.position).tolist(), strict=True):
            trails[identity].append(position)
        yield result, [np.array(trails[identity]) for identity in result.objects.id[result.objects.moving]]


def _picture(result: Result, trails: list[Vectors], limits: RiskSettings) -> Picture:
    window = result.window
    return Picture(
        time=window.time,
        points=planar(window.points.position),
        doppler=np.nan_to_num(window.points.doppler) * planar(window.points.sight),
        mover=np.where(result.point_moving, result.point_id, -1),
        objects=result.objects,
        dangerous=assess(result, limits).dangerous,
        trails=trails,
        sensor=complex(planar(window.sensor_position)),
        north=north_of(window),
        video=image_of(window.video),
        map=map_image(result.occupancy),
        zones=result.zones,
    )
