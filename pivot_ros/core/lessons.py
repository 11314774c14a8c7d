"""Turns one step's tracks into observations of their radars, and of their own Doppler spread."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.counts import PAIRED, pairing_evidence, single_chance
from pivot_ros.core.priors import Past, body_extent
from pivot_ros.core.sensor_model import BEARING, DETECTION, DOPPLER, POINTS, RANGE, SINGLE, STILL, SensorModel
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.support import Support
from pivot_ros.core.tracks import UNNAMED, Tracks

MOST_PER_STEP = 3.0  # degrees of freedom that one track may add: its points share their errors
OUTLIER = 7.0  # times the expected variance; one observation counts for no more
LONGEST_GAP = 3.0  # steps; a longer silence has another cause than the radar
CLUTTER_GAIN = 0.1  # per step
DOPPLER_KEPT = 0.8  # per step with points

Lesson = tuple[Ints, Ints | int, Floats, Floats, Floats | float]  # as the arguments of `SensorModel.teach`


def teach(model: SensorModel, lessons: list[Lesson], settings: TrackerSettings) -> None:
    table = np.empty((5, sum(len(lesson[0]) for lesson in lessons)))
    end = 0
    for lesson in lessons:
        start, end = end, end + len(lesson[0])
        for row, values in zip(table, lesson, strict=True):
            row[start:end] = values
    model.teach(table[0].astype(np.int64), table[1].astype(np.int64), *table[2:])
    model.refresh(settings)


def note_clutter(model: SensorModel, radar: Ints, unexplained: Floats) -> None:
    model.clutter += CLUTTER_GAIN * (np.bincount(radar, unexplained, len(model.clutter)) - model.clutter)


def detection_lesson(tracks: Tracks, teachers: Bools) -> Lesson:
    """A miss counts only once its track is seen again, since the object may have ended instead."""
    rows = np.flatnonzero(teachers & (tracks.id != UNNAMED))
    steps = 1 + np.minimum(tracks.earlier_misses[rows], LONGEST_GAP)
    return tracks.radar[rows], DETECTION, 1 / steps, tracks.detection[rows] * steps, 1.0


def still_lesson(radar: Ints, doppler: Floats, stillness: Floats) -> Lesson:
    """`stillness` is each point's probability of being still clutter."""
    weight = np.where(np.isnan(doppler), 0.0, stillness)
    total = np.bincount(radar, weight)
    mean = np.bincount(radar, weight * np.nan_to_num(doppler) ** 2) / np.maximum(total, 1e-9)
    return np.arange(len(total)), STILL, mean, np.minimum(total, 50.0), 1.0


