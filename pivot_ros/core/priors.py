"""What is expected of any object before it has been seen."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats
from pivot_ros.core.belief import Belief, outer
from pivot_ros.core.scene import LEAST_DOPPLER_NOISE
from pivot_ros.core.schema import LEARNED
from pivot_ros.core.sensor_model import Outlook
from pivot_ros.core.settings import TrackerSettings

CERTAIN = 1e6  # the prior strength that stands for a known rate or shape
STILL_SIZE = 0.35  # what never moved may be anything: this far from a walker's size towards the full one
WALKING_SPEEDS = (2.0, 4.0)  # m/s: what has never been faster than the first is small, and fades to full size


class Past(NamedTuple):
    """What an object's earlier motion says of its body."""

    top_speed: Floats  # 0 for a thing that never moved
    course: Floats  # (K, 2): its last velocity that showed a heading, or zero


def size_by_speed(top_speed: Floats, settings: TrackerSettings) -> Floats:
    """A car that stops is still a car, so the highest speed counts."""
    walking = settings.shape.walking
    return np.where(
        top_speed > 0,
        np.interp(top_speed, WALKING_SPEEDS, [walking, 1.0]),
        STILL_SIZE * (1 - walking) + walking,
    )


def body_extent(mean: Floats, covariance: Floats, past: Past, settings: TrackerSettings) -> Floats:
    """The covariance of an object's points without noise. It follows heading and speed."""
    shape, d = settings.shape, settings.dimensions
    extent = np.zeros((len(mean), d, d))
    for axis in range(d):
        extent[:, axis, axis] = (shape.across if axis < 2 else shape.vertical) ** 2
    if shape.along != shape.across:
        # The heading's outer product, which is round for an object of unknown or no velocity
        heading = outer(mean[:, d : d + 2]) + covariance[:, d : d + 2, d : d + 2] + outer(past.course)
        heading += settings.birth.still_speed**2 * np.eye(2)
        heading /= (heading[:, 0, 0] + heading[:, 1, 1])[:, None, None]
        extent[:, :2, :2] += (shape.along**2 - shape.across**2) * heading
    if shape.walking != 1:
        extent[:, :2, :2] *= size_by_speed(past.top_speed, settings)[:, None, None] ** 2
    return extent


def typical(
    mean: Floats, covariance: Floats, past: Past, outlook: Outlook, settings: TrackerSettings
) -> Belief:
    """The given states with the rate and shape priors. The shape is the body blurred by the radar."""
    count, d, extent = len(mean), settings.dimensions, body_extent(mean, covariance, past, settings)
    if settings.shape.range_noise or settings.shape.bearing_noise:
        square = (outlook.ray**2).sum(axis=1)
        across = np.where(square > 0, outlook.bearing_variance * square, outlook.range_variance)
        along = (outlook.range_variance - across) / np.maximum(square, 1e-12)
        extent += across[:, None, None] * np.eye(d) + along[:, None, None] * outer(outlook.ray)
    rate_shape = CERTAIN if settings.rate.known else float(settings.rate.strength)
    dof = CERTAIN if settings.shape.known else float(settings.shape.strength)
    spread = (outlook.doppler_variance - LEAST_DOPPLER_NOISE**2) * (settings.doppler.noise == LEARNED)
    return Belief(
        mean,
        covariance,
        np.full(count, rate_shape),
        outlook.rate / rate_shape,
        np.full(count, dof),
        dof * extent,
        np.maximum(spread, 0.0),
    )


def swollen(extent: Floats, expected: Floats, factor: float) -> Bools:
    """Whether each ellipse exceeds the expected one, in the plane, as if stretched by `factor`."""
    xx, xy, yy = expected[:, 0, 0], expected[:, 0, 1], expected[:, 1, 1]
    trace = extent[:, 0, 0] * yy + extent[:, 1, 1] * xx - 2 * extent[:, 0, 1] * xy  # of adj(expected) extent
    return trace > (1 + factor**2) * (xx * yy - xy**2)


def too_large(extent: Floats, usual: Belief, settings: TrackerSettings) -> Bools:
    """Lorries and ships are long, so along a mover's heading any size passes."""
    side, largest = usual.velocity[:, 1::-1] * [-1, 1], settings.shape.largest
    width, usual_width = (np.einsum("ka,kab,kb->k", side, e[:, :2, :2], side) for e in (extent, usual.extent))
    under_way = usual.speed > settings.birth.still_speed
    return np.where(under_way, width > largest**2 * usual_width, swollen(extent, usual.extent, largest))
