"""Where births start: in the tiles and Doppler bands that hold unexplained points."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.backends.interface import Association
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import vector
from pivot_ros.core.sampling.clutter_intensity import OTHER_KIND
from pivot_ros.core.sampling.sample import Sample
from pivot_ros.core.sampling.sorting import NO_DOPPLER, STILL_BAND
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.hypotheses import NOBODY
from pivot_ros.core.table.records import STATE, Record, Table, array, copy_row
from pivot_ros.core.world.point_map import PointMap, stands_apart
from pivot_ros.core.world.walls import Wall

CHANCE_SIGMAS = 3.5  # by which a band's points must exceed the clutter's, or interference would seed them all
POISSON_SKEW = (CHANCE_SIGMAS**2 - 1) / 6  # points by which a Poisson tail is longer than a Gaussian one
MOST_REPRESENTED = 2.0  # points that a still one counts for, as thinning keeps only half as many of those
FREE_SHARE = 0.61  # of a still seed's points that lie in free space, from which it may have walked there
LEAST_MASS = 1e-100  # of a seed, where the settings ask for none


class Seed(Record):
    state: Floats = array(STATE)  # the variational mean to start from
    band: int  # of Doppler
    free_share: float  # of its points, that lie where nothing stood
    has_arrived: bool  # its Doppler is still, but it stands in what was free space
    radar: int
    mass: float  # of its points
    clutter: float  # intensity of false alarms at one of them
    crowding: float  # all the points in its tile
    density: float  # of new objects here, 1/m², on top of that everywhere
    parent: int  # the track that it splits from, or NOBODY


def find_seeds(
    sample: Sample,
    association: Association,
    band_width: float,
    point_map: PointMap,
    walls: Table[Wall],
    seeds: Table[Seed],
    settings: TrackerSettings,
) -> int:
    """Fill the first `seeds` with those worth a birth, and count them. There is room for one a point."""
    birth = settings.birth
    found = _sum_seeds(
        sample, association, max(min(birth.least_points, birth.still_points), LEAST_MASS), seeds
    )
    volume = birth.tile**2 * band_width * (settings.clutter.height if settings.dimensions == 3 else 1.0)
    count = 0
    for seed in seeds[:found]:
        seed.parent, seed.density = NOBODY, 0.0
        seed.has_arrived = seed.band == STILL_BAND and seed.free_share > FREE_SHARE
        if seed.band == STILL_BAND:
            place = vector(seed.state, 0)
            worthy = seed.mass >= birth.still_points
            worthy = worthy and (seed.has_arrived or stands_apart(place, point_map, walls, birth.isolation))
        else:
            by_chance = volume * seed.clutter if seed.band != NO_DOPPLER else 0.0
            beyond = CHANCE_SIGMAS * math.sqrt(by_chance) + POISSON_SKEW * min(by_chance, 1.0)
            worthy = seed.mass >= max(birth.least_points, by_chance + beyond)
        if worthy:
            copy_row(seeds[count], seed)
            count += 1
    return count


def _seed_weight(sample: Sample, association: Association, j: int) -> float:
    weight = min(sample.weight[j], MOST_REPRESENTED) if sample.band[j] == STILL_BAND else 1.0
    return weight * sample.clutter[j] / (association.top[j] + association.others[j])


def _average(sample: Sample, association: Association, first: int, last: int, seed: Seed) -> None:
    d = sample.position.shape[1]
    seed.free_share = 0.0
    for a in range(2 * d):
        seed.state[a] = 0.0
    for j in range(first, last):
        share = _seed_weight(sample, association, j) / seed.mass
        seed.free_share += share * sample.in_free_space[j]
        for a in range(d):
            velocity = 0.0 if sample.band[j] == NO_DOPPLER else sample.doppler[j] * sample.sight[j, a]
            seed.state[a] += share * (sample.position[j, a] - sample.offset[j] * velocity)
            seed.state[d + a] += share * velocity
    seed.band = sample.band[first]
    seed.radar = sample.radar[first]
    seed.clutter = sample.clutter[first] * sample.kind[first, OTHER_KIND]


def _sum_seeds_loop(sample: Sample, association: Association, least: float, seeds: Table[Seed]) -> int:
    count, size = 0, len(sample.keys)
    first = tile_start = tile_end = 0
    while first < size:
        if first == tile_end:
            tile_start = first
            while tile_end < size and sample.keys[tile_end] == sample.keys[first]:
                tile_end += 1
        last, mass = first, 0.0
        while last < tile_end and sample.band[last] == sample.band[first]:
            mass += _seed_weight(sample, association, last)
            last += 1
        if mass >= least:
            seeds[count].mass = mass
            seeds[count].crowding = tile_end - tile_start
            _average(sample, association, first, last, seeds[count])
            count += 1
        first = last
    return count


@compiled_as(_sum_seeds_loop)
def _sum_seeds(sample: Sample, association: Association, least: float, seeds: Table[Seed]) -> int:
    """One per tile and band with the `least` unexplained points."""
    keys, band = sample.keys, sample.band
    weight = np.where(band == STILL_BAND, np.minimum(sample.weight, MOST_REPRESENTED), 1.0)
    weight *= sample.clutter / (association.top + association.others)
    begins = (np.diff(keys, prepend=-1) != 0) | (np.diff(band, prepend=-1) != 0)
    group, first = begins.cumsum() - 1, np.flatnonzero(begins)
    mass = np.bincount(group, weight)
    chosen = np.flatnonzero(mass >= least)
    velocity = np.nan_to_num(sample.doppler)[:, None] * sample.sight
    states = np.hstack([sample.position - sample.offset[:, None] * velocity, velocity])
    seeds, first = seeds[: len(chosen)], first[chosen]
    for axis, column in enumerate(states.T):
        seeds["state"][:, axis] = np.bincount(group, weight * column)[chosen] / mass[chosen]
    seeds["free_share"] = np.bincount(group, weight * sample.in_free_space)[chosen] / mass[chosen]
    seeds["band"] = band[first]
    seeds["radar"] = sample.radar[first]
    seeds["mass"] = mass[chosen]
    seeds["clutter"] = sample.clutter[first] * sample.kind[first, OTHER_KIND]
    seeds["crowding"] = keys.searchsorted(keys[first], "right") - keys.searchsorted(keys[first])
    return len(chosen)