def track_lessons(
    model: SensorModel,
    tracks: Tracks,
    support: Support,
    time: float,
    teachers: Bools,
    settings: TrackerSettings,
) -> list[Lesson]:
    rows = np.flatnonzero(teachers & (support.count > 0) & (tracks.pairing < 1))
    if not len(rows):
        return []
    radar, belief, count = tracks.radar[rows], tracks.belief[rows], support.count[rows]
    outlook = model.outlook(belief.position, radar)
    square_range = np.maximum((outlook.ray[:, :2] ** 2).sum(axis=1), 1e-12)
    along = np.where(
        square_range[:, None] > 1e-12, outlook.ray[:, :2] / np.sqrt(square_range)[:, None], [1, 0]
    )
    axes = np.stack([along, along[:, ::-1] * [-1, 1]], axis=1)

    # One point shows no spread, but three centres in a row bend by the noise alone
    times, centres, counts = tracks.trail[rows, :, 0], tracks.trail[rows, :, 1:3], tracks.trail[rows, :, 3]
    lately, before = time + support.offset[rows] - times[:, 0], times[:, 0] - times[:, 1]
    usable = (counts.min(axis=1) > 0) & (before > 0) & (lately + before < 0.8 * settings.motion.manoeuvre)
    ratio = np.where(usable, lately / np.maximum(before, 1e-9), 1.0)[:, None]
    bend = np.einsum(
        "kab,kb->ka", axes, support.centre[rows] - (1 + ratio) * centres[:, 0] + ratio * centres[:, 1]
    )
    scale = 1 / count[:, None] + (np.hstack([1 + ratio, ratio]) ** 2 / np.maximum(counts, 1)).sum(
        1, keepdims=True
    )
    usable &= count < 3
    freedom = count - 1 + usable
    seen = (support.scatter[rows] + usable[:, None] * bend**2 / scale) / np.maximum(freedom, 1)[:, None]

    body = body_extent(
        belief.mean, belief.covariance, Past(*(column[rows] for column in tracks.past)), settings
    )[:, :2, :2]
    body = np.einsum("kab,kbc,kac->ka", axes, body, axes)
    lever = np.column_stack([np.ones(len(rows)), square_range])
    expected = body + lever * np.column_stack([outlook.range_variance, outlook.bearing_variance])
    # Where single plots are the rule, a track of two points is more likely two objects
    single = model.values[radar, SINGLE]
    freedom = np.minimum(freedom, MOST_PER_STEP) * np.where(count + counts.max(axis=1) > 2, 1 - single, 1.0)
    limit = 1 + (OUTLIER - 1) / np.sqrt(np.maximum(freedom, 1))
    noise = (np.minimum(seen, limit[:, None] * expected) - body) / lever
    precision = (body + lever * model.first[[RANGE, BEARING]]) / expected
    # Lengths vary, so a long body says little of the noise along it
    precision *= np.minimum(settings.shape.across**2 / body + (lever * model.first[:2] / body) ** 2, 1.0) ** 3
    precision[:, 1] *= (1 - body[:, 1] / (body[:, 1] + square_range * model.first[BEARING])) ** 2

    unplaced = square_range <= 1e-12  # without a line of sight, noise is taken as round
    noise[unplaced, 0] = (np.minimum(seen, limit[:, None] * expected[:, :1]) - body)[unplaced].mean(axis=1)

    # Tracks count by their points, or the many scraps around a strong object would outvote it
    ones, weight = np.ones(len(rows)), np.minimum(belief.rate / outlook.rate, 3.0)
    precision *= weight[:, None]
    by_design = (count == 1) * single / (single + (1 - single) * single_chance(belief) + 1e-12)
    doppler_freedom = np.maximum(support.doppler_count[rows] - 1, 0.0)
    doppler = support.doppler_squares[rows] / np.maximum(doppler_freedom, 1.0)
    return [
        (radar, RANGE, noise[:, 0], freedom, precision[:, 0]),
        (radar, BEARING, noise[:, 1], freedom, precision[:, 1]),
        (radar, DOPPLER, doppler, np.minimum(doppler_freedom, MOST_PER_STEP), weight),
        (radar, SINGLE, by_design, ones, 1.0),
        (radar, POINTS, np.log(belief.rate), ones, weight),
        (radar, model.points_column(outlook.ray), np.log(belief.rate), ones, weight),
    ]


def remember(tracks: Tracks, support: Support, time: float, single: Floats) -> None:
    """Keep the centre and the Doppler spread of each track's points, in place."""
    rows = np.flatnonzero(support.count > 0)
    tracks.trail[rows, 1] = tracks.trail[rows, 0]
    tracks.trail[rows, 0] = np.column_stack([time + support.offset, support.centre, support.count])[rows]
    freedom = np.maximum(support.doppler_count[rows] - 1, 0.0)
    tracks.doppler_sums[rows] *= DOPPLER_KEPT
    tracks.doppler_sums[rows] += np.column_stack([freedom, support.doppler_squares[rows] * (freedom > 0)])
    tracks.pairing[:] = (tracks.pairing * (tracks.pairing < PAIRED) + pairing_evidence(support.count)).clip(
        0
    ) * (single > 0.1)
