"""Learns the walls that give no points, from tracks that keep mirroring each other.

An object and its image have the wall as their perpendicular bisector. So do two people who walk abreast, or
towards each other. But only an image keeps the same bisector while the pair moves both along it and from it.
"""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Ints
from pivot_ros.core.planar import TINY, dot, mirrored, norm, unit
from pivot_ros.core.table.belief import position_of, velocity_of
from pivot_ros.core.table.records import Record, Table
from pivot_ros.core.table.selection import is_established
from pivot_ros.core.table.track import Track
from pivot_ros.core.world.walls import Wall
from pivot_ros.pipeline.selection.ghosts import GHOST
from pivot_ros.pipeline.selection.situation import Situation

CANDIDATES = 24  # bisectors that are followed at once
MOST_MIRRORS = 6  # bisectors that count as walls at once
MEMORY = 60.0  # s, over which a bisector fades
LEAST_APART = 1.6  # m between an object and its image; people walk closer together than that
LEAST_DETOUR = 0.4  # m by which the image is further from the radar
LEAST_WEAKER = 0.5  # by which an image's power is less than its parent's
DOPPLER_GATE = 0.4  # m/s between the image's range rate and that which the parent gives it
PLACE_GATE = 0.6  # m between the image and where a known bisector puts it
LEAST_SIGHTINGS = 6.0  # of pairs that fit a bisector, for it to be a wall
LEAST_TRAVEL = 0.25  # m: the standard deviation of the parent's places, both along the wall and from it
HALF_THICKNESS = 0.25  # m, of a wall without points
HALF_LENGTH = 2.0  # standard deviations of the places along the wall


class Bisector(Record):
    """Fading sums over the pairs that have fitted it."""

    parent: int  # the id of the one in the last pair
    count: float
    middle: complex  # of their midpoints
    apart: complex  # of the vectors from parent to image
    distance: float  # of the distances from parent to image
    middle_square: float
    distance_square: float


def learn_mirrors(
    tracks: Table[Track], movers: Ints, bisectors: Table[Bisector], walls: Table[Wall], situation: Situation
) -> int:
    """`movers` are rows, the strongest first. Fills the first `walls`, and counts them."""
    kept = math.exp(-situation.elapsed / MEMORY)
    for bisector in bisectors:
        _scale(bisector, 0.0 if _is_walked_through(bisector, tracks, movers) else kept)
    for first in range(len(movers)):
        for second in range(first + 1, len(movers)):
            parent, image = tracks[movers[first]], tracks[movers[second]]
            if _may_mirror(parent, image, situation):
                _add_pair(bisectors, parent, image)
    count = 0
    for bisector in bisectors:
        if count < len(walls) and _is_wall(bisector):
            _set_wall(walls[count], bisector)
            count += 1
    return count


def _may_mirror(parent: Track, image: Track, situation: Situation) -> bool:
    if min(parent.support.count, image.support.count) == 0 or not parent.body.moving:
        return False
    source, echo = position_of(parent.belief) - situation.place, position_of(image.belief) - situation.place
    is_weaker = parent.evidence.power - image.evidence.power > LEAST_WEAKER
    is_further = norm(echo) - norm(source) > LEAST_DETOUR
    if not (is_weaker and is_further) or norm(echo - source) < LEAST_APART:
        return False
    expected = mirrored(velocity_of(parent.belief), 1j * unit(echo - source))
    return abs(dot(velocity_of(image.belief) - expected, unit(echo))) < DOPPLER_GATE


def _add_pair(bisectors: Table[Bisector], source: Track, echo: Track) -> None:
    """To the best known bisector that fits it. Without one, it replaces the least known.

    One parent alone must show a wall, or the chance fits of several walkers would add up to one.
    An image that some wall explains already shows no new one.
    """
    parent, image = position_of(source.belief), position_of(echo.belief)
    is_explained = echo.body.reason == GHOST
    best, least = -1, 0
    for k in range(len(bisectors)):
        bisector = bisectors[k]
        if bisector.count < bisectors[least].count:
            least = k
        is_open = _is_wall(bisector) or (bisector.parent == source.body.id and not is_explained)
        is_better = best < 0 or bisector.count > bisectors[best].count
        if is_open and is_better and _fits(bisector, parent, image):
            best = k
    if best < 0:
        if is_explained:
            return
        best = least
        _scale(bisectors[best], 0.0)
    bisector, middle = bisectors[best], (parent + image) / 2
    bisector.parent = source.body.id
    bisector.count += 1
    bisector.middle += middle
    bisector.apart += image - parent
    bisector.middle_square += dot(middle, middle)
    bisector.distance += norm(image - parent)
    bisector.distance_square += dot(image - parent, image - parent)


def _fits(bisector: Bisector, parent: complex, image: complex) -> bool:
    if bisector.count < TINY:
        return False
    middle = bisector.middle / bisector.count
    return norm(middle + mirrored(parent - middle, 1j * unit(bisector.apart)) - image) < PLACE_GATE


def _is_walked_through(bisector: Bisector, tracks: Table[Track], movers: Ints) -> bool:
    if bisector.count < TINY:
        return False
    middle, normal = bisector.middle / bisector.count, unit(bisector.apart)
    for row in movers:
        track = tracks[row]
        is_walker = track.body.moving and is_established(track.body) and track.support.count > 0
        before, now = dot(track.previous.centre - middle, normal), dot(track.latest.centre - middle, normal)
        if is_walker and before * now < 0:
            return True
    return False


def _is_wall(bisector: Bisector) -> bool:
    if bisector.count < LEAST_SIGHTINGS:
        return False
    from_wall = _deviation(complex(bisector.distance), bisector.distance_square, bisector.count) / 2
    along_wall = _deviation(bisector.middle, bisector.middle_square, bisector.count)
    return min(from_wall, along_wall) > LEAST_TRAVEL


def _set_wall(wall: Wall, bisector: Bisector) -> None:
    wall.origin = bisector.middle / bisector.count
    wall.direction = 1j * unit(bisector.apart)
    wall.end = HALF_LENGTH * _deviation(bisector.middle, bisector.middle_square, bisector.count)
    wall.start = -wall.end
    wall.half_thickness = HALF_THICKNESS


def _deviation(total: complex, square: float, count: float) -> float:
    return math.sqrt(max(square / count - dot(total, total) / count**2, 0.0))


def _scale(bisector: Bisector, kept: float) -> None:
    bisector.count *= kept
    bisector.middle *= kept
    bisector.apart *= kept
    bisector.middle_square *= kept
    bisector.distance *= kept
    bisector.distance_square *= kept
