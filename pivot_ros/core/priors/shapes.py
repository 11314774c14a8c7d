"""What is expected of an object before its points are seen: its rate, and its body blurred by the radar."""

from __future__ import annotations

from pivot_ros.core.planar import TINY, add_outer, dot
from pivot_ros.core.schema import LEARNED
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.belief import BeliefRow, velocity_of, velocity_variance
from pivot_ros.core.table.classes import ClassBelief
from pivot_ros.core.table.track import NoiseAtTrack, Track

CERTAIN = 1e6  # the prior strength that stands for a known rate or shape
LEAST_DOPPLER_NOISE = 0.1  # m/s; no body is more rigid, and no velocity steadier within a step


def body_variance(track: Track, direction: complex, settings: TrackerSettings) -> float:
    """Of its points in that direction, without noise."""
    length_variance, width_variance = _class_variances(track.classes, settings)
    along = _heading_square(track.belief, track.heading, direction, settings)
    across = _heading_square(track.belief, track.heading, 1j * direction, settings)
    return width_variance + (length_variance - width_variance) * along / (along + across)


def set_usual(
    usual: BeliefRow, heading: complex, classes: ClassBelief, noise: NoiseAtTrack, settings: TrackerSettings
) -> None:
    """Give a state the priors of rate and shape that its classes have."""
    usual.rate_shape = CERTAIN if settings.rate.known else settings.rate.strength
    usual.rate_scale = noise.usual_rate / usual.rate_shape
    usual.dof = CERTAIN if settings.shape.known else settings.shape.strength * classes.firmness
    _set_body(usual, heading, classes, settings)
    _add_noise(usual, noise)
    for a in range(len(usual.scatter)):
        for b in range(len(usual.scatter)):
            usual.scatter[a, b] *= usual.dof
    usual.doppler_spread = 0.0
    if settings.doppler.noise == LEARNED:
        usual.doppler_spread = max(noise.doppler_variance - LEAST_DOPPLER_NOISE**2, 0.0)


def _class_variances(classes: ClassBelief, settings: TrackerSettings) -> tuple[float, float]:
    """Along its heading and across it."""
    return (classes.along * settings.shape.along) ** 2, (classes.across * settings.shape.across) ** 2


def _heading_square(
    state: BeliefRow, heading: complex, direction: complex, settings: TrackerSettings
) -> float:
    """The mean square of the velocity in that direction. It is round for an unknown velocity, or none."""
    known = dot(velocity_of(state), direction) ** 2 + dot(heading, direction) ** 2
    return known + velocity_variance(state, direction) + settings.birth.still_speed**2


def _set_body(usual: BeliefRow, heading: complex, classes: ClassBelief, settings: TrackerSettings) -> None:
    """The covariance of its points without noise, which is long where the velocity's mean square is."""
    length_variance, width_variance = _class_variances(classes, settings)
    extent = usual.scatter
    d = len(usual.scatter)
    for a in range(d):
        for b in range(d):
            extent[a, b] = usual.covariance[d + a, d + b] if max(a, b) < 2 else 0.0
    add_outer(extent, 0, velocity_of(usual), 1.0)
    add_outer(extent, 0, heading, 1.0)
    unknown = settings.birth.still_speed**2
    lengthening = (length_variance - width_variance) / (extent[0, 0] + extent[1, 1] + 2 * unknown)
    for a in range(2):
        for b in range(2):
            extent[a, b] = lengthening * (extent[a, b] + (a == b) * unknown) + (a == b) * width_variance
    for a in range(2, d):
        extent[a, a] = settings.shape.vertical**2


def _add_noise(usual: BeliefRow, noise: NoiseAtTrack) -> None:
    d = len(usual.scatter)
    square = 0.0
    for a in range(d):
        square += noise.ray[a] ** 2
    along = (noise.range_variance - noise.cross_variance) / max(square, TINY)
    for a in range(d):
        usual.scatter[a, a] += noise.cross_variance
        for b in range(d):
            usual.scatter[a, b] += along * noise.ray[a] * noise.ray[b]
