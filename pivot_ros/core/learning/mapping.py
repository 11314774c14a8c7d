"""Enters a step's points into the map, once it is known which tracks explain them."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats, Vectors, planar
from pivot_ros.core.backends.interface import Association
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.sampling.clutter_intensity import (
    OTHER_KIND,
    PAST,
    STILL_KIND,
    coarse_cell_of,
    coarse_cells_of,
)
from pivot_ros.core.sampling.sample import CLUTTER_KINDS, Sample, place_of
from pivot_ros.core.sampling.sorting import NO_DOPPLER, STILL_BAND
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.selection import is_established
from pivot_ros.core.table.track import Track, is_scenery, stands
from pivot_ros.core.world.point_map import LOOSE, STANDING, PointMap, fine_cell_at, fine_cells_at
from pivot_ros.core.world.radar import Radar, observe_clutter
from pivot_ros.core.world.walls import Wall, lies_on, on_a_wall

TRUSTED = 6.0  # sightings after which a track's points no longer count as clutter at all
GOES_NOWHERE = -1.0  # log ratio of its travel, under which its Doppler is a fan's
FALSE_ALARM_MEMORY = 2.5  # s, of the usual level of false alarms
NO_FALSE_ALARMS = 0.1  # points that stand for none, so that a step without any pulls the level down

# The columns of `sums`, which has a row per radar
UNEXPLAINED, STILL_WEIGHT, STILL_SQUARES, RADAR_SUMS = range(4)


def _occupies(track: Track) -> bool:
    """Whether its points mark their cells as taken. A fan's do, and a car's do not, even while it waits."""
    if is_established(track.body):
        return False
    return stands(track) or track.evidence.travel < GOES_NOWHERE


def _trust(track: Track) -> float:
    """Without this, young tracks and ghosts would explain a burst of clutter away."""
    return 0.0 if track.body.doubted and track.motion > 0.5 else min(track.sightings / TRUSTED, 1.0)


def _map_standing(
    sample: Sample,
    association: Association,
    tracks: Table[Track],
    on_walls: Vectors,
    point_map: PointMap,
    walls: Table[Wall],
    still: Vectors,
) -> int:
    weight, count = point_map.state.fine.weight, 0
    for j in range(len(sample.band)):
        owner, place = association.strongest[j], place_of(sample, j)
        cell = fine_cell_at(point_map, place)
        if owner < 0 or _occupies(tracks[owner]):
            point_map.fine[cell, STANDING] += weight * sample.weight[j]
        if sample.band[j] <= STILL_BAND and (owner < 0 or is_scenery(tracks[owner])):
            point_map.fine[cell, LOOSE] += weight * sample.weight[j] * (not on_a_wall(walls, place))
            if sample.band[j] != NO_DOPPLER:
                still[count] = place
                count += 1
    for place in on_walls:
        point_map.fine[fine_cell_at(point_map, place), STANDING] += weight
        still[count] = place
        count += 1
    return count


@compiled_as(_map_standing)
def map_standing(
    sample: Sample,
    association: Association,
    tracks: Table[Track],
    on_walls: Vectors,
    point_map: PointMap,
    walls: Table[Wall],
    still: Vectors,
) -> int:
    """Fill the fine cells. Points that are still by Doppler become the first of `still`, and are counted."""
    owner, places = association.strongest, planar(sample.position)
    cells, weight = fine_cells_at(point_map, places), point_map.state.fine.weight
    occupying = np.array([*map(_occupies, tracks), True])[owner]
    standing = np.array([*map(is_scenery, tracks), True])[owner] & (sample.band <= STILL_BAND)
    loose = standing.copy()
    for wall in walls:
        loose &= ~lies_on(wall, places)
    np.add.at(point_map.fine[:, STANDING], cells[occupying], weight * sample.weight[occupying])
    np.add.at(point_map.fine[:, STANDING], fine_cells_at(point_map, on_walls), weight)
    np.add.at(point_map.fine[:, LOOSE], cells[loose], weight * sample.weight[loose])
    found = np.concatenate([places[standing & (sample.band != NO_DOPPLER)], on_walls])
    still[: len(found)] = found
    return len(found)


def _map_clutter_loop(
    sample: Sample, association: Association, tracks: Table[Track], point_map: PointMap, sums: Floats
) -> tuple[float, float]:
    alarms = density = 0.0
    for j in range(len(sample.band)):
        unexplained = doubted = sample.clutter[j] / (association.top[j] + association.others[j])
        if point_map.coarse_cell > 0 and association.strongest[j] >= 0:
            doubted = 1 - (1 - unexplained) * _trust(tracks[association.strongest[j]])
        cell = coarse_cell_of(sample, j, point_map)
        for kind in range(CLUTTER_KINDS):
            count = point_map.state.coarse.weight * doubted * sample.kind[j, kind]
            point_map.coarse[cell, PAST, kind] += count
        alarms += doubted * sample.kind[j, OTHER_KIND]
        density += doubted * sample.kind[j, OTHER_KIND] * sample.false_alarms[j]
        sums[sample.radar[j], UNEXPLAINED] += unexplained
        if sample.band[j] != NO_DOPPLER:
            still = unexplained * sample.kind[j, STILL_KIND]
            sums[sample.radar[j], STILL_WEIGHT] += still
            sums[sample.radar[j], STILL_SQUARES] += still * sample.doppler[j] ** 2
    return alarms, density


@compiled_as(_map_clutter_loop)
def _map_clutter(
    sample: Sample, association: Association, tracks: Table[Track], point_map: PointMap, sums: Floats
) -> tuple[float, float]:
    """Returns the number of false alarms, and the sum of the densities at them."""
    unexplained = doubted = sample.clutter / (association.top + association.others)
    if point_map.coarse_cell:
        doubted = 1 - (1 - unexplained) * np.array([*map(_trust, tracks), 1.0])[association.strongest]
    cells, cell = np.unique(coarse_cells_of(sample, point_map), return_inverse=True)
    for kind in range(CLUTTER_KINDS):
        counts = np.bincount(cell, doubted * sample.kind[:, kind], len(cells))
        point_map.coarse[cells, PAST, kind] += point_map.state.coarse.weight * counts
    still = unexplained * sample.kind[:, STILL_KIND] * (sample.band != NO_DOPPLER)
    sums[:, UNEXPLAINED] = np.bincount(sample.radar, unexplained, len(sums))
    sums[:, STILL_WEIGHT] = np.bincount(sample.radar, still, len(sums))
    sums[:, STILL_SQUARES] = np.bincount(sample.radar, still * np.nan_to_num(sample.doppler) ** 2, len(sums))
    alarms = doubted * sample.kind[:, OTHER_KIND]
    return float(alarms.sum()), float(alarms @ sample.false_alarms)


def map_clutter(
    sample: Sample,
    association: Association,
    tracks: Table[Track],
    point_map: PointMap,
    radars: Table[Radar],
    sums: Floats,
    elapsed: float,
) -> None:
    """Fill the coarse cells, and tell each radar of its clutter. `sums` is scratch that comes in blank."""
    alarms, density = _map_clutter(sample, association, tracks, point_map, sums)
    gain = -math.expm1(-elapsed / FALSE_ALARM_MEMORY)
    usual = density / (alarms + NO_FALSE_ALARMS)
    point_map.state.false_alarms += gain * (usual - point_map.state.false_alarms)
    for number in range(len(radars)):
        observe_clutter(
            radars[number],
            gain,
            sums[number, UNEXPLAINED],
            sums[number, STILL_WEIGHT],
            sums[number, STILL_SQUARES],
        )
