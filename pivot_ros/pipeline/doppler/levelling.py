"""Takes out the Doppler that an error in a vehicle's own velocity gives to the still background."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pivot_ros.core.arrays import Floats, Ints, planar
from pivot_ros.core.backends.interface import Backend
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import dot
from pivot_ros.core.table.records import Record, Table, new_table
from pivot_ros.pipeline.results import Window

LEAST_SPEED = 1.0  # m/s; a radar at rest has no such error, and may see little but movers
LEAST_POINTS = 20  # of a scan
TOLERANCES = (1.0, 0.5, 0.25)  # m/s; in turn, a point further from the fit is not background
RIDGE = 3.0  # the weight of no correction, in points
LEAST_SHARE = 0.5  # of a scan's points that must be background
SCAN_SECONDS = 1e-3  # points closer in time are fitted together
MOST_SCANS = 10_000  # in a window; beyond that, longer stretches of time are


class ScanFit(Record):
    """Weighted least squares for the velocity that gives a scan's Doppler."""

    xx: float
    xy: float
    yy: float
    moment: complex  # line of sight times Doppler
    velocity: complex
    measured: float  # points
    background: float


def level(window: Window, backend: Backend) -> Window:
    """Fit a small velocity to each scan's background, and subtract its Doppler from the scan's points."""
    points = window.points
    if len(points) < LEAST_POINTS or math.hypot(*window.sensor_velocity[:2]) < LEAST_SPEED:
        return window
    first, last = points.offset.min(), points.offset.max()
    if not math.isfinite(last - first):
        return window
    tick = max(SCAN_SECONDS, (last - first) / MOST_SCANS)
    scan = ((points.offset - first) / tick + 0.5).astype(np.int64)
    fits = new_table(ScanFit, int((last - first) / tick) + 2)
    doppler = np.array(points.doppler, float)
    backend.run(_level)(np.ascontiguousarray(points.sight, float), doppler, scan, fits)
    return replace(window, points=replace(points, doppler=doppler))


def _solve(fit: ScanFit) -> None:
    xx, yy, moment = fit.xx + RIDGE, fit.yy + RIDGE, fit.moment
    velocity = complex(yy * moment.real - fit.xy * moment.imag, xx * moment.imag - fit.xy * moment.real)
    fit.velocity = velocity * (1 / (xx * yy - fit.xy**2))
    fit.xx = fit.xy = fit.yy = 0.0
    fit.moment = 0j


def _level_loop(sight: Floats, doppler: Floats, scan: Ints, fits: Table[ScanFit]) -> None:
    for tolerance in TOLERANCES:
        for j in range(len(scan)):
            fit, ray = fits[scan[j]], complex(sight[j, 0], sight[j, 1])
            share = (doppler[j] - dot(fit.velocity, ray)) / tolerance
            if abs(share) < 1:
                weighted = (1 - share**2) ** 2 * ray
                fit.xx += weighted.real * ray.real
                fit.xy += weighted.real * ray.imag
                fit.yy += weighted.imag * ray.imag
                fit.moment += weighted * doppler[j]
        for fit in fits:
            _solve(fit)
    for j in range(len(scan)):
        fit, ray = fits[scan[j]], complex(sight[j, 0], sight[j, 1])
        fit.measured += not math.isnan(doppler[j])
        fit.background += abs(doppler[j] - dot(fit.velocity, ray)) < TOLERANCES[-1]
    for j in range(len(scan)):
        fit = fits[scan[j]]
        if fit.background >= max(LEAST_POINTS, LEAST_SHARE * fit.measured):
            doppler[j] -= dot(fit.velocity, complex(sight[j, 0], sight[j, 1]))


@compiled_as(_level_loop)
def _level(sight: Floats, doppler: Floats, scan: Ints, fits: Table[ScanFit]) -> None:
    """Changes `doppler`. `fits` is blank scratch, with a row for every scan."""

    def total(values: ArrayLike) -> Floats:
        return np.asarray(np.bincount(scan, values, len(fits)), float)

    ray, measured = planar(sight), ~np.isnan(doppler)
    x, y = ray.real, ray.imag
    bounded = residual = np.where(measured, np.clip(doppler, -1e3, 1e3), 1e3)
    for tolerance in TOLERANCES:
        weight = np.maximum(1 - (residual / tolerance) ** 2, 0.0) ** 2  # Tukey's
        xx, xy, yy = total(weight * x * x) + RIDGE, total(weight * x * y), total(weight * y * y) + RIDGE
        xv, yv = total(weight * x * bounded), total(weight * y * bounded)
        velocity = (yy * xv - xy * yv + 1j * (xx * yv - xy * xv)) / (xx * yy - xy**2)
        bias = (velocity[scan] * ray.conjugate()).real
        residual = bounded - bias
    background = total(1.0 * (np.abs(residual) < TOLERANCES[-1]))
    doppler -= bias * (background >= np.maximum(LEAST_POINTS, LEAST_SHARE * total(1.0 * measured)))[scan]
