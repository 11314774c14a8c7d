"""What is expected of any object before it has been seen."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Bools, Floats
from pivot_ros.core.belief import Belief, outer
from pivot_ros.core.settings import TrackerSettings

CERTAIN = 1e6  # the prior strength that stands for a known rate or shape
WALKING_SPEEDS = (
    0.2,
    0.6,
    2.0,
    4.0,
)  # m/s: walking pace is between the middle two, and fades out to the others


def typical(
    mean: Floats, covariance: Floats, velocity: Floats, sensor: Floats | None, settings: TrackerSettings
) -> Belief:
    """The given states with the rate and shape priors. The shape follows heading and range.

    `velocity` is the best guess, which for a birth is not its prior mean.
    """
    shape, rate, d = settings.shape, settings.rate, settings.dimensions
    count = len(mean)
    extent = np.zeros((count, d, d))
    for axis in range(d):
        extent[:, axis, axis] = (shape.across if axis < 2 else shape.vertical) ** 2
    if shape.along != shape.across:
        # The heading's outer product, which is round for an object of unknown or no velocity
        heading = outer(mean[:, d : d + 2]) + covariance[:, d : d + 2, d : d + 2]
        heading += settings.birth.still_speed**2 * np.eye(2)
        heading /= (heading[:, 0, 0] + heading[:, 1, 1])[:, None, None]
        extent[:, :2, :2] += (shape.along**2 - shape.across**2) * heading
    if shape.walking != 1:
        size = np.interp(
            np.hypot(velocity[:, 0], velocity[:, 1]), WALKING_SPEEDS, [1, shape.walking, shape.walking, 1]
        )
        extent[:, :2, :2] *= size[:, None, None] ** 2
    if shape.bearing_noise > 0 and sensor is not None:
        ray = mean[:, :d] - sensor
        extent += shape.bearing_noise**2 * ((ray**2).sum(axis=1)[:, None, None] * np.eye(d) - outer(ray))
    rate_shape = CERTAIN if rate.known else float(rate.strength)
    dof = CERTAIN if shape.known else float(shape.strength)
    return Belief(
        mean,
        covariance,
        np.full(count, rate_shape),
        np.full(count, rate.mean / rate_shape),
        np.full(count, dof),
        dof * extent,
    )


def swollen(extent: Floats, expected: Floats, factor: float) -> Bools:
    """Whether each ellipse exceeds the expected one, in the plane, as if stretched by `factor`."""
    xx, xy, yy = expected[:, 0, 0], expected[:, 0, 1], expected[:, 1, 1]
    trace = extent[:, 0, 0] * yy + extent[:, 1, 1] * xx - 2 * extent[:, 0, 1] * xy  # of adj(expected) extent
    return trace > (1 + factor**2) * (xx * yy - xy**2)
