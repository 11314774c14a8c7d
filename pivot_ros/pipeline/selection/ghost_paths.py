"""The paths by which a real object's echo appears elsewhere. Each gives the log odds of being that echo.

They start from the odds for a perfect match, which is rare by chance, and fall with the mismatch.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from pivot_ros.core.planar import TINY, clamp, cross, dot, mirrored, norm, unit
from pivot_ros.core.table.belief import extent_along, position_of, velocity_of
from pivot_ros.core.table.track import Track
from pivot_ros.core.world.walls import Wall, beside, tangent
from pivot_ros.pipeline.selection.situation import Situation

NO_PATH = -6.0  # log odds where a path cannot lead to the echo

# For a perfect match with a parent of the same power
MIRROR = 4.0  # behind a wall, so that geometry alone decides
OWN_MIRROR = 3.0  # of our own vehicle, behind a wall
SECOND_BOUNCE = -2.0  # in the open, where two cars can match; so the echo must be the weaker
BEHIND_PARENT = -2.0  # in line with the parent, where a real car can be; so the echo must be the weaker
PER_POWER = 2.0  # log odds for each unit of power by which an echo is weaker than its parent
STRONGER, WEAKER = -1.5, 2.5  # the bounds on a parent's power less its echo's
MIRROR_WEAKER = 1.0  # an image can be as strong as its parent, so being weaker adds little

UNSEEN_MIRROR = -1.0  # for an image too far out: of a second wall, or of a second reflection
WALL_ANGLE = 0.05  # rad, the error in its direction
MULTIPATH_BEARING = 0.025  # rad; an image and its parent pull each other's bearing
SHARING_POINTS = 4.0  # so many points share their Doppler error
INDEPENDENT_POINTS = 5.0  # the most that a track's mean Doppler is worth
RATE_TOLERANCE = 0.03  # share of a range rate
LEAST_LEVEL = 0.1  # cosine of the elevation
LEAST_OWN_SPEED = 1.0  # m/s along a wall


class Echo(NamedTuple):
    """A track as the radar measures it."""

    place: complex
    sight: complex
    distance: float  # in the plane
    slant_range: float  # in space, which a wrong elevation does not change
    range_rate: float
    depth: float  # the variance of its points along the line of sight
    breadth: float  # the variance of its points across the line of sight


def echo_of(track: Track, situation: Situation) -> Echo:
    place, support = position_of(track.belief), track.support
    distance, sight = norm(place - situation.place), unit(place - situation.place)
    in_space = support.sight / support.count if support.count > 0 else sight
    return Echo(
        place=place,
        sight=sight,
        distance=distance,
        slant_range=distance / max(norm(in_space), LEAST_LEVEL),
        range_rate=dot(velocity_of(track.belief) - situation.velocity, in_space),
        depth=extent_along(track.belief, sight),
        breadth=extent_along(track.belief, 1j * sight),
    )


def weakness(track: Track, parent: Track) -> float:
    return clamp(parent.evidence.power - track.evidence.power, STRONGER, WEAKER)


def rate_variance(track: Track, echo: Echo) -> float:
    """Of the difference between its range rate and its parent's."""
    points = clamp(track.support.count / SHARING_POINTS, 1.0, INDEPENDENT_POINTS)
    return 2 * track.noise.doppler_variance / points + (RATE_TOLERANCE * echo.range_rate) ** 2


def second_bounce(echo: Echo, source: Echo, variance: float) -> float:
    """The wave has been to the parent's near face and back to our own vehicle twice."""
    near_face = source.distance - math.sqrt(source.depth)
    square = (echo.distance - 2 * near_face) ** 2 / (echo.depth + 4 * source.depth)
    square += (echo.range_rate - 2 * source.range_rate) ** 2 / (2 * variance)
    return SECOND_BOUNCE - (square + bearing_square(echo, source)) / 2


class Mirror(NamedTuple):
    """A wall as it lies between the radar and an echo. Places are in the wall's own frame."""

    radar: complex
    ghost: complex
    side: float  # 1 if the radar is to its left, else -1
    behind: bool  # the echo is beyond it
    bounce: float  # where the ray to such an echo meets it


def mirror_for(echo: Echo, wall: Wall, situation: Situation) -> Mirror:
    radar, ghost = beside(wall, situation.place), beside(wall, echo.place)
    side = 1.0 if radar.imag > 0 else -1.0
    return Mirror(radar, ghost, side, side * ghost.imag <= wall.half_thickness, _bounce(radar, ghost, side))


