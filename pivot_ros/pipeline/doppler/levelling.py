"""Takes out the Doppler that an error in a vehicle's own velocity gives to the still background."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pivot_ros.pipeline.results import Window

LEAST_SPEED = 1.0  # m/s; a radar at rest has no such error, and may see little but movers
LEAST_POINTS, MOST_POINTS = 20, 2500  # of a scan; of a window, that are fitted
TOLERANCES = (1.0, 0.5, 0.25)  # m/s; in turn, a point further from the fit is not background
RIDGE = 3.0  # the weight of no correction, in points
LEAST_SHARE = 0.5  # of a scan's points that must be background
SCAN_SECONDS = 1e-3  # points closer in time are fitted together


def level(window: Window) -> Window:
    """Fit a small velocity to each scan's background, and subtract its Doppler from the scan's points."""
    points = window.points
    if len(points) < LEAST_POINTS or np.hypot(*window.sensor_velocity[:2]) < LEAST_SPEED:
        return window
    tick = np.round(points.offset / SCAN_SECONDS)
    ticks = np.unique(tick[np.append(True, tick[1:] != tick[:-1])])
    scan_of_all, some = ticks.searchsorted(tick), slice(None, None, 1 + len(points) // MOST_POINTS)
    scan, measured = scan_of_all[some], ~np.isnan(points.doppler[some])
    x, y = points.sight[some, :2].T.copy()
    doppler = residual = np.where(measured, np.clip(points.doppler[some], -1e3, 1e3), 1e3)
    terms = (x * x, x * y, y * y, x * doppler, y * doppler)
    for tolerance in TOLERANCES:
        weight = np.maximum(1 - (residual / tolerance) ** 2, 0.0) ** 2  # Tukey's
        sums = np.array([np.bincount(scan, weight * term, len(ticks)) for term in terms], float)
        xx, xy, yy, xv, yv = sums + RIDGE * np.array([[1], [0], [1], [0], [0]])
        velocity = np.array([yy * xv - xy * yv, xx * yv - xy * xv]) / (xx * yy - xy**2)
        residual = doppler - velocity[0][scan] * x - velocity[1][scan] * y
    background = np.bincount(scan, np.abs(residual) < TOLERANCES[-1], len(ticks))
    velocity *= (background >= LEAST_POINTS) & (
        background >= LEAST_SHARE * np.bincount(scan, measured, len(ticks))
    )
    bias = velocity[0][scan_of_all] * points.sight[:, 0] + velocity[1][scan_of_all] * points.sight[:, 1]
    return replace(window, points=replace(points, doppler=points.doppler - bias))
