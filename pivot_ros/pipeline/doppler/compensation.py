"""Takes each radar's own motion out of its Doppler, and follows that motion by the points left at rest."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.backends.interface import Backend
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import TINY, dot, norm
from pivot_ros.core.table.records import Record, Table, new_table
from pivot_ros.pipeline.doppler.motion_filter import (
    RadarMotion,
    allow_for_error,
    learn_error_variance,
    observe,
    predict,
    velocity_of,
    velocity_variance,
)

LEAST_SPEED = 0.5  # m/s; a radar at rest has no error to find, and may see little but movers
MOST_POINTS = 256  # of a scan that are fitted
GATE_SIGMAS = 3.0
TOLERANCE = 0.25  # m/s; a point further from the fit is not background
LEAST_POINTS, LEAST_SHARE = 5.0, 0.4  # of a scan, that must be background
POINT_NOISE = 0.1  # m/s
SHARED_NOISE = 0.015  # m/s, that no number of points averages out
AGREEMENT_MEMORY = 1.0  # s


class Scans(NamedTuple):
    """A row per scan, then the columns of its points."""

    time: Floats
    radar: Ints
    pose: Floats
    rate: Floats
    raw: Bools  # its Doppler is relative to the radar
    limit: Floats  # at which Doppler wraps, or 0
    bounds: Ints
    velocity: Floats  # (n, 3): u, which is filled in
    direction: Floats  # (3, N)
    doppler: Floats


class BackgroundSums(Record):
    """Weighted least squares for the velocity that is missing from a scan's compensation."""

    xx: float
    xy: float
    yy: float
    moment: complex
    weight: float
    background: float  # points
    measured: float


def compensate(motions: Table[RadarMotion], scans: Scans, rows: Ints, sums: BackgroundSums) -> None:
    """For those of the scans whose motion is stated. `sums` is scratch."""
    for row in rows:
        motion, rate = motions[scans.radar[row]], scans.rate[row]
        elapsed = predict(motion, scans.time[row], scans.pose[row], rate)
        under_way = norm(motion.velocity) >= LEAST_SPEED
        expected = velocity_of(motion) if under_way else motion.velocity
        if scans.raw[row]:
            add_velocity(scans, row, expected, rate[2, 3])
        else:
            add_velocity(scans, row, expected - motion.velocity, 0.0)
        velocity = expected
        if under_way and _follow_background(motion, scans, row, sums, elapsed):
            velocity = velocity_of(motion)
            add_velocity(scans, row, velocity - expected, 0.0)
        scans.velocity[row, 0] = velocity.real
        scans.velocity[row, 1] = velocity.imag


def rehearse_compensation(backend: Backend) -> None:
    """On no scan, so that it is compiled."""
    floats = np.zeros(2)
    ints = np.zeros(2, np.int64)
    poses = np.zeros((2, 4, 4))
    rows = np.zeros((2, 3))
    scans = Scans(
        time=floats,
        radar=ints,
        pose=poses,
        rate=poses,
        raw=floats > 0,
        limit=floats,
        bounds=ints,
        velocity=rows,
        direction=rows,
        doppler=floats,
    )
    backend.run(compensate)(new_table(RadarMotion, 1), scans, ints[:0], new_table(BackgroundSums, 1)[0])


def wrap(speed: Floats, limit: float) -> Floats:
    """Fold into [-limit, limit). A limit of zero means that the radar does not wrap."""
    return (speed + limit) % (2 * limit) - limit if limit else speed


def _follow_background(
    motion: RadarMotion, scans: Scans, row: int, sums: BackgroundSums, elapsed: float
) -> bool:
    """Returns whether it was found. The gate narrows from the filter's doubt to the radar's noise."""
    variance = velocity_variance(motion)
    tolerance, missing = max(GATE_SIGMAS * math.sqrt(variance), 2 * TOLERANCE), 0j
    while tolerance > TOLERANCE:
        _sum_background(scans, row, missing, tolerance, sums)
        missing = _solve(sums, POINT_NOISE**2 / variance)
        tolerance /= 2
    _sum_background(scans, row, missing, TOLERANCE, sums)
    if sums.measured < LEAST_POINTS:
        return False
    found = sums.background >= max(LEAST_POINTS, LEAST_SHARE * sums.measured)
    if found:
        allow_for_error(motion, missing)
        _observe_sums(motion, sums)
    learn_error_variance(motion, elapsed, found)
    gain = -math.expm1(-elapsed / AGREEMENT_MEMORY)
    motion.agreement += gain * (found - motion.agreement)
    if found and gain > 0:
        share = sums.background / sums.measured
        motion.background_share += gain / motion.agreement * (share - motion.background_share)
    return found


