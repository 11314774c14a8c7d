"""What is expected of an object before its points are seen: its rate, and its body blurred by the radar."""

from __future__ import annotations

from pivot_ros.core.inference.belief import BeliefRow, velocity_of
from pivot_ros.core.inference.scene import LEAST_DOPPLER_NOISE
from pivot_ros.core.planar import TINY, add_outer, dot, ramp, variance_along
from pivot_ros.core.schema import LEARNED
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.track import NoiseAtTrack, Track, stands, sure_speed

CERTAIN = 1e6  # the prior strength that stands for a known rate or shape
STILL_SIZE = 0.35  # what never moved may be anything: this far from a walker's size towards the full one
WALKER_SPREAD = 0.27  # m
WALKING_SPEED = 2.0  # m/s: what has never been faster is small,
VEHICLE_SPEED = 4.0  # and what has been this fast has the full size


def size_by_speed(top_speed: float, small: bool, settings: TrackerSettings) -> float:
    """As a share of the full size. A car that stops is still a car, so the highest speed counts."""
    least = settings.shape.walking
    if small:
        least = min(least, WALKER_SPREAD / settings.shape.along)
    growth = ramp(top_speed, WALKING_SPEED, VEHICLE_SPEED) if top_speed > 0 or small else STILL_SIZE
    return least + growth * (1 - least)


def size_of(track: Track, settings: TrackerSettings) -> float:
    speed = 0.0 if stands(track) else sure_speed(track)
    return size_by_speed(max(track.top_speed, speed), track.small, settings)


def body_variance(track: Track, direction: complex, settings: TrackerSettings) -> float:
    """Of its points in that direction, without noise."""
    shape = settings.shape
    along = _heading_square(track.belief, track.heading, direction, settings)
    across = _heading_square(track.belief, track.heading, 1j * direction, settings)
    variance = shape.across**2 + (shape.along**2 - shape.across**2) * along / (along + across)
    return variance * size_of(track, settings) ** 2


def set_usual(
    usual: BeliefRow, heading: complex, size: float, noise: NoiseAtTrack, settings: TrackerSettings
) -> None:
    """Give a state the priors of rate and shape."""
    usual.rate_shape = CERTAIN if settings.rate.known else settings.rate.strength
    usual.rate_scale = noise.usual_rate / usual.rate_shape
    usual.dof = CERTAIN if settings.shape.known else settings.shape.strength
    _set_body(usual, heading, size, settings)
    _add_noise(usual, noise)
    for a in range(len(usual.scatter)):
        for b in range(len(usual.scatter)):
            usual.scatter[a, b] *= usual.dof
    usual.doppler_spread = 0.0
    if settings.doppler.noise == LEARNED:
        usual.doppler_spread = max(noise.doppler_variance - LEAST_DOPPLER_NOISE**2, 0.0)


def _heading_square(
    state: BeliefRow, heading: complex, direction: complex, settings: TrackerSettings
) -> float:
    """The mean square of the velocity in that direction. It is round for an unknown velocity, or none."""
    known = dot(velocity_of(state), direction) ** 2 + dot(heading, direction) ** 2
    return (
        known
        + variance_along(state.covariance, len(state.scatter), direction)
        + settings.birth.still_speed**2
    )


def _set_body(usual: BeliefRow, heading: complex, size: float, settings: TrackerSettings) -> None:
    """The covariance of its points without noise, which is long where the velocity's mean square is."""
    shape = settings.shape
    extent = usual.scatter
    d = len(usual.scatter)
    for a in range(d):
        for b in range(d):
            extent[a, b] = usual.covariance[d + a, d + b] if max(a, b) < 2 else 0.0
    add_outer(extent, 0, velocity_of(usual), 1.0)
    add_outer(extent, 0, heading, 1.0)
    unknown = settings.birth.still_speed**2
    lengthening = (shape.along**2 - shape.across**2) / (extent[0, 0] + extent[1, 1] + 2 * unknown)
    for a in range(2):
        for b in range(2):
            extent[a, b] = lengthening * (extent[a, b] + (a == b) * unknown) + (a == b) * shape.across**2
            extent[a, b] *= size**2
    for a in range(2, d):
        extent[a, a] = shape.vertical**2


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