def reaches(wall: Wall, along: float, situation: Situation) -> bool:
    return wall.start - situation.lengths.wall_end < along < wall.end + situation.lengths.wall_end


def behind_wall(
    track: Track, parent: Track, echo: Echo, source: Echo, wall: Wall, mirror: Mirror, situation: Situation
) -> float:
    """In the direction of the parent's mirror image.

    The wave may meet the wall both ways, which shows the image itself.
    Or one way, which shows a point halfway between the two in range and range rate.
    """
    real = beside(wall, source.place)
    ghost = mirror.ghost
    side = mirror.side
    if side * real.imag < wall.half_thickness:
        return NO_PATH
    direction = tangent(wall, clamp(mirror.bounce, wall.start, wall.end))[1]
    velocity = mirrored(velocity_of(parent.belief), direction) - situation.velocity
    along = extent_along(track.belief, direction) + extent_along(parent.belief, direction)
    along += (2 * WALL_ANGLE * (ghost.imag - real.imag)) ** 2
    across = wall.half_thickness**2 + extent_along(track.belief, 1j * direction) / 2
    across += (MULTIPATH_BEARING * echo.distance) ** 2
    variance = rate_variance(track, echo)
    variance += (WALL_ANGLE * norm(velocity + situation.velocity) * cross(direction, echo.sight)) ** 2
    best = NO_PATH
    for share in (1.0, 0.5):  # of the way from the parent to its image
        distance = source.distance + (echo.distance - source.distance) / share
        image = beside(wall, situation.place + echo.sight * distance)
        rate = source.range_rate + share * (dot(velocity, echo.sight) - source.range_rate)
        square = (image.real - real.real) ** 2 / along + (echo.range_rate - rate) ** 2 / variance
        needed = side * (image.imag + real.imag) / 2  # where the wall would have to be
        misplaced = -(needed**2) / across / 2
        best = max(best, MIRROR - square / 2 + (misplaced if needed > 0 else max(misplaced, UNSEEN_MIRROR)))
    return best + min(weakness(track, parent), MIRROR_WEAKER)


def behind_parent(
    track: Track, parent: Track, echo: Echo, source: Echo, wall: Wall, mirror: Mirror, situation: Situation
) -> float:
    """The wave went out by the wall and came straight back: halfway to the image in range and range rate."""
    real = beside(wall, source.place)
    bounce = _bounce(mirror.radar, real.conjugate(), mirror.side)
    if mirror.side * real.imag < wall.half_thickness or not reaches(wall, bounce, situation):
        return NO_PATH
    foot, direction = tangent(wall, clamp(bounce, wall.start, wall.end))
    velocity = mirrored(velocity_of(parent.belief), direction) - situation.velocity
    ray = foot + mirrored(source.place - foot, direction) - situation.place
    rate = (source.range_rate + dot(velocity, unit(ray))) / 2
    square = (echo.distance - (source.distance + norm(ray)) / 2) ** 2 / (echo.depth + source.depth)
    square += (echo.range_rate - rate) ** 2 / rate_variance(track, echo) + bearing_square(echo, source)
    return BEHIND_PARENT + PER_POWER * weakness(track, parent) - square / 2


def own_image(track: Track, echo: Echo, wall: Wall, mirror: Mirror, situation: Situation) -> float:
    """Our own vehicle in a wall that we drive along: abeam, behind the wall, and at a fixed range."""
    ghost, radar = mirror.ghost, mirror.radar
    is_on_our_side = ghost.imag * radar.imag >= wall.half_thickness * abs(radar.imag)
    if is_on_our_side or not wall.start < radar.real < wall.end:
        return NO_PATH
    speed = dot(situation.velocity, tangent(wall, radar.real)[1])
    if abs(speed) < LEAST_OWN_SPEED:
        return NO_PATH
    length = situation.lengths.own_vehicle
    middle = radar.real - math.copysign(length / 2, speed)
    square = (ghost.real - middle) ** 2 / (length**2 / 2 + (2 * WALL_ANGLE * ghost.imag) ** 2)
    square += echo.range_rate**2 / (2 * track.noise.doppler_variance + (WALL_ANGLE * speed) ** 2)
    return OWN_MIRROR - square / 2


def bearing_square(echo: Echo, source: Echo) -> float:
    """How far the echo is from lying in the source's direction, in squared standard deviations."""
    apart = (echo.sight - source.sight) * source.distance
    return dot(apart, apart) / source.breadth


def _bounce(radar: complex, image: complex, side: float) -> float:
    return radar.real + (image.real - radar.real) * radar.imag / (radar.imag - image.imag + side * TINY)