def _solve(sums: BackgroundSums, ridge: float) -> complex:
    xx, yy, moment = sums.xx + ridge, sums.yy + ridge, sums.moment
    velocity = complex(yy * moment.real - sums.xy * moment.imag, xx * moment.imag - sums.xy * moment.real)
    return velocity * (1 / (xx * yy - sums.xy**2))


def _observe_sums(motion: RadarMotion, sums: BackgroundSums) -> None:
    """As two independent measurements: the rows of the Cholesky factor of the information."""
    precision = 1 / math.sqrt(POINT_NOISE**2 + sums.weight * SHARED_NOISE**2)
    first = math.sqrt(sums.xx + TINY)
    between = sums.xy / first
    second = math.sqrt(max(sums.yy - between**2, TINY))
    along = sums.moment.real / first
    across = (sums.moment.imag - between * along) / second
    expected = velocity_of(motion)
    observe(motion, precision * complex(first, between), precision * along)
    gained = second * (velocity_of(motion) - expected).imag
    observe(motion, precision * complex(0.0, second), precision * (across - gained))


def _stride(scans: Scans, row: int) -> int:
    return (scans.bounds[row + 1] - scans.bounds[row]) // MOST_POINTS + 1


def _sum_background_loop(
    scans: Scans, row: int, missing: complex, tolerance: float, sums: BackgroundSums
) -> None:
    xx = xy = yy = total = background = measured = 0.0
    moment = 0j
    for j in range(scans.bounds[row], scans.bounds[row + 1], _stride(scans, row)):
        ray, doppler = complex(scans.direction[0, j], scans.direction[1, j]), scans.doppler[j]
        measured += not math.isnan(doppler)
        share = (doppler + dot(missing, ray)) / tolerance
        if abs(share) < 1:
            weight = (1 - share**2) ** 2
            xx += weight * ray.real**2
            xy += weight * ray.real * ray.imag
            yy += weight * ray.imag**2
            moment -= weight * doppler * ray
            total += weight
            background += 1
    sums.xx, sums.xy, sums.yy, sums.moment = xx, xy, yy, moment
    sums.weight = total
    sums.background = background
    sums.measured = measured


@compiled_as(_sum_background_loop)
def _sum_background(scans: Scans, row: int, missing: complex, tolerance: float, sums: BackgroundSums) -> None:
    """With Tukey's weights, over the points that would be at rest if that velocity were added."""
    points = slice(scans.bounds[row], scans.bounds[row + 1], _stride(scans, row))
    ray, doppler = scans.direction[:2, points], scans.doppler[points]
    share = (doppler + missing.real * ray[0] + missing.imag * ray[1]) / tolerance
    inside = np.flatnonzero(np.abs(share) < 1)
    weight, ray = (1 - share[inside] ** 2) ** 2, ray[:, inside]
    (sums.xx, sums.xy), (_, sums.yy) = ((weight * ray) @ ray.T).tolist()
    sums.moment = -complex(*(ray @ (weight * doppler[inside])))
    sums.weight = float(weight.sum())
    sums.background = len(inside)
    sums.measured = len(doppler) - int(np.count_nonzero(np.isnan(doppler)))


def _add_velocity_loop(scans: Scans, row: int, velocity: complex, climb: float) -> None:
    direction, limit = scans.direction, scans.limit[row]
    for j in range(scans.bounds[row], scans.bounds[row + 1]):
        scans.doppler[j] += velocity.real * direction[0, j] + velocity.imag * direction[1, j]
        scans.doppler[j] += climb * direction[2, j]
        if limit:
            scans.doppler[j] = (scans.doppler[j] + limit) % (2 * limit) - limit


@compiled_as(_add_velocity_loop)
def add_velocity(scans: Scans, row: int, velocity: complex, climb: float) -> None:
    """To the Doppler of one scan. A wrapped one becomes the value nearest to standing still."""
    points = slice(scans.bounds[row], scans.bounds[row + 1])
    added = np.array([velocity.real, velocity.imag, climb]) @ scans.direction[:, points]
    scans.doppler[points] = wrap(scans.doppler[points] + added, scans.limit[row])
