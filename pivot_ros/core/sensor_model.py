"""What is known of each radar: as the user gave it, or learned from established tracks.

Each quantity is a weighted mean that forgets by the amount of new evidence, not by time. So an empty road
teaches nothing and erases nothing, and an hour of traffic weighs no more than the last few hundred sightings.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.points import Points
from pivot_ros.core.schema import LEARNED
from pivot_ros.core.settings import TrackerSettings

# Columns. The first four are variances; the last is the first of the logarithms of points per object.
RANGE, BEARING, DOPPLER, STILL, DETECTION, SINGLE, POINTS = range(7)
BANDS = 8  # of range, each twice as far as the one before, from two tiles on
KNOWN_AFTER = 100.0  # sightings
FIRST_DETECTION, FIRST_STILL_NOISE, FIRST_SINGLE = 0.9, 0.15, 0.7
WORTH = np.array([2.0, 2.0, 10.0, 50.0, 8.0, 3.0] + [3.0] * (BANDS + 1))  # of the first values, in sightings
MEMORY = np.array([300.0, 300.0, 1e3, 3e3, 1e3, 200.0] + [500.0] * (BANDS + 1))
LEAST = np.array([1e-4, 1e-8, 0.1**2, 0.04**2, 0.3, 0.0] + [-1.0] * (BANDS + 1))
MOST = np.array([1e6, 0.2**2, 1.0, 0.2**2, 0.95, 0.98] + [10.0] * (BANDS + 1))


class Outlook(NamedTuple):
    """How some objects appear to their radars."""

    ray: Floats  # (K, d), from the radar; zero where its place is unknown
    range_variance: Floats
    bearing_variance: Floats
    doppler_variance: Floats
    rate: Floats  # points per step

    @property
    def blur(self) -> Floats:
        """The variance that noise adds to their points, summed over the plane."""
        return self.range_variance + self.bearing_variance * (self.ray[:, :2] ** 2).sum(axis=1)


class SensorModel:
    def __init__(self, settings: TrackerSettings) -> None:
        self._sums, self._weights = np.zeros((2, 1, len(WORTH)))
        self._beam = np.zeros(1)  # the least bearing noise that each radar's points state
        self._places = np.full((1, settings.dimensions), np.nan)
        self.clutter = np.zeros(1)  # unexplained points per step
        self.course = np.zeros(2)  # the unit vector of the first radar's latest travel; zero before any
        self._milestone = np.full(2, np.nan)
        self._adopt(settings)
        self.refresh(settings)

    def locate(self, points: Points, settings: TrackerSettings) -> None:
        """Note which radars there are, and where."""
        if not len(points):
            return
        more = int(points.radar.max()) + 1 - len(self._beam)
        if more > 0:
            self._sums, self._weights = (np.pad(a, ((0, more), (0, 0))) for a in (self._sums, self._weights))
            self._beam, self.clutter = np.pad(self._beam, (0, more)), np.pad(self.clutter, (0, more))
            self._places = np.pad(self._places, ((0, more), (0, 0)), constant_values=np.nan)
        for radar in range(len(self._beam)) if points.distance.any() else ():
            rows = np.flatnonzero((points.radar == radar) & (points.distance > 0))
            if len(rows):
                newest = rows[points.offset[rows].argmax()]
                self._places[radar] = points.position[newest] - points.distance[newest] * points.sight[newest]
                self._beam[radar] = points.bearing_noise[newest]
        if more > 0 or settings is not self._settings or self._beam.any():
            self.refresh(settings)
        if np.isnan(self._places[0, 0]):
            return
        travel = np.nan_to_num(self._places[0, :2] - self._milestone)
        if (distance := np.hypot(*travel)) > self._tile / 4:
            self.course = travel / distance
        if distance > self._tile / 4 or np.isnan(self._milestone[0]):
            self._milestone = self._places[0, :2].copy()

    def _adopt(self, settings: TrackerSettings) -> None:
        self._settings, self._tile = settings, settings.birth.tile
        sensor, shape = settings.sensor, settings.shape
        given: tuple[float, ...] = (
            shape.range_noise,
            shape.bearing_noise,
            settings.doppler.noise,
            settings.clutter.still_noise,
        )
        given += (settings.detection, LEARNED if settings.rate.mean == LEARNED else 0.0, settings.rate.mean)
        assumed: tuple[float, ...] = (
            sensor.first_range_noise,
            sensor.first_bearing_noise,
            sensor.first_doppler_noise,
        )
        assumed += (
            FIRST_STILL_NOISE,
            FIRST_DETECTION,
            FIRST_SINGLE * (sensor.first_points < 2),
            sensor.first_points,
        )
        columns = np.minimum(np.arange(len(WORTH)), POINTS)
        free = (np.array(given) == LEARNED)[columns]
        self.first = np.where(free, np.array(assumed)[columns], np.array(given)[columns])
        self.first[:DETECTION] **= 2
        self.first[POINTS:] = np.log(self.first[POINTS:])
        self.learning = free & sensor.learn
        self.learning[DETECTION] |= settings.learn

    def refresh(self, settings: TrackerSettings) -> None:
        """Work out `values`, a row per radar."""
        if settings is not self._settings:
            self._adopt(settings)
        means = (self._sums + WORTH * self.first) / (self._weights + WORTH)
        bands = slice(POINTS + 1, None)  # they start from the mean over all ranges
        means[:, bands] = (self._sums[:, bands] + WORTH[bands] * means[:, POINTS, None]) / (
            self._weights[:, bands] + WORTH[bands]
        )
        most = np.maximum(MOST, self.first)
        if settings.learn:
            most[DETECTION] = 0.9999
        if self._weights[:, DOPPLER].any():  # such radars resolve range finely, so more is a lorry's length
            most[RANGE] = max((settings.birth.tile / 8) ** 2, self.first[RANGE])
        self.values = np.where(self.learning, np.minimum(np.maximum(means, LEAST), most), self.first)
        if settings.shape.bearing_noise == LEARNED:
            self.values[:, BEARING] = np.maximum(self.values[:, BEARING], self._beam**2)

    @property
    def is_new(self) -> bool:
        """Whether some radar has seen little of established tracks so far."""
        return bool(self._weights[:, POINTS].min() < KNOWN_AFTER)

    def outlook(self, position: Floats, radar: Ints) -> Outlook:
        values = self.values[radar]
        if np.isnan(self._places[:, 0]).all():
            return Outlook(
                np.zeros(position.shape),
                values[:, RANGE],
                values[:, BEARING],
                values[:, DOPPLER],
                np.exp(values[:, POINTS + 1]),
            )
        ray = position - self._places[radar]
        ray[np.isnan(ray)] = 0.0
        rate = np.exp(self.values[radar, self.points_column(ray)])
        return Outlook(ray, values[:, RANGE], values[:, BEARING], values[:, DOPPLER], rate)

    def points_column(self, ray: Floats) -> Ints:
        octave = np.log2(np.maximum(np.hypot(ray[:, 0], ray[:, 1]) / self._tile, 1.0))
        return POINTS + 1 + np.minimum(octave.astype(np.int64), BANDS - 1)

    def teach(self, radar: Ints, column: Ints, value: Floats, sightings: Floats, precision: Floats) -> None:
        """Add observations. Each is worth some sightings, of some precision relative to the first value's."""
        place, shape = radar * len(WORTH) + column, self._sums.shape

        def total(values: Floats) -> Floats:
            return np.bincount(place, values, self._sums.size).astype(float).reshape(shape)

        kept = np.exp(-total(sightings) / MEMORY)
        self._sums = kept * self._sums + total(sightings * precision * value)
        self._weights = kept * self._weights + total(sightings * precision)

    def describe(self) -> list[dict[str, float]]:
        """For each radar, the values in use."""
        names = ("range_noise", "bearing_noise", "doppler_noise", "still_noise", "detection", "single_plots")
        values = self.values[:, : POINTS + 1].copy()
        values[:, :DETECTION], values[:, POINTS] = np.sqrt(values[:, :DETECTION]), np.exp(values[:, POINTS])
        rows = np.column_stack([values, self.clutter, self._weights[:, DETECTION]]).tolist()
        return [dict(zip((*names, "points", "clutter", "sightings"), row, strict=True)) for row in rows]
