"""Whether a track can be seen: it must lie in the field of view, and behind no other body or wall."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats, planar
from pivot_ros.core.inference.belief import extent_along, position_of
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import EDGE_SIGMAS, norm, unit
from pivot_ros.core.sampling.sample import Sample, place_of
from pivot_ros.core.table.records import Record, Table, array
from pivot_ros.core.table.track import Track
from pivot_ros.core.world.own_path import OwnPath
from pivot_ros.core.world.walls import Wall, hides

SECTORS = 72  # of the field of view, from our own course
RAYS = 720  # along which shadows are cast
VIEW_MEMORY = 30.0  # s
MOST_FADING = 0.01  # of those in a step, or a few misses of a slow radar would put a lone ship out of view
BEYOND_REACH = 1.1  # times the range of a sector's furthest point
BEHIND_BODY = 0.3  # visibility: waves pass under and around it,
BEHIND_WALL = 0.7  # and over a rail
OUT_OF_VIEW = 0.3
SOLID_SIGHTINGS = 3.0  # from which a track casts a shadow


class View(Record):
    reach: Floats = array(SECTORS)  # the furthest points seen lately
    depth: Floats = array(RAYS)  # where the shadow of the nearest body begins


def sector_of(ray: complex, path: OwnPath) -> int:
    turned = ray * unit(path.course).conjugate()
    return math.floor(math.atan2(turned.imag, turned.real) * SECTORS / (2 * math.pi)) % SECTORS


def _kept(elapsed: float) -> float:
    return math.exp(-min(elapsed / VIEW_MEMORY, MOST_FADING))


def _note_reach(view: View, sample: Sample, path: OwnPath, elapsed: float) -> None:
    for sector in range(SECTORS):
        view.reach[sector] *= _kept(elapsed)
    for j in range(len(sample.keys)):
        if j == 0 or sample.keys[j] != sample.keys[j - 1]:
            ray = place_of(sample, j) - path.place
            sector = sector_of(ray, path)
            view.reach[sector] = max(view.reach[sector], norm(ray))


@compiled_as(_note_reach)
def note_reach(view: View, sample: Sample, path: OwnPath, elapsed: float) -> None:
    """The field of view is where points come from. One of each tile will do."""
    rays = planar(sample.position[np.diff(sample.keys, prepend=-1) != 0]) - path.place
    sectors = np.floor(np.angle(rays * unit(path.course).conjugate()) * SECTORS / (2 * np.pi))
    view.reach[:] *= _kept(elapsed)
    np.maximum.at(view.reach, sectors.astype(np.int64) % SECTORS, np.abs(rays))


def cast_shadows(view: View, tracks: Table[Track], path: OwnPath) -> None:
    view.depth[:] = math.inf
    for track in tracks:
        is_solid = track.sightings >= SOLID_SIGHTINGS and not track.body.doubted
        if track.reported and is_solid and track.misses < 1:
            first, last, distance, depth = _outline(track, path)
            for ray in range(first, last + 1):
                view.depth[ray % RAYS] = min(view.depth[ray % RAYS], distance + depth)


def visibility(track: Track, view: View, walls: Table[Wall], path: OwnPath) -> float:
    """The share of its usual chance of being detected. Also sets its `shadow`."""
    place = position_of(track.belief)
    first, last, distance, depth = _outline(track, path)
    sector = sector_of(place - path.place, path)
    reach = max(
        view.reach[sector], min(view.reach[(sector + 1) % SECTORS], view.reach[(sector - 1) % SECTORS])
    )
    shadowed = 0
    for ray in range(first, last + 1):
        shadowed += view.depth[ray % RAYS] < distance - depth
    track.shadow = shadowed / (last + 1 - first)
    if distance > BEYOND_REACH * reach:
        return OUT_OF_VIEW
    share = 1 - (1 - BEHIND_BODY) * track.shadow
    for wall in walls:
        if hides(wall, path.place, place):
            return min(share, BEHIND_WALL)
    return share


def _outline(track: Track, path: OwnPath) -> tuple[int, int, float, float]:
    """The first and the last ray that meet its body, its range, and half its depth."""
    ray = position_of(track.belief) - path.place
    distance, sight = norm(ray), unit(ray)
    across = max(extent_along(track.belief, 1j * sight) - track.noise.cross_variance, 0.0)
    width = EDGE_SIGMAS * math.sqrt(across)
    depth = EDGE_SIGMAS * math.sqrt(extent_along(track.belief, sight))
    bearing, half_angle = math.atan2(ray.imag, ray.real), math.atan2(width, distance)
    rays = RAYS / (2 * math.pi)
    first = math.floor((bearing - half_angle) * rays)
    last = math.floor((bearing + half_angle) * rays)
    return first, last, distance, depth
