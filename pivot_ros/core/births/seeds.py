"""Where births start: in the tiles and Doppler bands that hold unexplained points, and at newcomers."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.backends.interface import Association
from pivot_ros.core.inference.hypotheses import NOBODY
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import vector
from pivot_ros.core.sampling.sample import Sample
from pivot_ros.core.sampling.sorting import NO_DOPPLER, STILL_BAND
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.records import STATE, Record, Table, array, copy_row
from pivot_ros.core.table.track import Track, stands
from pivot_ros.core.world.clutter_intensity import OTHER_KIND
from pivot_ros.core.world.point_map import PointMap, is_isolated
from pivot_ros.core.world.walls import Wall, on_a_wall

CHANCE_SIGMAS = 3.5  # by which a band's points must exceed the clutter's, or interference would seed them all
POISSON_SKEW = (CHANCE_SIGMAS**2 - 1) / 6  # points by which that tail is longer than a Gaussian one
MOST_REPRESENTED = 2.0  # points that a still one counts for, as thinning keeps only half as many of those
LEAST_NEWCOMERS = 1.5  # points
LEAST_MASS = 1e-100  # where the settings ask for none


class Seed(Record):
    state: Floats = array(STATE)  # the variational mean to start from
    band: int  # of Doppler
    newcomer: bool  # its points stir in free space
    radar: int
    mass: float  # of its points
    clutter: float  # intensity of false alarms at one of them
    crowding: float  # all the points in its tile
    density: float  # of new objects here, 1/m², on top of that everywhere
    parent: int  # the track that it splits from, or NOBODY


def find_seeds(
    sample: Sample,
    association: Association,
    tracks: Table[Track],
    band_width: float,
    point_map: PointMap,
    walls: Table[Wall],
    seeds: Table[Seed],
    settings: TrackerSettings,
) -> int:
    """Fill the first `seeds` with those worth a birth, and count them. There is room for one a point."""
    birth = settings.birth
    found = _sum_seeds(
        sample, association, tracks, max(min(birth.least_points, birth.still_points), LEAST_MASS), seeds
    )
    volume = birth.tile**2 * band_width * (settings.clutter.height if settings.dimensions == 3 else 1.0)
    count = 0
    for seed in seeds[:found]:
        seed.parent, seed.density = NOBODY, 0.0
        if seed.newcomer:
            worthy = True
        elif seed.band == STILL_BAND:
            place = vector(seed.state, 0)
            worthy = seed.mass >= birth.still_points
            worthy = worthy and stands_apart(place, point_map, walls, birth.isolation)
        else:
            by_chance = volume * seed.clutter if seed.band != NO_DOPPLER else 0.0
            beyond = CHANCE_SIGMAS * math.sqrt(by_chance) + POISSON_SKEW * min(by_chance, 1.0)
            worthy = seed.mass >= max(birth.least_points, by_chance + beyond)
        if worthy:
            copy_row(seeds[count], seed)
            count += 1
    return count


def stands_apart(place: complex, point_map: PointMap, walls: Table[Wall], isolation: float) -> bool:
    """Whether a still thing is an object, and no part of a hedge or a wall."""
    if isolation == 0:
        return True
    return not on_a_wall(walls, place) and is_isolated(point_map, place, isolation)


def _seed_weight(
    sample: Sample, association: Association, tracks: Table[Track], j: int, newcomers: bool
) -> float:
    if sample.newcomer[j] != newcomers:
        return 0.0
    weight = min(sample.weight[j], MOST_REPRESENTED) if newcomers or sample.band[j] == STILL_BAND else 1.0
    if newcomers:
        return weight * (association.strongest[j] < 0 or stands(tracks[association.strongest[j]]))
    return weight * sample.clutter[j] / (association.top[j] + association.others[j])


def _average(
    sample: Sample,
    association: Association,
    tracks: Table[Track],
    first: int,
    last: int,
    newcomers: bool,
    seed: Seed,
) -> None:
    d = sample.position.shape[1]
    for a in range(2 * d):
        seed.state[a] = 0.0
    for j in range(first, last):
        share = _seed_weight(sample, association, tracks, j, newcomers) / seed.mass
        for a in range(d):
            velocity = 0.0 if sample.band[j] == NO_DOPPLER else sample.doppler[j] * sample.sight[j, a]
            seed.state[a] += share * (sample.position[j, a] - sample.offset[j] * velocity)
            seed.state[d + a] += share * velocity
    seed.newcomer = newcomers
    seed.band = STILL_BAND if newcomers else sample.band[first]
    seed.radar = sample.radar[first]
    seed.clutter = sample.clutter[first] * sample.kind[first, OTHER_KIND]


def _sum_seeds_loop(
    sample: Sample, association: Association, tracks: Table[Track], least: float, seeds: Table[Seed]
) -> int:
    count, size = 0, len(sample.keys)
    for newcomers in (False, True):
        first = tile_start = tile_end = 0
        while first < size:
            if first == tile_end:
                tile_start = first
                while tile_end < size and sample.keys[tile_end] == sample.keys[first]:
                    tile_end += 1
            last, mass = first, 0.0
            while last < tile_end and (newcomers or sample.band[last] == sample.band[first]):
                mass += _seed_weight(sample, association, tracks, last, newcomers)
                last += 1
            if mass >= (LEAST_NEWCOMERS if newcomers else least):
                seeds[count].mass = mass
                seeds[count].crowding = tile_end - tile_start
                _average(sample, association, tracks, first, last, newcomers, seeds[count])
                count += 1
            first = last
    return count


@compiled_as(_sum_seeds_loop)
def _sum_seeds(
    sample: Sample, association: Association, tracks: Table[Track], least: float, seeds: Table[Seed]
) -> int:
    """One per tile and band with the `least` unexplained points, then one per tile with newcomers.

    A newcomer counts even where a still track owns it, so that a birth can win it from that track.
    """
    represented = np.minimum(sample.weight, MOST_REPRESENTED)
    unexplained = sample.clutter / (association.top + association.others)
    weight = np.where(sample.band == STILL_BAND, represented, 1.0) * unexplained * ~sample.newcomer
    count = _add_seeds(sample, sample.band, weight, least, seeds)
    seeds["newcomer"][:count] = False
    if sample.newcomer.any():
        free = np.array([*map(stands, tracks), True])[association.strongest]
        band = np.full(len(weight), STILL_BAND)
        more = _add_seeds(
            sample, band, represented * (sample.newcomer & free), LEAST_NEWCOMERS, seeds[count:]
        )
        seeds["newcomer"][count : count + more] = True
        count += more
    return count


def _add_seeds(sample: Sample, band: Ints, weight: Floats, least: float, seeds: Table[Seed]) -> int:
    keys = sample.keys
    begins = (np.diff(keys, prepend=-1) != 0) | (np.diff(band, prepend=-1) != 0)
    group, first = begins.cumsum() - 1, np.flatnonzero(begins)
    mass = np.bincount(group, weight)
    chosen = np.flatnonzero(mass >= least)
    velocity = np.nan_to_num(sample.doppler)[:, None] * sample.sight
    states = np.hstack([sample.position - sample.offset[:, None] * velocity, velocity])
    seeds, first = seeds[: len(chosen)], first[chosen]
    for axis, column in enumerate(states.T):
        seeds["state"][:, axis] = np.bincount(group, weight * column)[chosen] / mass[chosen]
    seeds["band"] = band[first]
    seeds["radar"] = sample.radar[first]
    seeds["mass"] = mass[chosen]
    seeds["clutter"] = sample.clutter[first] * sample.kind[first, OTHER_KIND]
    seeds["crowding"] = keys.searchsorted(keys[first], "right") - keys.searchsorted(keys[first])
    return len(chosen)
